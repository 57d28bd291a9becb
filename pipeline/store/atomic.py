"""Writing files so that each appears whole or not at all."""

import shutil
from collections.abc import Mapping
from hashlib import sha256
from os import fsencode
from pathlib import Path


def write_file(path: Path, content: bytes) -> None:
    """Write or replace one file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    staging = _staging(path)
    try:
        staging.write_bytes(content)
        staging.replace(path)
    finally:
        staging.unlink(missing_ok=True)


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files into a folder, and leave whatever else it holds.

    Nothing changes until every file is on the disk. A new folder then appears in one step; in an
    existing one the files are replaced in the order given.
    """
    staging = _staging(folder)
    shutil.rmtree(staging, ignore_errors=True)  # what a killed run left
    try:
        staging.mkdir(parents=True)
        for name, content in files.items():
            (staging / name).write_bytes(content)
        if folder.exists():
            for name in files:
                (staging / name).replace(folder / name)
        else:
            staging.rename(folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _staging(path: Path) -> Path:
    """Return a hidden neighbour whose name is short and the same at each attempt."""
    return path.with_name(f".partial-{sha256(fsencode(path.name)).hexdigest()[:16]}")
