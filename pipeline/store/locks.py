"""Locks that keep two runs, or a run and a review, from writing the same path at once."""

import errno
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path

from pipeline.support.errors import RecordError

NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)  # what some network file systems answer

_held: set[tuple[int, Path]] = set()  # a thread, and the file that it has locked


class BusyError(RecordError):
    """Another run holds the lock, and the caller would not wait."""


def hidden_beside(path: Path, purpose: str) -> Path:
    """Return a hidden name in the folder of `path` that stands for it, however long its own is."""
    path = path.absolute()
    return path.with_name(f".{purpose}-{sha256(os.fsencode(path.name)).hexdigest()[:16]}")


@contextmanager
def locked(path: Path, wait: bool = True) -> Iterator[None]:
    """Hold the right to write a file or folder, which need not exist.

    The thread that holds it may ask again. The system frees it when a process dies.
    """
    file = hidden_beside(path, "lock")
    holder = (threading.get_ident(), file.parent.resolve() / file.name)
    if holder in _held:
        yield
        return
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        lock = _Lock(file)
        lock.acquire(blocking=wait)
    except (BlockingIOError, TimeoutError) as error:
        raise BusyError(f"another run is writing {path}") from error
    except OSError as error:
        raise RecordError(f"cannot write {path}: {error.strerror}") from error
    _held.add(holder)
    try:
        yield
    finally:
        _held.remove(holder)
        lock.release()


if sys.platform == "win32":
    from filelock import FileLock as _Lock
else:
    import fcntl

    class _Lock:
        """Like `filelock.FileLock`, which takes as long to import as a record takes to detect."""

        def __init__(self, file: Path) -> None:
            self.file = file

        def acquire(self, blocking: bool) -> None:
            while True:
                self.opened = self.file.open("ab")
                try:
                    fcntl.flock(self.opened, fcntl.LOCK_EX | (0 if blocking else fcntl.LOCK_NB))
                except OSError as error:
                    if error.errno not in NO_LOCKS:
                        self.opened.close()
                        raise
                with suppress(FileNotFoundError):  # the last holder removed it while we waited
                    if os.path.samestat(os.fstat(self.opened.fileno()), self.file.stat()):
                        return
                self.opened.close()

        def release(self) -> None:
            with self.opened, suppress(OSError):
                self.file.unlink()
