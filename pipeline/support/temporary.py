"""Working copies in the temporary folder, and what to say when it cannot hold them."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.support.errors import RecordError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def temporary_folder() -> tempfile.TemporaryDirectory[str]:
    """Make a folder for working copies, which only this user can read."""
    with writing_a_copy():
        return tempfile.TemporaryDirectory(prefix="holter-", ignore_cleanup_errors=True)


@contextmanager
def writing_a_copy() -> Iterator[None]:
    """Name the temporary folder as the cause if the block cannot write there."""
    try:
        yield
    except OSError as error:
        folder = tempfile.tempdir or "TMPDIR"
        state = "is full" if error.errno in NO_ROOM else "cannot be written to"
        raise RecordError(
            f"needs a working copy, but the temporary folder {folder} {state} "
            f"({error.strerror}); free some space, or set TMPDIR to another folder"
        ) from error
