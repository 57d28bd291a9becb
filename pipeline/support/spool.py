"""Arrays that grow with the recording, kept in a temporary file once they are large."""

import shutil
import tempfile
import weakref
from collections.abc import Callable
from math import prod
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from pipeline.support.temporary import writing_a_copy

KEEP_MB = 32.0  # the windows or features of half a day of two leads stay in memory
SPARE = 2  # a file is used only where this many times its size is free


class Spool:
    """Rows in a nameless temporary file, read and written by slices as an array's are.

    A memory map would do the same, but its pages count as the process's memory, and a full disk
    would end the process with no message.
    """

    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> None:
        self.shape, self.dtype = shape, np.dtype(dtype)
        self._row_bytes, self._lock = self.dtype.itemsize * prod(shape[1:]), Lock()
        with writing_a_copy():
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.raw.close)

    def __len__(self) -> int:
        return self.shape[0]

    def __setitem__(self, rows: slice, values: np.ndarray) -> None:
        """Write consecutive rows."""
        data = np.ascontiguousarray(values, self.dtype).data
        with self._lock, writing_a_copy():
            self._file.seek(rows.indices(len(self))[0] * self._row_bytes)
            self._file.write(data)
            self._file.flush()

    def __getitem__(self, rows: slice) -> np.ndarray:
        """Return a copy of rows that have been written."""
        wanted = range(len(self))[rows]
        values = np.empty((len(wanted), *self.shape[1:]), self.dtype)
        runs = (
            [(wanted.start, values)]
            if wanted.step == 1
            else zip(wanted, values[:, None], strict=True)
        )
        with self._lock:
            for first, out in runs:
                self._file.seek(first * self._row_bytes)
                self._file.readinto(out.reshape(-1).data)
        return values

    def __reduce__(self) -> tuple[Callable[..., np.ndarray], tuple[np.ndarray]]:
        """A copy, as for another process, is a plain array."""
        return np.asarray, (self[:],)


Rows = np.ndarray | Spool


def empty_rows(
    shape: tuple[int, ...], keep_mb: float | None = None, dtype: DTypeLike = np.float32
) -> Rows:
    """Return an array; a `Spool` if it has over `keep_mb` and the temporary folder has room."""
    size = np.dtype(dtype).itemsize * prod(shape)
    if size <= 1e6 * (KEEP_MB if keep_mb is None else keep_mb) or _free_bytes() < SPARE * size:
        return np.empty(shape, dtype)
    return Spool(shape, dtype)


class WholeArray:
    """A dataclass field that may be given a `Spool`, and that reads as an array all the same.

    So a stage that asks for the whole array gets it, and `stored` serves those that do not.
    """

    def __init__(self, name: str) -> None:
        self.name = name

    def __set__(self, instance: object, rows: Rows) -> None:
        vars(instance)[self.name] = rows

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if instance is None:
            return self
        if isinstance(rows := stored(instance, self.name), Spool):
            vars(instance)[self.name] = rows[:]
        return stored(instance, self.name)


def stored(instance: object, name: str) -> Rows:
    """Return a field as it is held, without reading a `Spool` whole."""
    return vars(instance)[name]


def _free_bytes() -> int:
    try:
        return shutil.disk_usage(tempfile.gettempdir()).free
    except OSError:  # there is no temporary folder
        return 0
