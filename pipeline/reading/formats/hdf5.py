"""HDF5 and MATLAB 7.3, through h5py. Links and storage in other files are never followed."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Contents
from pipeline.reading.decoding import decode, printable
from pipeline.reading.faults import library, parsing
from pipeline.reading.formats.variables import read_variables
from pipeline.reading.formats.variables.matrix import is_matrix
from pipeline.reading.lead_choice import listed
from pipeline.support.errors import RecordError

WHAT = "HDF5 or MATLAB 7.3 file"
SMALL = 4096  # an array of up to so many values is loaded at once
MAX_OBJECTS = 10_000
MAX_CHUNK_BYTES = 1 << 28  # a chunk is unpacked whole
CACHE_BYTES = 1 << 24  # of unpacked chunks, for each array

Found = Iterator[tuple[str, Any]]


def read(path: Path) -> Contents:
    """Open a file. Its long arrays stay in it, and attributes count as variables."""
    h5py = library("h5py")
    with parsing(WHAT):
        file = h5py.File(path, "r", locking=False, rdcc_nbytes=CACHE_BYTES)
        walk = _Walk(h5py, file, path.stat().st_size)
        variables = dict(walk.visit("", file))
    if not walk.elsewhere:
        return read_variables(variables)
    elsewhere = f"keeps {listed(walk.elsewhere, 3)} in other files, which are not followed"
    if not any(map(is_matrix, variables.values())):
        raise RecordError(elsewhere)
    contents = read_variables(variables)
    return replace(contents, notes=(*contents.notes, f"The file {elsewhere}."))


class _Stored:
    """A dataset, or one field of it, that is read a piece at a time."""

    def __init__(self, dataset: Any, field: str | None = None) -> None:
        self.shape, self.dtype = dataset.shape, dataset.dtype[field] if field else dataset.dtype
        self.values = dataset.fields(field) if field else dataset

    def __getitem__(self, index: Any) -> np.ndarray:
        with parsing(WHAT):
            return self.values[index]


class _Walk:
    """Visits each group and dataset once, and counts what they claim."""

    def __init__(self, h5py: Any, file: Any, size: int) -> None:
        self.h5py, self.file, self.allowance = h5py, file, limits.Allowance(size)
        self.seen: set[Any] = set()
        self.elsewhere: list[str] = []

    def visit(self, path: str, node: Any) -> Found:
        if node.id in self.seen:
            return
        self.seen.add(node.id)
        if len(self.seen) > MAX_OBJECTS:
            raise RecordError(f"holds over {MAX_OBJECTS:,} arrays and groups, which is the limit")
        for name in (name for name in node.attrs if not name.startswith("MATLAB_")):
            with suppress(OSError, TypeError):  # of a type that h5py cannot read
                yield from _plain(_below(path, name), np.asarray(node.attrs[name]))
        if isinstance(node, self.h5py.Dataset):
            yield from self._dataset(path, node)
        elif isinstance(node, self.h5py.Group):
            for name in (name for name in node if not name.startswith("#")):  # MATLAB's own
                link = node.get(name, getlink=True)
                if isinstance(link, self.h5py.HardLink):
                    yield from self.visit(_below(path, name), node[name])
                elif isinstance(link, self.h5py.ExternalLink):
                    self.elsewhere.append(_below(path, name))

    def _dataset(self, path: str, dataset: Any) -> Found:
        if dataset.external or dataset.is_virtual:
            self.elsewhere.append(path)
            return
        if not dataset.size or dataset.attrs.get("MATLAB_empty"):
            return
        self.allowance.spend(math.prod(dataset.shape) * dataset.dtype.itemsize)
        chunk_bytes = math.prod(dataset.chunks or [0]) * dataset.dtype.itemsize
        if chunk_bytes > MAX_CHUNK_BYTES:
            raise RecordError(
                f"keeps {path} in chunks beyond the limit of {MAX_CHUNK_BYTES >> 20} MB"
            )
        kind = _text(dataset.attrs.get("MATLAB_class", ""))
        if dataset.dtype.names and not kind:
            real = (name for name in dataset.dtype.names if dataset.dtype[name].kind in "iuf")
            yield from ((_below(path, name), _Stored(dataset, name)) for name in real)
        elif dataset.size > SMALL:
            if dataset.dtype.kind in "iuf" and kind not in ("char", "logical"):
                yield path, _Stored(dataset)
        elif self.h5py.check_ref_dtype(dataset.dtype):
            yield from self._cells(path, dataset)
        elif kind == "char":  # MATLAB stores every array transposed
            rows = np.atleast_2d(dataset[()].T)
            yield from _plain(path, np.array(["".join(map(chr, row)) for row in rows]))
        else:
            yield from _plain(path, np.asarray(dataset[()]).T if kind else np.asarray(dataset[()]))

    def _cells(self, path: str, dataset: Any) -> Found:
        """Follow the references of a MATLAB cell array. Cells of text make one list."""
        few = dataset.size <= limits.MAX_CHANNELS  # more are beats or events, not channels
        references: list[Any] = list(np.ravel(dataset[()])) if few else []
        names = [_below(path, str(number + 1)) for number in range(len(references))]
        found: dict[str, Any] = {}
        for name, reference in zip(names, references, strict=True):
            found |= self.visit(name, self.file[reference]) if reference else ()
        if found and all(isinstance(value, str) for value in found.values()):
            yield path, [found.get(name, "") for name in names]
        else:
            yield from found.items()


def _below(path: str, name: str) -> str:
    return f"{path}.{printable(name)}".lstrip(".")


def _plain(path: str, array: np.ndarray) -> Found:
    if array.dtype.kind in "iuf":
        yield path, array
    elif array.size and all(isinstance(value, str | bytes) for value in array.flat):
        texts = [_text(value).strip() for value in array.flat]
        yield path, texts[0] if len(texts) == 1 else texts


def _text(value: object) -> str:
    return decode(value) if isinstance(value, bytes) else str(value)
