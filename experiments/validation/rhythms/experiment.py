"""Choosing the databases that are at hand, and laying out their tables."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from experiments.validation.aside import unseen_afpdb
from experiments.validation.choosing import Task, asked_databases, tasks_of
from experiments.validation.printing import section_lines
from experiments.validation.rhythms import strips
from experiments.validation.rhythms.long_recordings import long_section
from experiments.validation.rhythms.results import Result, analyse
from pipeline.document import Document, Section
from pipeline.reading import Database, Source
from pipeline.reading.record_selection import record_names
from pipeline.study import Study
from pipeline.support.errors import UsageError

Tabulate = Callable[[Sequence[Result]], Section]


@dataclass(frozen=True)
class RhythmsExperiment:
    """Scores each database that was asked for. One that is missing gets a note in its place."""

    data: Mapping[str, Database]
    databases: Sequence[str] | str | None

    def __call__(self, study: Study) -> Document:
        named = record_names(study.settings["records"])
        tasks: list[Task] = []
        sharing: dict[Tabulate, list[str]] = {}  # the long recordings share one section
        notes = []
        for database in asked_databases("rhythms", study.settings, self.databases, self.data):
            try:
                sources, tabulate = self._open(database, named)
            except UsageError as error:
                notes.append(f"Skipped {database}: {error}")
            else:
                tasks += tasks_of(database, sources)
                sharing.setdefault(tabulate, []).append(database)
        if not tasks:
            raise UsageError(" ".join(["no rhythms to score.", *notes]))
        done = study.map(partial(analyse, study.job.analyser), tasks, "Scoring")
        results = [result for task in done for result in task]
        sections = [
            tabulate(own)
            for tabulate, databases in sharing.items()
            if (own := [result for result in results if result.database in databases])
        ]
        lines = [line for section in sections for line in section_lines(section)]
        return Document("Rhythms", sections, [*lines, *notes])

    def _open(self, database: str, named: list[str] | None) -> tuple[list[Source], Tabulate]:
        """Return a database's records that can be judged, and what makes the tables of them."""
        data = self.data[database]
        sources = [source for source in data.sources() if named is None or source.name in named]
        names = [source.name for source in sources]
        judged: Container[str]
        tabulate: Tabulate
        if database == "zio":
            read = strips.read_readings(data.file("rhythms.csv"))
            judged, tabulate = read[strips.COMMITTEE], partial(strips.readings_section, read=read)
        elif database == "ptbxl_fold9":
            stated = strips.read_statements(data.file("statements.csv"))
            judged, tabulate = stated, partial(strips.statements_section, stated=stated)
        else:
            judged, tabulate = unseen_afpdb(names) if database == "afpdb" else names, long_section
        if not (sources := [source for source in sources if source.name in judged]):
            raise UsageError("it has no record to score.")
        return sources, tabulate
