"""Whether `trust` parts the records with few wrong labels from the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from experiments.scoring import percent
from experiments.scoring.beats import aami_classes, annotated_symbols, within
from pipeline.analysis import Analysis
from pipeline.document import Section, Table
from pipeline.findings.trust import GOOD
from pipeline.reading import Annotations

NOTE = (
    "The goal is that at least half of the records are good, and that their share of wrong labels "
    "is at most a third of the others'. Q is right for a detection that is no beat. Annotated "
    "flutter is left out."
)


@dataclass(frozen=True)
class Trusted:
    """A record's trust, and the numbers of its labels and of the wrong ones."""

    trust: str
    labels: int
    wrong: int

    @classmethod
    def of(cls, analysis: Analysis, reference: Annotations) -> "Trusted":
        truth = aami_classes(annotated_symbols(reference, analysis.times))
        truth[truth == ""] = "Q"
        scored = ~within(analysis.times, reference.flutter)
        wrong = (analysis.columns["auto_label"] != truth) & scored
        return cls(analysis.summary["trust"], int(scored.sum()), int(wrong.sum()))


def trust_section(sets: Mapping[str, Sequence[Trusted]]) -> Section:
    """Return a row for each named set of records."""
    rows = [{"records": name, **trust_figures(records)} for name, records in sets.items()]
    return Section("Trust", [NOTE, Table("trust", "Wrong labels by trust", rows)])


def trust_figures(records: Sequence[Trusted]) -> dict[str, Any]:
    """Return the share of good records, and the share of wrong labels in them and in the rest."""
    good = [each for each in records if each.trust == GOOD]
    others = [each for each in records if each.trust != GOOD]
    in_good, in_others = (
        percent(sum(each.wrong for each in part), sum(each.labels for each in part))
        for part in (good, others)
    )
    return {
        "count": len(records),
        "good_percent": percent(len(good), len(records)),
        "wrong_in_good_percent": in_good,
        "wrong_in_others_percent": in_others,
        "ratio": round(in_good / in_others, 3) if in_good is not None and in_others else None,
    }
