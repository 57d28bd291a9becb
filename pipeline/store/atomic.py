"""Writing files so that each appears whole or not at all."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from pipeline.errors import RecordError


def can_write(folder: Path) -> bool:
    """Tell whether a folder can be written to, or could be made."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    return nearest.is_dir() and os.access(nearest, os.W_OK)


def write_file(path: Path, content: bytes) -> None:
    """Write or replace one file."""
    with _staging(path) as staging:
        (staging / path.name).write_bytes(content)
        (staging / path.name).replace(path)


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files into a folder, and leave whatever else it holds.

    Nothing changes until every file is on the disk. A new folder then appears in one step; in an
    existing one the files are replaced in the order given.
    """
    with _staging(folder) as staging:
        for name, content in files.items():
            (staging / name).write_bytes(content)
        if folder.exists():
            for name in files:
                (staging / name).replace(folder / name)
        else:
            staging.rename(folder)


@contextmanager
def _staging(path: Path) -> Iterator[Path]:
    """Give an empty hidden folder beside `path`, the same at each attempt."""
    staging = path.with_name(f".partial-{sha256(os.fsencode(path.name)).hexdigest()[:16]}")
    shutil.rmtree(staging, ignore_errors=True)  # what a killed run left
    try:
        staging.mkdir(parents=True)
        yield staging
    except OSError as error:
        raise RecordError(f"cannot write {path}: {error.strerror}") from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)
