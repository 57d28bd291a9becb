"""NumPy and MATLAB files. Samples run along an array's longer axis. Nothing is unpickled."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.errors import RecordError
from pipeline.reading import limits
from pipeline.reading.contents import Channel, Contents
from pipeline.reading.decoding import printable
from pipeline.reading.vocabulary import RATE_NAME, is_time_name, words
from pipeline.recording import Samples

MIN_SAMPLES = 100  # a shorter array is no signal
MAX_LOADED_VALUES = 1 << 29  # .npz and .mat files are loaded whole
Variables = Mapping[str, Any]


def read(path: Path) -> Contents:
    """Open a .npy, .npz or .mat file. A scalar with a name such as `fs` gives the rate."""
    with path.open("rb") as file:
        magic = file.read(10)
    mapped = magic.startswith(b"\x93NUMPY")
    load = _load_npy if mapped else _load_npz if magic.startswith(b"PK") else _load_mat
    variables = dict(_numeric(_attempt(load, path)))
    fs = _stated_rate(variables)
    tables = {
        name: table for name, array in variables.items() if (table := _table(array)) is not None
    }
    tables = {name: table for name, table in tables.items() if not is_time_name(name)}
    if not tables:
        raise RecordError(f"holds no vector or matrix of {MIN_SAMPLES} or more real numbers")
    limits.check_channels(sum(len(table) for table in tables.values()))
    places = [(name, row) for name, table in tables.items() for row in range(len(table))]
    channels = [
        Channel(
            f"{name} {row + 1}" if name and len(tables[name]) > 1 else name,
            "",
            fs,
            tables[name].shape[1],
        )
        for name, row in places
    ]

    def fetch(chosen: Sequence[int], start: int, stop: int) -> Samples:
        # A new map for each read, so that the pages it touched do not stay resident.
        source: Variables = {"": _table(_attempt(_load_npy, path)[""])} if mapped else tables
        with np.errstate(all="ignore"):
            rows = [source[places[i][0]][places[i][1], start:stop] for i in chosen]
            values = np.array(rows, np.float32)
        values[~np.isfinite(values)] = np.nan
        return values

    return Contents(channels, fetch)


def _attempt(load: Callable[[Path], Variables], path: Path) -> Variables:
    try:
        return load(path)
    except RecordError:
        raise
    except Exception as error:  # NumPy, zipfile and SciPy raise a dozen kinds for a damaged file
        raise RecordError(
            f"is damaged or holds no plain arrays ({printable(str(error))})"
        ) from error


def _load_npy(path: Path) -> Variables:
    return {"": np.load(path, mmap_mode="r")}


def _load_npz(path: Path) -> Variables:
    variables, total = {}, 0
    with path.open("rb") as file, np.load(file) as archive:
        for name in archive.files:
            with archive.zip.open(f"{name}.npy") as member:
                old = np.lib.format.read_magic(member) == (1, 0)
                parse = (
                    np.lib.format.read_array_header_1_0
                    if old
                    else np.lib.format.read_array_header_2_0
                )
                shape, _, dtype = parse(member)
            if dtype.kind in "iuf":
                total += math.prod(shape)
                _check_size(total)
                variables[name] = archive[name]
    return variables


def _load_mat(path: Path) -> Variables:
    from scipy.io import matlab

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        if matlab.matfile_version(file)[0] == 2:
            raise RecordError("is a MATLAB 7.3 file, which is not read; save it again with -v7")
        _check_size(sum(math.prod(shape) for _, shape, _ in matlab.whosmat(file)))
        return matlab.loadmat(file, simplify_cells=True)


def _check_size(values: int) -> None:
    if values > MAX_LOADED_VALUES:
        raise RecordError(
            f"claims {values:,} values; the limit is {MAX_LOADED_VALUES:,}, but none for .npy"
        )


def _numeric(variables: Variables) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the real arrays and scalars, also those within structures."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _numeric({f"{name}.{key}": item for key, item in value.items()})
        elif isinstance(value, np.ndarray | int | float) and not name.startswith("__"):
            array = np.squeeze(value)
            if array.dtype.kind in "iuf":
                yield printable(name), array


def _stated_rate(variables: Mapping[str, np.ndarray]) -> float | None:
    rates = {
        float(value)
        for name, value in variables.items()
        if value.ndim == 0 and RATE_NAME.fullmatch(words(name.rpartition(".")[2]))
    }
    return rates.pop() if len(rates) == 1 else None


def _table(array: np.ndarray) -> np.ndarray | None:
    """Return an array as (channels, samples), or None if it holds no signal."""
    table = np.atleast_2d(np.squeeze(array))
    if table.ndim > 2 or not table.size or max(table.shape) < MIN_SAMPLES:
        return None
    return table.T if len(table) > table.shape[1] else table
