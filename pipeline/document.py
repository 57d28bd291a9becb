"""What an experiment finds: sections of text, tables and figures for the batch's page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd


@dataclass(frozen=True)
class Table:
    """A table, saved as `tables/NAME.csv` without its index, and as `NAME.tex` if `latex`."""

    name: str
    caption: str
    rows: "pd.DataFrame"
    latex: bool = False
    folded: bool = False  # for long tables: the page shows only the caption until it is opened


@dataclass(frozen=True)
class Figure:
    """A figure, saved as `figures/NAME.pdf` and drawn in the page."""

    name: str
    caption: str
    drawing: "matplotlib.figure.Figure"


@dataclass(frozen=True)
class Section:
    """A heading with paragraphs of plain text, tables and figures, in the order shown."""

    title: str
    parts: Sequence[str | Table | Figure]


@dataclass(frozen=True)
class Document:
    """An experiment's page. `messages` are also printed when the run ends."""

    title: str
    sections: Sequence[Section] = ()
    messages: Sequence[str] = ()
