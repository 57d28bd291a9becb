"""NumPy's .npy and .npz files. Nothing is unpickled."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Contents, first_bytes
from pipeline.reading.decoding import decode, printable
from pipeline.reading.faults import parsing
from pipeline.reading.formats.variables import Variables, read_variables
from pipeline.reading.zips import open_zip

WHAT = "NumPy file of plain arrays"


def read(path: Path) -> Contents:
    """Open a .npy file, which stays on disk, or a .npz file, which is loaded."""
    archived = first_bytes(path, 2) == b"PK"
    with parsing(WHAT):
        variables = _load_archive(path) if archived else _fields(path)
    return read_variables(variables)


class _Mapped:
    """An array or a field of it, mapped anew for each read so that no page stays resident."""

    def __init__(self, path: Path, field: str | None) -> None:
        self.path, self.field = path, field
        self.shape, self.dtype = self._map().shape, self._map().dtype

    def __getitem__(self, index: Any) -> np.ndarray:
        with parsing(WHAT):
            return self._map()[index]

    def _map(self) -> np.ndarray:
        array = np.load(self.path, mmap_mode="r")
        return array if self.field is None else array[self.field]


def _fields(path: Path) -> Variables:
    names = _Mapped(path, None).dtype.names
    arrays = {printable(name or ""): _Mapped(path, name) for name in names or [None]}
    return {name: array for name, array in arrays.items() if array.dtype.kind in "iuf"}


def _load_archive(path: Path) -> Variables:
    variables: dict[str, Any] = {}
    allowance, total = limits.Allowance(path.stat().st_size), 0
    with open_zip(path) as archive:
        for name in (name for name in archive.namelist() if name.endswith(".npy")):
            with archive.open(name) as member:
                formats = np.lib.format
                old = formats.read_magic(member) == (1, 0)
                parse = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
                shape, _, dtype = parse(member)
                count = math.prod(shape)
                if dtype.kind in "iuf" or (dtype.kind in "SU" and count <= limits.MAX_CHANNELS):
                    limits.check_values(total := total + count)
                    allowance.spend(count * dtype.itemsize)
                    member.seek(0)
                    variables[printable(name[:-4])] = _plain(formats.read_array(member))
    return variables


def _plain(array: np.ndarray) -> np.ndarray | list[str] | str:
    if array.dtype.kind in "iuf":
        return array
    texts = [decode(text) if isinstance(text, bytes) else text for text in array.ravel().tolist()]
    return texts[0] if len(texts) == 1 else texts
