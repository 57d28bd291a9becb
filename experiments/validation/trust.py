"""`+experiment=trust`: whether `trust` parts the records with few wrong labels from the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from experiments.scoring import percent
from experiments.scoring.beats import aami_classes, annotated_symbols, within
from experiments.validation.choosing import Task, tasks_of
from experiments.validation.printing import section_lines
from pipeline.document import Document, Section, Table
from pipeline.findings.rhythm import Rhythm
from pipeline.findings.trust import GOOD, WRONG_LABELS, trust
from pipeline.reading import Database
from pipeline.reading.record_selection import Records
from pipeline.running.analyser import Analyser
from pipeline.study import Study
from pipeline.support.errors import RecordError, UsageError

CHOOSING, REPORTING = "choosing", "reporting"
LEAST_GOOD_PERCENT, MOST_RATIO = 50.0, 1 / 3
NOTE = (
    "The goal is that at least half of the records are good, and that their share of wrong labels "
    "is at most a third of the others'. By default svdb, most of which the networks learnt from, "
    "chooses the limit on expected wrong labels, and DS2 reports. The best limit meets its nearer "
    "goal by the widest margin. Q is right for a detection that is no beat. Annotated flutter is "
    "left out."
)


@dataclass(frozen=True)
class Trusted:
    """The limits under which a record is good, and the numbers of its labels and wrong ones."""

    role: str
    good_under: Sequence[float]
    labels: int
    wrong: int


@dataclass(frozen=True)
class TrustExperiment:
    """Tries `limits` on the study's records, and reports on others with the best and today's."""

    limits: Sequence[float]
    reported: Records

    def __call__(self, study: Study) -> Document:
        sources = {CHOOSING: study.sources, REPORTING: Database("mitdb").sources(self.reported)}
        tasks = [task for name, some in sources.items() for task in tasks_of(name, some)]
        limits = sorted({*self.limits, WRONG_LABELS.check})
        done = study.map(partial(_judge, study.job.analyser, limits), tasks, "Scoring")
        sets = {name: [each for each in done if each.role == name] for name in sources}
        if not sets[CHOOSING]:
            raise UsageError("+experiment=trust needs annotated records to choose its limit on")
        tried = [trust_figures(sets[CHOOSING], limit) for limit in limits]
        chosen = max(tried, key=margin)["limit"]
        rows = [
            {"records": name, **trust_figures(records, limit)}
            for limit in dict.fromkeys([WRONG_LABELS.check, chosen])
            for name, records in sets.items()
        ]
        tables = [
            Table("trust_limits", "Each limit on the choosing records", tried),
            Table("trust", "Wrong labels by trust", rows),
        ]
        section = Section("Trust", [NOTE, *tables])
        verdict = f"The best limit is {chosen:g}%, and {WRONG_LABELS.check:g}% is in force."
        return Document("Trust", [section], [*section_lines(section), verdict])


def _judge(analyser: Analyser, limits: Sequence[float], task: Task) -> Trusted:
    (source,) = task.sources
    analysis, reference = analyser(source), analyser.annotations(source)
    if reference is None:
        raise RecordError("has no reference annotations")
    truth = aami_classes(annotated_symbols(reference, analysis.times))
    truth[truth == ""] = "Q"
    scored = ~within(analysis.times, reference.flutter)
    wrong = (analysis.columns["auto_label"] != truth) & scored
    graded = partial(trust, Rhythm.of(analysis), dict(analysis.summary))
    good = [at for at in limits if graded(WRONG_LABELS._replace(check=at))["trust"] == GOOD]
    return Trusted(task.database, good, int(scored.sum()), int(wrong.sum()))


def trust_figures(records: Sequence[Trusted], limit: float) -> dict[str, Any]:
    """Return the share of good records, and the share of wrong labels in them and in the rest."""
    good = [each for each in records if limit in each.good_under]
    others = [each for each in records if limit not in each.good_under]
    in_good, in_others = (
        percent(sum(each.wrong for each in part), sum(each.labels for each in part))
        for part in (good, others)
    )
    return {
        "limit": limit,
        "count": len(records),
        "good_percent": percent(len(good), len(records)),
        "wrong_in_good_percent": in_good,
        "wrong_in_others_percent": in_others,
        "ratio": round(in_good / in_others, 3) if good and others and in_others else None,
    }


def margin(figures: Mapping[str, Any]) -> float:
    """Return the factor by which the nearer of the two goals is met; under 1 if one is missed."""
    if figures["ratio"] is None:
        return 0.0
    of_ratio = MOST_RATIO / figures["ratio"] if figures["ratio"] else float("inf")
    return min(figures["good_percent"] / LEAST_GOOD_PERCENT, of_ratio)
