"""The note in a result's folder that says that its files lack the viewer's latest edits."""

from pathlib import Path

from pipeline.store.atomic import write_file

NOTE = "REVIEW-IN-PROGRESS.txt"
TEXT = (
    b"The report and the tables in this folder are behind the review: they lack its latest edits.\n"
    b"Signing off in `holter review` brings them up to date, and removes this note.\n"
)


def is_behind(folder: Path) -> bool:
    return (folder / NOTE).exists()


def mark_behind(folder: Path) -> None:
    write_file(folder / NOTE, TEXT)


def mark_current(folder: Path) -> None:
    (folder / NOTE).unlink(missing_ok=True)
