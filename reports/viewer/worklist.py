"""The records of a folder, most severe first, each with the state of its review."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from pipeline.analysis import URGENT_LEVEL
from pipeline.entry.review_session import revision_of
from pipeline.findings.summary import ROW, look_up
from pipeline.review.corrections import IN_PROGRESS, NOT_REVIEWED, SIGNED_OFF
from pipeline.review.kept import kept_corrections
from pipeline.store.behind import is_behind
from pipeline.store.result import RESULT, read_summary
from pipeline.support.errors import RecordError

FIGURES = (
    *("duration_s", "hr_mean", "v_beats", "s_beats", "v_runs", "pauses", "af_percent"),
    *("trust", "trust_reason"),
)
REMEMBERED = 20_000  # rows


def record_folders(out: Path) -> dict[str, Path]:
    """Return the results in a folder by name. These are all that a request can reach."""
    folders = (path.parent for path in out.glob(f"[!.]*/{RESULT}"))
    return {folder.name: folder for folder in folders if _lies_in(folder, out)}


def record_folder(out: Path, name: str) -> Path:
    """Return the result of this name, or raise `FileNotFoundError`."""
    if name not in {path.name for path in out.glob("[!.]*")}:
        raise FileNotFoundError(name)
    if not (out / name / RESULT).is_file() or not _lies_in(out / name, out):
        raise FileNotFoundError(name)
    return out / name


def worklist(out: Path) -> list[dict[str, Any]]:
    """Return a row a record. Its figures are those of the saved result."""
    rows = [_row(folder, revision_of(folder)) for folder in record_folders(out).values()]
    return sorted(rows, key=lambda row: (-row["gravity"], row["record"]))


def _lies_in(folder: Path, out: Path) -> bool:
    """Tell whether no link leads from a result's folder or its files to some other place."""
    links = (path for path in (folder, *folder.iterdir()) if path.is_symlink())
    return all(link.resolve().is_relative_to(out.resolve()) for link in links)


@lru_cache(REMEMBERED)
def _row(folder: Path, revision: str) -> dict[str, Any]:
    """`revision` only tells the cache when the folder has changed."""
    try:
        summary, corrections = read_summary(folder), kept_corrections(folder)
    except RecordError as error:
        return {"record": folder.name, "gravity": 0, "state": NOT_REVIEWED, "error": str(error)}
    state, name = NOT_REVIEWED, ""
    if corrections and (corrections.edits or corrections.clusters or corrections.beats):
        last = corrections.edits[-1] if corrections.edits else {}
        is_signed = summary["reviewed"] and last.get("do") == "sign"
        state, name = (SIGNED_OFF, last.get("name", "")) if is_signed else (IN_PROGRESS, "")
    return {
        "record": folder.name,
        "gravity": summary["gravity"],
        "urgent": summary["gravity"] >= URGENT_LEVEL,
        "gravest": summary["gravest"],
        "state": state,
        "signed_by": name,
        "behind": is_behind(folder),
        **{column: look_up(summary, ROW[column]) for column in FIGURES},
    }
