"""What an experiment finds: sections of text, tables and figures for the batch's page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd


@dataclass(frozen=True)
class Table:
    """A table, saved as `tables/NAME.csv` without its index, and as `NAME.tex` if `latex`."""

    name: str
    caption: str
    rows: "pd.DataFrame | Sequence[Mapping[str, Any]]"
    latex: bool = False
    folded: bool = False  # for long tables: the page shows only the caption until it is opened

    @property
    def records(self) -> list[dict[str, Any]]:
        """The rows, each as a mapping from column name to value."""
        if isinstance(self.rows, Sequence):
            return [dict(row) for row in self.rows]
        return self.rows.to_dict("records")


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
