"""Writing files so that each appears whole or not at all, and is on the disk once it has."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pipeline.store.locks import hidden_beside, locked
from pipeline.support.errors import RecordError


class HeldError(RecordError):
    """A file cannot be replaced, as when a spreadsheet has it open on Windows."""


def can_write(folder: Path) -> bool:
    """Tell whether a folder can be written to, or could be made."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    return nearest.is_dir() and os.access(nearest, os.W_OK)


def write_file(path: Path, content: bytes) -> None:
    """Write or replace one file."""
    with _staging(path) as staging:
        _write(staging, {path.name: content})
        _replace(staging / path.name, path)
        _flush_names(path.parent)


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files into a folder, and leave whatever else it holds.

    Nothing changes until every file is on the disk. A new folder then appears in one step; in an
    existing one the files are replaced in the order given.
    """
    with _staging(folder) as staging:
        _write(staging, files)
        if folder.exists():
            if os.name == "nt":
                _refuse_held([folder / name for name in files])
            for name in files:
                _replace(staging / name, folder / name)
        else:
            staging.rename(folder)
            _flush_names(folder.parent)
        _flush_names(folder)


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    """Send all the files on their way before waiting for any, so that the disk is awaited once."""
    with ExitStack() as stack:
        opened = [stack.enter_context((folder / name).open("wb")) for name in files]
        for file, content in zip(opened, files.values(), strict=True):
            file.write(content)
            file.flush()
            with suppress(AttributeError, OSError):  # on Linux, this starts the writing
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        for file in opened:
            os.fsync(file.fileno())


def _replace(new: Path, path: Path) -> None:
    try:
        new.replace(path)
    except PermissionError as error:
        cause = f"{error.strerror}. Close it if another program has it open"
        raise HeldError(f"cannot replace {path}: {cause}") from error


def _refuse_held(paths: list[Path]) -> None:
    """Raise before any is replaced if Windows will not let one of the files be moved."""
    for path in paths:
        if path.exists():
            _replace(path, path)


def _flush_names(folder: Path) -> None:
    """Put a folder's list of files on the disk, where the system lets a folder be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _staging(path: Path) -> Iterator[Path]:
    """Lock `path`, and give an empty hidden folder beside it, the same at each attempt."""
    staging = hidden_beside(path, "partial")
    with locked(path):
        shutil.rmtree(staging, ignore_errors=True)  # what a killed run left
        try:
            staging.mkdir()
            yield staging
        except OSError as error:
            raise RecordError(f"cannot write {path}: {error.strerror}") from error
        finally:
            shutil.rmtree(staging, ignore_errors=True)
