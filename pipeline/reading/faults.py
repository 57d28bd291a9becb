"""Telling a fault of a file from one of the machine, and wording it."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from pipeline.reading.decoding import printable
from pipeline.support.errors import HolterError, RecordError, UsageError
from pipeline.support.extras import require
from pipeline.support.temporary import NO_ROOM

# Reading a file never causes these: something was being written, or the machine ran short.
NOT_THE_FILES = (*NO_ROOM, errno.EROFS, errno.ENOMEM, errno.EMFILE, errno.ENFILE)


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Turn a failure to read within the block into one line that starts with the file's name."""
    try:
        yield
    except RecordError as error:
        raise RecordError(f"{path.name}: {error}") from error
    except OSError as error:
        other = Path(str(error.filename or path)).name
        if error.errno in NOT_THE_FILES or ".nbi" in other or ".nbc" in other:  # numba's cache
            raise
        subject = "cannot be read" if other == path.name else f"cannot read {other}"
        raise RecordError(f"{path.name}: {subject} ({error.strerror or error})") from error


@contextmanager
def parsing(what: str) -> Iterator[None]:
    """Say that a file is damaged or is no `what` if a library fails on it within the block.

    Libraries raise a dozen kinds of error for a damaged file, so all count but the machine's.
    """
    try:
        yield
    except (HolterError, ImportError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        reraise_lack_of_memory(error)
        if isinstance(error, EOFError):
            raise RecordError("is cut short") from error
        cause = printable(str(error)) or type(error).__name__
        raise RecordError(f"is damaged or is no {what} ({cause})") from error


def reraise_lack_of_memory(error: Exception) -> None:
    """Raise `MemoryError` for the errors in which HDF5, zlib and pandas report one."""
    if re.search(
        r"(?i)out of memory|(memory|alloc)\w* (allocation )?failed|can.t allocate", str(error)
    ):
        raise MemoryError(str(error)) from error


def library(module: str) -> ModuleType:
    """Import a library of the `formats` extra. Without it one record fails, and not its batch."""
    try:
        return require(module, "formats")
    except UsageError as error:
        raise RecordError(str(error)) from error
