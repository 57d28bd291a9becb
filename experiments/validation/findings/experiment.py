"""Choosing the records, analysing them in memory, and laying out their figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import isnan
from typing import Any

from experiments.scoring.found import Found
from experiments.validation.aside import TRAINED_SHARE, set_aside
from experiments.validation.choosing import Task, asked_databases, tasks_of
from experiments.validation.findings import goals
from experiments.validation.findings.references import REFERENCES, Case, Figures
from experiments.validation.in_memory import counted_result
from pipeline.document import Document, Section, Table
from pipeline.reading import SPLITS, Database, Source
from pipeline.reading.record_selection import record_names
from pipeline.running.analyser import Analyser
from pipeline.study import Study
from pipeline.support.errors import UsageError

MITDB_PARTS = {**SPLITS, "paced": ("107", "217"), "paced_trained": ("102", "104")}
UNTRAINED_PARTS = ("ds2", "paced")
SPLIT_BY_TIME = "wearable"
NOTE = (
    "Figures are in percent, but for counts, seconds and those per 1,000 beats. A record with no "
    "result has found nothing. Rows marked as training data include records that the shipped "
    "models learnt from, and say little about a new patient."
)


@dataclass(frozen=True)
class Scored:
    """One record's score, whether it has a result, and whether a model learnt from it."""

    database: str
    record: str
    score: Any
    analysed: bool
    trained: bool


@dataclass(frozen=True)
class FindingsExperiment:
    """Scores the method on the records of each database that trained no model, or on all."""

    data: Mapping[str, Database]
    databases: Sequence[str] | str | None
    all_records: bool

    def __call__(self, study: Study) -> Document:
        chosen = self._chosen(study.settings)
        named = record_names(study.settings["records"])
        tasks = [task for name, parts in chosen.items() for task in self._tasks(name, parts, named)]
        if not tasks:
            raise UsageError(f"no record to score in {', '.join(chosen)}")
        done = study.map(partial(_score, study.job.analyser), tasks, "Scoring")
        return _document([record for task in done for record in task])

    def _chosen(self, settings: Mapping[str, Any]) -> dict[str, list[str]]:
        """Return each database that was asked for; for mitdb, with its parts."""
        names = asked_databases("findings", settings, self.databases, [*self.data, *MITDB_PARTS])
        chosen: dict[str, list[str]] = {name: [] for name in self.data if name in names}
        if parts := [part for part in MITDB_PARTS if part in names or "mitdb" in names]:
            chosen["mitdb"] = parts
        return chosen

    def _tasks(self, database: str, parts: Sequence[str], named: list[str] | None) -> list[Task]:
        """Records that `records=` names are scored on whichever side of the split they are."""
        in_parts = [name for part in parts for name in MITDB_PARTS[part]]
        sources = self.data[database].sources(in_parts or None)
        if named is not None:
            sources = [source for source in sources if source.name in named]
        elif not self.all_records and database != SPLIT_BY_TIME:
            sources = [source for source in sources if not _trained(database, source.name)]
        start = TRAINED_SHARE if database == SPLIT_BY_TIME and not self.all_records else 0.0
        return tasks_of(database, sources, start)


def _trained(database: str, record: str) -> bool:
    if database == "mitdb":
        return not any(record in MITDB_PARTS[part] for part in UNTRAINED_PARTS)
    return database == SPLIT_BY_TIME or not set_aside([record])


def _score(analyser: Analyser, task: Task) -> list[Scored]:
    scored = []
    for source in task.sources:
        case = _analyse(analyser, source)
        score = REFERENCES[task.database].judge(replace(case, start=task.start * case.duration))
        trained = _trained(task.database, source.name) and not task.start
        scored.append(Scored(task.database, source.name, score, case.found.analysed, trained))
    return scored


def _analyse(analyser: Analyser, source: Source) -> Case:
    """A record that cannot be opened is an error; one that the method refuses has found nothing."""
    recording = analyser.open(source)
    times = analyser.beat_times(analyser.annotations(source)) if analyser.use_reference else None
    analysis = counted_result(analyser.method, recording, analyser.settings, times)
    rmssd_ms = (analysis.summary["variability"] or {}).get("rmssd_ms") if analysis else None
    return Case(source, recording.duration, Found.of(analysis), rmssd_ms)


def _sets(scored: Sequence[Scored]) -> dict[str, list[Scored]]:
    """Group the records by database, and those of mitdb also by part."""
    sets: dict[str, list[Scored]] = {}
    for record in scored:
        parts = [part for part, names in MITDB_PARTS.items() if record.record in names]
        for name in [record.database, *(parts if record.database == "mitdb" else [])]:
            sets.setdefault(name, []).append(record)
    return sets


def _figures(records: Sequence[Scored]) -> Figures:
    return REFERENCES[records[0].database].figures([record.score for record in records])


def _side(records: Sequence[Scored]) -> str:
    return "training data" if any(record.trained for record in records) else "not trained on"


def _document(scored: Sequence[Scored]) -> Document:
    sets = _sets(scored)
    figures = {name: _figures(records) for name, records in sets.items()}
    about = {
        name: {"data": name, "records": len(records), "side": _side(records)}
        for name, records in sets.items()
    }
    tables, lines = [], []
    for name, title, wanted in (
        ("dangerous_rhythms", "Dangerous rhythms", goals.DANGEROUS_RHYTHMS),
        ("labels", "Labels, atrial fibrillation and beat times", goals.LABELS),
    ):
        rows = [
            about[data] | _against(goal, figures[data][goal.figure])
            for data in wanted
            if data in sets
            for goal in wanted[data]
        ]
        if rows:
            tables.append(Table(name, title, rows))
            lines += [f"{title}:", *map(_line, rows)]
    every = [
        about[name] | {"figure": figure, "value": value}
        for name, records in sets.items()
        for figure, value in (figures[name] | _without_result(records)).items()
        if not isnan(value)
    ]
    tables.append(Table("figures", "Every figure", every, folded=True))
    by_record = [_by_record(name, sets[name]) for name in REFERENCES if name in sets]
    sections = [Section("Against the goals", [NOTE, *tables]), Section("Each record", by_record)]
    return Document("Findings", sections, lines)


def _without_result(records: Sequence[Scored]) -> Figures:
    return {"without_result": sum(not record.analysed for record in records)}


def _against(goal: goals.Goal, value: float) -> dict[str, Any]:
    wanted = f"{goal.sign} {goal.bound:g}"
    return {"figure": goal.figure, "value": value, "goal": wanted, "verdict": goal.verdict(value)}


def _line(row: Mapping[str, Any]) -> str:
    figure = "  {data:9}{figure:19}{value:7g}  {goal:8}{verdict:9}".format(**row)
    return f"{figure}{row['records']} record{'s' * (row['records'] != 1)}, {row['side']}"


def _by_record(database: str, records: Sequence[Scored]) -> Table:
    rows = [
        {"record": record.record, "side": _side([record]), "analysed": record.analysed}
        | {figure: value for figure, value in _figures([record]).items() if not isnan(value)}
        for record in records
    ]
    return Table(f"{database}_by_record", database, rows, folded=True)
