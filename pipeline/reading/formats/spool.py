"""A binary copy of samples that could only be read from their start, cheap to read in pieces."""

import weakref
from collections.abc import Sequence
from contextlib import suppress
from tempfile import SpooledTemporaryFile
from threading import Lock
from typing import IO

import numpy as np

from pipeline.recording import Samples
from pipeline.support.temporary import writing_a_copy

IN_MEMORY_BYTES = 1 << 26  # a larger copy goes to a temporary file


class Spool:
    """Rows of float32, in memory or in a temporary file that goes when this object does."""

    def __init__(self, width: int, share: float = 1.0) -> None:
        """`share` is this spool's part of the memory, where a file needs several."""
        self.width, self.n_rows, self.lock = width, 0, Lock()
        self.file = SpooledTemporaryFile(int(share * IN_MEMORY_BYTES))  # noqa: SIM115
        weakref.finalize(self, _discard, self.file)

    def append(self, rows: Samples) -> None:
        with writing_a_copy():
            self.file.write(rows.tobytes())
            self.file.flush()
        self.n_rows += len(rows)

    def fetch(self, chosen: Sequence[int], start: int, stop: int) -> Samples:
        with self.lock:
            self.file.seek(4 * self.width * start)
            data = self.file.read(4 * self.width * (stop - start))
        return np.frombuffer(data, np.float32).reshape(-1, self.width).T[list(chosen)]


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # what could not be written is not needed any more
        file.close()
