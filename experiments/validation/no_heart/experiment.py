"""Analysing the made-up recordings, and counting what should not be there."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import Any

from experiments.scoring.found import Found
from experiments.scoring.rhythms import duration
from experiments.validation.choosing import chosen_names
from experiments.validation.in_memory import counted_result
from experiments.validation.no_heart.recordings import MadeUp, made_up
from experiments.validation.no_heart.signals import KINDS
from experiments.validation.printing import section_lines
from pipeline.document import Document, Section, Table
from pipeline.running.analyser import Analyser
from pipeline.study import Study
from pipeline.support.errors import UsageError

Row = dict[str, Any]
FEWEST_MINUTES, MOST_MINUTES = 0.1, 60
COUNTS = ("refused", "vf_s", "v_runs", "s_runs", "beats")
NOTE = (
    "Only the time with no heart is counted. A recording that is refused for having no heartbeats "
    "is right. The goal is no VF and no run."
)


@dataclass(frozen=True)
class NoHeartExperiment:
    """Counts the VF, runs and beats that are found in `hours` of made-up signal."""

    hours: float
    minutes: float
    kinds: Sequence[str] | str | None

    def __call__(self, study: Study) -> Document:
        if not (self.hours > 0 and FEWEST_MINUTES <= self.minutes <= MOST_MINUTES):
            limits = f"from {FEWEST_MINUTES} to {MOST_MINUTES}"
            raise UsageError(f"experiment.hours must be above 0, and experiment.minutes {limits}")
        kinds = chosen_names(self.kinds, list(KINDS), "no signal of the kind")
        count = ceil(60 * self.hours / self.minutes)
        recordings = made_up(kinds, count, 60 * self.minutes, study.seed)
        rows = study.map(partial(_row, study.job.analyser), recordings, "Analysing")
        sets = {kind: [row for row in rows if row["kind"] == kind] for kind in kinds}
        totals = [_total(name, own) for name, own in (sets | {"all": rows}).items() if own]
        tables = [
            Table("no_heart", "Found where there is no heart", totals),
            Table("no_heart_by_record", "Each recording", rows, folded=True),
        ]
        section = Section("Made-up signals", [NOTE, *tables])
        return Document("No heart", [section], section_lines(section))


def false_findings(found: Found, ecg_s: float) -> Row:
    """Count what a result shows after the ECG has ended."""
    later = found.after(ecg_s)
    return {
        "refused": int(not found.analysed),
        "vf_s": round(duration(later.stretches("vf")), 1),
        "v_runs": len(later.rows("v_run")),
        "s_runs": len(later.rows("s_run")),
        "beats": len(later.times),
    }


def _row(analyser: Analyser, case: MadeUp) -> Row:
    recording = case.draw()
    found = Found.of(counted_result(analyser.method, recording, analyser.settings))
    return {
        "record": case.name,
        "kind": case.kind,
        "fs": recording.fs,
        "channels": len(recording.leads),
        "ecg_s": case.ecg_s,
        "seconds": case.seconds,
        **false_findings(found, case.ecg_s),
    }


def _total(kind: str, rows: Sequence[Row]) -> Row:
    hours = round(sum(row["seconds"] for row in rows) / 3600, 2)
    counts = {name: round(sum(row[name] for row in rows), 1) for name in COUNTS}
    verdict = "missed" if counts["vf_s"] or counts["v_runs"] or counts["s_runs"] else "met"
    return {"kind": kind, "records": len(rows), "hours": hours, **counts, "goal": verdict}
