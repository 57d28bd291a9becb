"""Copies of what a new result would replace and a person may still want."""

import json
import shutil
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from pipeline.store.atomic import write_file
from pipeline.store.provenance import digest_files
from pipeline.store.result import BEATS, RESULT

EDITABLE = (".csv", ".txt", ".holter", ".waves")  # as people open and save them


def keep_edited(folder: Path, replacements: Mapping[str, bytes]) -> list[str]:
    """Copy each file of a result that was changed by hand and is about to be replaced.

    Returns a sentence on each copy.
    """
    try:
        digests = dict(json.loads((folder / RESULT).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        digests = {BEATS: ""}  # nothing vouches for it
    notes = (
        keep_if_edited(folder / name, digests.get(name, ""), replacements.get(name))
        for name in {**digests, **replacements}
        if name.endswith(EDITABLE) and Path(name).name == name
    )
    return [note for note in notes if note]


def keep_if_edited(path: Path, digest: str, replacement: bytes | None) -> str | None:
    """Copy a file that no longer has the SHA-256 it was written with, and say so."""
    if not path.is_file() or digest_files([path]) == digest:
        return None
    content = path.read_bytes()
    if content == replacement:
        return None
    names = (path.with_name(f"{path.stem}.edited-{n}{path.suffix}") for n in count(1))
    copy = next(name for name in names if not name.exists() or name.read_bytes() == content)
    write_file(copy, content)
    return f"{path.name} had been changed by hand, and is kept as {copy.name}."


def keep_earlier(folder: Path) -> str:
    """Copy a result whose input file now holds something else into a subfolder, and say so."""
    copy = next(name for n in count(1) if not (name := folder / f"earlier-{n}").exists())
    copy.mkdir()
    for file in filter(Path.is_file, list(folder.iterdir())):
        shutil.copy2(file, copy)
    return f"The input has changed, so its earlier result is kept in {folder.name}/{copy.name}."
