"""What a result's folder keeps of its review: every set of corrections, and earlier beats."""

import io
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from pipeline.analysis import Analysis
from pipeline.findings.corrections import Corrections, corrections_in, grouping_of
from pipeline.review.corrections import read_corrections
from pipeline.review.own import own_result
from pipeline.store import result
from pipeline.store.text import encode_json
from pipeline.support.errors import RecordError, UsageError

KEPT = "applied-corrections-{}.json"  # numbered from 1; the highest is in force
EARLIER = "earlier-beats-{:.16}.npz"  # named after their grouping


def last_number(folder: Path) -> int:
    """Return the number of the corrections in force; 0 if there are none."""
    found = (re.fullmatch(KEPT.format("([1-9][0-9]*)"), path.name) for path in folder.glob("*"))
    return max((int(match[1]) for match in found if match), default=0)


def kept_corrections(folder: Path) -> Corrections | None:
    """Return the latest corrections of the result in a folder, if any."""
    if not (number := last_number(folder)):
        return None
    try:
        return read_corrections(folder / KEPT.format(number))
    except UsageError as error:  # no fault of the call, so the other records go on
        raise RecordError(str(error)) from error


def corrections_in_force(folder: Path, given: Corrections | None) -> Corrections | None:
    """Return `given`, or else the kept corrections. Refuse to drop edits made in the viewer."""
    if given is None:
        return kept_corrections(folder)
    try:
        kept = kept_corrections(folder)
    except RecordError:  # the given ones replace a damaged file
        return given
    if kept and (later := _stamps(kept) - _stamps(given) - {e.get("at") for e in given.undone}):
        raise RecordError(
            f"{given.source} lacks {len(later)} of the edits made with holter review: leave out "
            f"labels= to keep them, or move {kept.source} away to drop them"
        )
    return given


def has_applied(analysis: Analysis, corrections: Corrections | None) -> bool:
    """Tell whether a result has just these corrections, or with None, whether it has none."""
    applied = corrections_in(analysis)
    if corrections is None:
        return not (applied.clusters or applied.beats or applied.edits or applied.undone)
    return applied.to_json() == replace(corrections, checksum=applied.checksum).to_json()


def result_made_for(
    folder: Path, corrections: Corrections, stored: Analysis | None = None
) -> Analysis | None:
    """Return the unedited result that corrections were made for, if the folder has its beats."""
    with suppress(RecordError):
        own = own_result(stored or result.load(folder))
        if grouping_of(own) == corrections.grouping:
            return own
    if re.fullmatch("[0-9a-f]+", corrections.grouping):
        with suppress(OSError, ValueError, KeyError, BadZipFile):
            earlier = _read_beats(folder / EARLIER.format(corrections.grouping), corrections)
            return earlier if grouping_of(earlier) == corrections.grouping else None
    return None


def review_files(folder: Path, analysis: Analysis, made_for: Analysis | None) -> dict[str, bytes]:
    """Return the new files, by name, that keep a result's review and the beats it was made on."""
    if "corrections" not in analysis.review:
        return {}
    files, applied = {}, corrections_in(analysis)
    if made_for is not None and (grouping := grouping_of(made_for)) != applied.grouping:
        files[EARLIER.format(grouping)] = _encode_beats(made_for)
    with suppress(RecordError):
        if (kept := kept_corrections(folder)) and has_applied(analysis, kept):
            return files
    return files | {KEPT.format(last_number(folder) + 1): encode_json(applied.to_json())}


def _stamps(corrections: Corrections) -> set[str]:
    """Return when each edit was made, of those that the viewer made."""
    return {edit["at"] for edit in corrections.edits if "at" in edit and edit["do"] != "sign"}


def _encode_beats(own: Analysis) -> bytes:
    archive = io.BytesIO()
    np.savez_compressed(
        archive,
        format_version=1,
        fs=own.fs,
        n_samples=own.n_samples,
        sample=own.columns["sample"],
        cluster=own.columns["cluster"],
        auto_label=own.columns["auto_label"],
    )
    return archive.getvalue()


def _read_beats(path: Path, corrections: Corrections) -> Analysis:
    with np.load(path, allow_pickle=False) as archive:
        columns = {name: archive[name] for name in ("sample", "cluster", "auto_label")}
        fs, n_samples = float(archive["fs"]), int(archive["n_samples"])
    return Analysis(corrections.record, fs, n_samples, (), columns)
