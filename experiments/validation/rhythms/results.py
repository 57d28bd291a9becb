"""What the experiment keeps of each record's result."""

from dataclasses import dataclass, replace

from experiments.scoring.found import Found
from experiments.validation.choosing import Task
from pipeline.findings import summary_row
from pipeline.reading import Source
from pipeline.running.analyser import Analyser
from pipeline.support.errors import RecordError


@dataclass(frozen=True)
class Result:
    """A record's beats and episodes, the seconds that were analysed, and its `conduction`."""

    database: str
    source: Source
    found: Found
    seconds: float = 0.0
    conduction: str = ""


def analyse(analyser: Analyser, task: Task) -> list[Result]:
    """Analyse records as a plain run does, but save nothing."""
    return [_result(replace(analyser, scorer=None), task.database, each) for each in task.sources]


def _result(analyser: Analyser, database: str, source: Source) -> Result:
    """A record that cannot be opened is an error; one that the method refuses has no result."""
    analyser.open(source)
    try:
        analysis = analyser(source)
    except RecordError:
        return Result(database, source, Found())
    conduction = summary_row(analysis).get("conduction") or ""
    return Result(database, source, Found.of(analysis), analysis.duration, conduction)
