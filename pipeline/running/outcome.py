"""What became of a record, and of a sweep's job."""

import errno
import os
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import gettempdir
from typing import Any

from pipeline.store.result import RESULT
from pipeline.support.errors import HolterError


@dataclass(frozen=True)
class Failure:
    """Why an item has no result, in one line."""

    message: str


@dataclass(frozen=True)
class Outcome:
    """One record of a batch, small enough to keep for a whole cohort.

    Attributes:
        record: Its name, which is also its folder.
        ok: Whether it was analysed.
        message: The cause of a failure, or the result's notes.
        figures: Its further columns in summary.csv.
        scores: As in `Analysis`. A failed record with annotations has every beat missed.
        resumed: Whether the result was already there.
        stamp: Tells the stored result that this describes from a later one; see `stamp_of`.
        method: A digest of the settings that should be the same throughout a cohort.
    """

    record: str
    ok: bool
    message: str = ""
    figures: Mapping[str, Any] = field(default_factory=dict)
    scores: Mapping[str, Any] = field(default_factory=dict)
    resumed: bool = False
    stamp: str = ""
    method: str = ""

    @property
    def row(self) -> dict[str, Any]:
        """Its row in summary.csv."""
        status = "ok" if self.ok else "failed"
        return {"record": self.record, "status": status, "message": self.message, **self.figures}


@dataclass(frozen=True)
class SweepJob:
    """One job of a sweep: its folder's name, its swept values, and its page's relative path."""

    name: str
    swept: Mapping[str, str]
    outcomes: Sequence[Outcome]
    page: str


def stamp_of(folder: Path) -> str:
    """Return text that changes whenever a record's result is saved; empty if it has none."""
    try:
        status = (folder / RESULT).stat()
    except OSError:
        return ""
    return f"{status.st_ino}:{status.st_size}:{status.st_mtime_ns}"


def explain(error: Exception) -> str:
    """Return one line for the user. With HYDRA_FULL_ERROR=1, print the traceback too."""
    if os.environ.get("HYDRA_FULL_ERROR") == "1":
        traceback.print_exception(error)
    if isinstance(error, HolterError):
        text = str(error)
    elif isinstance(error, MemoryError):
        text = "out of memory: try fewer workers with n_jobs="
    elif isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        place = error.filename or f"the output folder, or the temporary folder {gettempdir()}"
        text = f"no room to write in {place}: {error.strerror}"
    elif isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    else:
        frames = traceback.extract_tb(error.__traceback__)
        place = f" in {Path(frames[-1].filename).name}, line {frames[-1].lineno}" if frames else ""
        text = f"{type(error).__name__}{place}: {error} (HYDRA_FULL_ERROR=1 shows the traceback)"
    return " ".join(map(str.strip, text.splitlines()))
