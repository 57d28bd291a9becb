"""Values as JSON, CSV and LaTeX."""

import csv
import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from datetime import date, time
from pathlib import PurePath
from typing import Any

import numpy as np

Rows = Sequence[Mapping[str, Any]]
ALREADY_PLAIN = {str, int, bool, type(None)}
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")  # a spreadsheet would run such a cell
NUMERIC_TEXT = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?( ± [\d.]+)?%?|-")
LATEX_SIGNS = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"±": r"$\pm$", "−": "$-$", "×": r"$\times$", "≥": r"$\geq$", "≤": r"$\leq$"}
    | {"<": "$<$", ">": "$>$", "₁": "$_1$", "₂": "$_2$", "²": "$^2$"}
    | {"α": r"$\alpha$", "ρ": r"$\rho$", "θ": r"$\theta$", "ε": r"$\varepsilon$"}
    | {"μ": r"$\mu$", "σ": r"$\sigma$", "η": r"$\eta$"}
)


def plain(value: Any) -> Any:
    """Return a value as strict JSON holds it: lists for arrays, None for NaN, text for times."""
    if type(value) in ALREADY_PLAIN:
        return value
    if type(value) is not float and isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict | Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value) if isinstance(value, PurePath) else value


def encode_json(value: Mapping[str, Any]) -> bytes:
    """Return an object with a line for each of its keys."""
    lines = (f" {json.dumps(key)}: {json.dumps(item)}" for key, item in plain(value).items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def encode_text(text: str) -> bytes:
    """Return UTF-8, also for a file name that is in no valid encoding."""
    return text.encode(errors="backslashreplace")


def encode_csv(rows: Rows, first: Sequence[str] = ()) -> bytes:
    """Return a table with every key of any row as a column, `first` before the others."""
    columns, text = _columns(rows, first), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, columns))
    writer.writerows([inert(plain(row.get(column))) for column in columns] for row in rows)
    return encode_text(text.getvalue())


def encode_latex(rows: Rows, caption: str) -> bytes:
    """Return a table for a document that loads booktabs."""
    columns = _columns(rows)
    cells = [columns, *([plain(row.get(column)) for column in columns] for row in rows)]
    head, *body = (" & ".join(map(_latex, line)) + r" \\" for line in cells)
    lines = [
        r"\begin{table}",
        rf"\caption{{{_latex(caption)}}}",
        rf"\begin{{tabular}}{{l{'r' * (len(columns) - 1)}}}",
        *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return encode_text("\n".join(lines) + "\n")


def _columns(rows: Rows, first: Sequence[str] = ()) -> list[str]:
    return list(dict.fromkeys([*first, *(key for row in rows for key in row)]))


def inert(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    risky = isinstance(cell, str) and cell.startswith(FORMULA_STARTS)
    return f"'{cell}" if risky and not NUMERIC_TEXT.fullmatch(cell) else cell


def _latex(cell: Any) -> str:
    if cell is None:
        return "--"
    text = f"{cell:g}" if isinstance(cell, float) else str(cell)
    return re.sub(r"\$(\\[a-z]+)\$\u0302", r"$\\hat{\1}$", text.translate(LATEX_SIGNS))
