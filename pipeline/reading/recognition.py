"""Telling which format a file has."""

from pathlib import Path

from pipeline.errors import RecordError


def main_file(path: Path) -> Path:
    """Return the file to open for what the user typed: for WFDB, the header."""
    for header in (Path(f"{path}.hea"), path.with_name(f"{path.stem}.hea")):
        if header.is_file():
            return header
    return path


def format_of(path: Path) -> str:
    """Name the module of `formats` that reads a file."""
    if path.suffix.lower() == ".hea":
        return "wfdb_record"
    raise RecordError("is in no known format")
