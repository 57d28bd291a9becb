"""Reading a corrections file's JSON, and checking its form. Each fault raises `ValueError`."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from pipeline.findings.corrections import FORMAT, FORMAT_VERSION
from pipeline.review.edits import MARKS, check_edit

MAX_BYTES = 100_000_000  # more than an entry for every beat of a month
KIND_NAMES = {str: "text", dict: "an object", list: "a list", bool: "true or false"}
NAMING = {"record": str, "checksum": str, "grouping": str}
BY_NUMBER = {"clusters": dict, "beats": dict}  # version 1 must have these, and version 2 may
BY_TIME = {"edits": list, "undone": list, "moved": bool}


def checked_content(path: Path) -> dict[str, Any]:
    """Return what a corrections file holds."""
    content = _load(path)
    _check_fields(content)
    _check_marks(content.get("clusters", {}), "cluster")
    _check_marks(content.get("beats", {}), "sample")
    for name, noun in (("edits", "edit"), ("undone", "undone edit")):
        for number, edit in enumerate(content.get(name, ()), 1):
            try:
                check_edit(edit)
            except ValueError as error:
                raise ValueError(f"{noun} {number}: {error}") from None
    return content


def _load(path: Path) -> Any:
    if path.stat().st_size > MAX_BYTES:
        raise ValueError("too large to be a corrections file")
    try:
        # Given bytes, json finds UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
        return json.loads(path.read_bytes(), object_pairs_hook=_without_repeats)
    except UnicodeDecodeError:
        raise ValueError("not a corrections file: it is not UTF-8 or UTF-16 text") from None
    except json.JSONDecodeError as error:
        cause = f"bad JSON at line {error.lineno} ({error.msg})" if error.doc else "it is empty"
        raise ValueError(f"not a corrections file: {cause}") from None
    except RecursionError:
        raise ValueError("not a corrections file: its JSON is nested too deeply") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise ValueError(f"{key!r} is given {count} times")
    return dict(pairs)


def _check_fields(content: Any) -> None:
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError("not a corrections file: make one with Export in a report")
    version = content.get("format_version")
    if type(version) is not int or version < 1:
        raise ValueError(f"format_version must be a whole number from 1, not {version!r}")
    if version > FORMAT_VERSION:
        raise ValueError(f"format version {version} is newer than {FORMAT_VERSION}: update holter")
    needed = NAMING | BY_NUMBER if version == 1 else NAMING
    optional = {} if version == 1 else BY_NUMBER | BY_TIME
    known = {"format", "format_version", *needed, *optional, *["fs"] * (version > 1)}
    if unknown := content.keys() - known:
        raise ValueError(f"unknown field {min(unknown)!r}")
    for name, kind in (needed | optional).items():
        if (name in needed or name in content) and not isinstance(content.get(name), kind):
            raise ValueError(f"{name!r} must be given as {KIND_NAMES[kind]}")
    if type(fs := content.get("fs", 1)) not in (int, float) or not 0 < fs < float("inf"):
        raise ValueError("'fs' must be a sampling rate in Hz")


def _check_marks(entries: dict[str, Any], noun: str) -> None:
    for key, mark in entries.items():
        if not re.fullmatch(r"0|[1-9][0-9]{0,14}", key):
            raise ValueError(f"{key!r} is not a {noun} number")
        if mark not in MARKS:
            raise ValueError(f"{noun} {key} has the label {mark!r}: use one of {', '.join(MARKS)}")
