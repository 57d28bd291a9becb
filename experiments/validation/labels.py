"""`+experiment=labels`: labels by set of patients, a simulated review, and atrial fibrillation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from experiments.scoring import Counts, count_beats, count_record, figures, percent
from experiments.scoring.rhythms import duration, overlap, rhythm_stretches
from experiments.validation.calibration import Calls, calibration_section
from experiments.validation.reviewer import Course, review_section, simulate_review
from pipeline.document import Document, Section, Table
from pipeline.reading import SPLITS, Source
from pipeline.stages import CLASSES
from pipeline.store.result import load
from pipeline.study import Study

NOTE = (
    "The shipped models were trained on DS1, records 102 and 104 and three quarters of svdb, so "
    "their figures are on training data. The reviewer of the first table gives each cluster "
    "the class that most of its beats have in the reference."
)


@dataclass(frozen=True)
class Scored:
    """A record's counts before and after a review, seconds of AF, calls and review."""

    program: Counts
    reviewed: Counts
    fibrillation: dict[str, float]
    calls: Calls
    course: Course


@dataclass(frozen=True)
class LabelExperiment:
    """Analyses the records and scores their labels. DS2 is also given without those `apart`."""

    apart: Sequence[str]

    def __call__(self, study: Study) -> Document:
        analysed = {outcome.record for outcome in study.run() if outcome.ok}
        sources = [s for s in study.sources if s.name in analysed and study.annotations(s)]
        scored = dict(study.map(partial(_score, study), sources, "Reviewing"))
        named = {
            "DS2": SPLITS["ds2"],
            f"DS2 without {', '.join(self.apart)}": set(SPLITS["ds2"]) - set(self.apart),
            "DS1": SPLITS["ds1"],
            "others": set(scored) - {*SPLITS["ds1"], *SPLITS["ds2"]},
        }
        sets = {
            title: members
            for title, names in named.items()
            if (members := [record for name, record in scored.items() if name in names])
        }
        labels, rhythms = [], []
        for title, members in sets.items():
            labels.append(_label_row(title, "program", [each.program for each in members]))
            labels.append(_label_row(title, "reviewer", [each.reviewed for each in members]))
            rhythms.append(_rhythm_row(title, members))
        tables = [
            Table("labels", "Se and +P (pp) of the labels, in percent", labels),
            Table("fibrillation", "Atrial fibrillation by duration", rhythms),
        ]
        sections = [
            Section("Against the reference", [NOTE, *tables]),
            calibration_section({k: [each.calls for each in v] for k, v in sets.items()}),
            review_section({k: [each.course for each in v] for k, v in sets.items()}),
        ]
        return Document("Labels", sections)


def label_figures(counts: Sequence[Counts]) -> dict[str, Any]:
    """Return Se and +P of the V and S labels."""
    found = figures(counts)
    return {key: found[f"label_{key}"] for key in ("V_se", "V_pp", "S_se", "S_pp")}


def _score(study: Study, source: Source) -> tuple[str, Scored]:
    analysis, reference = load(study.out / source.name), study.annotations(source)
    assert reference is not None
    program = count_record(analysis, reference)
    majority = np.array(CLASSES)[program.clusters_by_class.argmax(axis=1)]
    clusters = analysis.columns["cluster"]
    reviewed = count_beats(reference, analysis.times, clusters, majority[clusters])
    annotated, found = rhythm_stretches(reference, "AFIB"), analysis.fibrillation
    seconds = {
        "annotated": duration(annotated),
        "found": duration(found),
        "both": overlap(found, annotated),
        "in_flutter": overlap(found, rhythm_stretches(reference, "AFL")),
    }
    course = simulate_review(analysis, study.open(source), reference)
    calls = Calls.of(analysis, reference)
    return source.name, Scored(program, reviewed, seconds, calls, course)


def _label_row(records: str, by: str, counts: Sequence[Counts]) -> dict[str, Any]:
    q = CLASSES.index("Q")
    q_se = percent(sum(c.by_label[q, q] for c in counts), sum(c.reference[q] for c in counts))
    return {"records": records, "labelled_by": by, **label_figures(counts), "Q_se": q_se}


def _rhythm_row(records: str, members: Sequence[Scored]) -> dict[str, Any]:
    total = {key: sum(m.fibrillation[key] for m in members) for key in members[0].fibrillation}
    return {
        "records": records,
        "annotated_s": round(total["annotated"]),
        "found_s": round(total["found"]),
        "se": percent(total["both"], total["annotated"]),
        "pp": percent(total["both"], total["found"]),
        "pp_without_flutter": percent(total["both"], total["found"] - total["in_flutter"]),
    }
