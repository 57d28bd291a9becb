"""`+experiment=intervals_alone`: RMSSD from reference beats whose labels are hidden."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from experiments.validation.findings.references import RMSSD_TOLERANCE, sinus_rmssd_ms
from pipeline.document import Document, Section, Table
from pipeline.findings import recount
from pipeline.reading import Annotations, Source
from pipeline.reading.beats.beat_list import from_intervals
from pipeline.running.beats_alone import analyse_beats
from pipeline.stages import Floats
from pipeline.study import Study
from pipeline.support.errors import UsageError
from pipeline.support.extras import require

Row = dict[str, Any]
NOTE = (
    "Each program is given the intervals between a record's annotated beats, and not their labels. "
    "The labelled RMSSD is of the successive intervals between N beats. Records with atrial "
    "fibrillation, flutter or pacing, or with under 500 such pairs, are left out. NeuroKit2's "
    "signal_fixpeaks runs with its defaults, and its RMSSD is of the beats that it returns."
)


@dataclass(frozen=True)
class IntervalsAlone:
    """Scores the records in sinus rhythm among those of the call."""

    neurokit2: bool

    def __call__(self, study: Study) -> Document:
        if self.neurokit2:
            require("neurokit2", "benchmarks")
        scored = study.map(partial(_score, study, self.neurokit2), study.sources, "Scoring")
        records = [row for row in scored if row is not None]
        if not records:
            raise UsageError("no record has annotated beats in sinus rhythm")
        programs = ["ours", *["neurokit2"] * self.neurokit2, "uncorrected"]
        rows = [_figures(records, program) for program in programs]
        caption = f"Records whose RMSSD is within {RMSSD_TOLERANCE:.0%} of the labelled one"
        tables = (
            Table("intervals_alone", caption, rows),
            Table("intervals_alone_by_record", "RMSSD in ms", records, folded=True),
        )
        lines = [f"{row['program']}: {row['within']} of {row['records']}" for row in rows]
        section = Section("RMSSD without labels", [NOTE, *tables])
        return Document("Intervals alone", [section], [f"{caption}:", *lines])


def _score(study: Study, with_peer: bool, source: Source) -> Row | None:
    reference = study.annotations(source)
    labelled = reference and sinus_rmssd_ms(reference)
    if not reference or not labelled:
        return None
    found = {
        "labelled": labelled,
        "ours": _ours(reference.times, study.settings),
        "uncorrected": _rmssd_ms(reference.times),
    }
    if with_peer:
        found["neurokit2"] = _neurokit2(reference)
    return {"record": source.name} | {f"{name}_ms": round(ms, 1) for name, ms in found.items()}


def _ours(times: Floats, settings: Mapping[str, Any]) -> float:
    beats = from_intervals(np.diff(times), "of the reference")
    analysis = replace(analyse_beats(beats, beats.recording("beats")), settings=settings)
    rmssd = recount(analysis).summary["variability"]["rmssd_ms"]
    return np.nan if rmssd is None else rmssd


def _neurokit2(reference: Annotations) -> float:
    library, peaks = require("neurokit2", "benchmarks"), np.rint(reference.times * reference.fs)
    with warnings.catch_warnings(action="ignore"):
        _, fixed = library.signal_fixpeaks(peaks.astype(int), reference.fs)
    return _rmssd_ms(fixed / reference.fs)


def _rmssd_ms(times: Floats) -> float:
    return 1000 * float(np.sqrt(np.mean(np.diff(times, 2) ** 2)))


def _figures(records: list[Row], program: str) -> Row:
    """A record with no figure is a miss."""
    ratios = np.array([row[f"{program}_ms"] / row["labelled_ms"] for row in records])
    within = int((abs(ratios - 1) <= RMSSD_TOLERANCE).sum())
    share = round(100 * within / len(records), 1)
    return {"program": program, "records": len(records), "within": within, "percent": share}
