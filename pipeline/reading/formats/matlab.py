"""MATLAB files up to version 7, through SciPy. Those of version 7.3 are HDF5."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import matlab

from pipeline.reading import limits
from pipeline.reading.channels import Contents
from pipeline.reading.decoding import printable
from pipeline.reading.faults import parsing
from pipeline.reading.formats.matlab_claims import check_claims
from pipeline.reading.formats.variables import read_variables


def read(path: Path) -> Contents:
    """Load a .mat file, once its claims are known to be within the limits."""
    size = path.stat().st_size
    with parsing("MATLAB file"), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        if matlab.matfile_version(file)[0] == 0:  # version 4, which has no structures
            values = sum(math.prod(shape) for _, shape, _ in matlab.whosmat(file))
            limits.check_values(values)
            limits.Allowance(size).spend(values)
        else:
            check_claims(file, size)
        file.seek(0)
        loaded = matlab.loadmat(file, simplify_cells=True)
        named = {name: value for name, value in loaded.items() if not name.startswith("__")}
        variables = dict(_flatten("", named))
    return read_variables(variables)


def _flatten(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the real arrays and the texts within structures and cells, by dotted path."""
    if isinstance(value, dict):
        for name, field in value.items():
            yield from _flatten(f"{path}.{printable(name)}".lstrip("."), field)
    elif isinstance(value, str):
        yield path, value.strip()
    elif isinstance(value, list):
        yield from _flatten_cells(path, value)
    elif isinstance(value, np.ndarray | np.number | int | float):
        array = np.asarray(value)
        if array.dtype.kind in "iuf":
            yield path, array
        elif array.dtype.kind in "OU":
            yield from _flatten_cells(path, array.ravel().tolist())


def _flatten_cells(path: str, cells: list) -> Iterator[tuple[str, Any]]:
    """Cells of texts or of numbers make one variable, as does each such field of structures."""
    filled = [cell for cell in cells if not (isinstance(cell, np.ndarray) and not cell.size)]
    if all(isinstance(cell, str) for cell in filled):
        yield path, [cell.strip() if isinstance(cell, str) else "" for cell in cells]
    elif all(isinstance(cell, int | float) for cell in cells):
        yield path, np.array(cells, float)
    elif len(cells) <= limits.MAX_CHANNELS:  # more are beats or events, not channels
        for number, cell in enumerate(cells, 1):
            yield from _flatten(f"{path}.{number}", cell)
        if all(isinstance(cell, dict) for cell in cells):
            for name in cells[0]:
                column = [cell.get(name) for cell in cells]
                if all(isinstance(field, str) for field in column):
                    yield f"{path}.{printable(name)}", column
