"""`+experiment=intervals`: PR, QRS and QT against cardiologists' marks, beside NeuroKit2."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from experiments.validation.aside import set_aside
from experiments.validation.beat_waves import (
    CAPTION,
    count_hits,
    excerpt,
    our_marks,
    peer_marks,
    shares,
)
from experiments.validation.wave_marks import (
    PEAK,
    SAME_BEAT_S,
    intervals_of,
    median_of_known,
    read_wave_marks,
)
from pipeline.document import Document, Section, Table
from pipeline.findings import recount
from pipeline.reading import Database, Source
from pipeline.reading.record_selection import record_names
from pipeline.recording import Recording
from pipeline.running.analyser import Analyser
from pipeline.stages import Floats
from pipeline.study import Study
from pipeline.support.errors import RecordError, UsageError
from pipeline.support.extras import require

Row = dict[str, Any]
TOLERANCES_MS = {"pr": 20, "qrs": 15, "qt": 30}
LEAST_MARKED = 3  # beats with an interval, for the record to count in its figures
OURS, PEER = "ours", "NeuroKit2"
NOTE = (
    "A record gives one error an interval: the median of the rows that hold marked beats, less the "
    "median of the marks. `within` is the percentage of records with an error of at most 20 ms "
    "for PR, 15 ms for QRS and 30 ms for QT, where no figure counts as a miss. NeuroKit2's "
    "ecg_delineate takes one lead, and is given lead II or else the first."
)


@dataclass(frozen=True)
class IntervalsExperiment:
    """Scores the set-aside records, or all, of the database that `data=` names, or of both."""

    data: Mapping[str, Database]
    all_records: bool
    neurokit2: bool

    def __call__(self, study: Study) -> Document:
        if self.neurokit2:
            require("neurokit2", "benchmarks")
        score = partial(_score, study.job.analyser, self.neurokit2)
        records = [
            {"data": database, **row}
            for database, sources in self._sources(study.settings).items()
            for rows in study.map(score, sources, f"Measuring {database}")
            for row in rows
        ]
        rows = _summary(records, figures)
        tables = (
            Table("intervals", "Errors in ms, and records within the tolerance in percent", rows),
            Table("beat_waves", CAPTION, _summary(records, shares)),
            by_record("intervals_by_record", records),
        )
        section = Section("Against cardiologists' marks", [NOTE, *tables])
        return Document("Wave intervals", [section], [_line(row) for row in rows])

    def _sources(self, settings: Mapping[str, Any]) -> dict[str, list[Source]]:
        """Records that `records=` names are scored on whichever side of the split they are."""
        given, named = settings["data"].get("name"), record_names(settings["records"])
        if settings["input"] is not None or given not in (None, *self.data):
            raise UsageError(f"+experiment=intervals takes data={' or data='.join(self.data)}")
        chosen = {}
        for database in [given] if given else self.data:
            sources = self.data[database].sources()
            names = [source.name for source in sources]
            wanted = named or (names if self.all_records else set_aside(names))
            chosen[database] = [source for source in sources if source.name in wanted]
        if not any(chosen.values()):
            raise UsageError(f"no record to score in {' or '.join(chosen)}")
        return chosen


def _score(analyser: Analyser, with_peer: bool, source: Source) -> list[Row]:
    """Return a row for each program, with the marked intervals and its errors."""
    assert source.path is not None
    recording, marks = analyser.open(source), read_wave_marks(source.path)
    if not len(marks):
        return []
    found = {OURS: _ours(analyser, recording, marks)}
    if with_peer:
        found[PEER] = _neurokit2(*excerpt(recording, marks))
    marked = {k: 1000 * median_of_known(v, LEAST_MARKED) for k, v in intervals_of(marks).items()}
    side = "not trained on" if set_aside([source.name]) else "training data"
    return [
        {"record": source.name, "side": side, "program": program}
        | {f"{name}_marked": ms for name, ms in marked.items()}
        | {f"{name}_error": ours.get(name, np.nan) - ms for name, ms in marked.items()}
        | hits
        for program, (ours, hits) in found.items()
    ]


def _ours(analyser: Analyser, recording: Recording, marks: Floats) -> tuple[Row, Row]:
    """Return the intervals over the marked beats, and the hits of those beats' own marks."""
    try:
        analysis = replace(analyser.method(recording), settings=analyser.settings)
    except RecordError:
        return {}, count_hits(marks[:0], marks)
    hits, peaks = count_hits(our_marks(analysis, recording), marks), marks[:, PEAK]
    table = recount(analysis, recording).tables.get("intervals")
    if table is None:
        return {}, hits
    holds = ((table["start_s"][:, None] <= peaks) & (peaks <= table["end_s"][:, None])).any(axis=1)
    return {name: median_of_known(table[f"{name}_ms"][holds]) for name in TOLERANCES_MS}, hits


def _neurokit2(recording: Recording, marks: Floats) -> tuple[Row, Row]:
    found = peer_marks(recording)
    marked = found[(abs(found[:, [PEAK]] - marks[:, PEAK]) < SAME_BEAT_S).any(axis=1)]
    intervals = {name: 1000 * median_of_known(s) for name, s in intervals_of(marked).items()}
    return intervals, count_hits(found, marks)


def _summary(records: Sequence[Row], work_out: Callable[[Sequence[Row]], Mapping]) -> list[Row]:
    """Give a row for each database, side and program; and for both sides, if both are there."""
    groups: dict[tuple[str, str, str], list[Row]] = {}
    both_sides = len({record["side"] for record in records}) > 1
    for record in records:
        for side in [record["side"], *["all"] * both_sides]:
            groups.setdefault((record["data"], side, record["program"]), []).append(record)
    return [
        {"data": data, "side": side, "program": program, "records": len(rows), **work_out(rows)}
        for (data, side, program), rows in sorted(groups.items())
    ]


def figures(records: Sequence[Row]) -> dict[str, float]:
    """Return each interval's share of records within the tolerance, mean error and deviation."""
    found: dict[str, float] = {}
    for name, tolerance in TOLERANCES_MS.items():
        errors = np.array([r[f"{name}_error"] for r in records if np.isfinite(r[f"{name}_marked"])])
        known = errors[np.isfinite(errors)]
        found |= {
            f"{name}_within": 100 * np.mean(abs(errors) <= tolerance) if len(errors) else np.nan,
            f"{name}_mean_ms": known.mean() if len(known) else np.nan,
            f"{name}_sd_ms": known.std(ddof=1) if len(known) > 1 else np.nan,
        }
    return {name: round(float(value), 1) for name, value in found.items()}


def by_record(name: str, records: Sequence[Row]) -> Table:
    """Return the table of each record's marked intervals and errors."""
    rows = [{k: round(v, 1) if isinstance(v, float) else v for k, v in r.items()} for r in records]
    return Table(name, "Each record, in ms", rows, folded=True)


def _line(row: Row) -> str:
    within = "  ".join(f"{name}_within {row[f'{name}_within']:5.1f}" for name in TOLERANCES_MS)
    return f"{row['data']:6}{row['program']:11}{within}  {row['records']} records, {row['side']}"
