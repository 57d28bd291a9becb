"""What an experiment is given: the records, the method, the workers and the output folder."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pipeline.chain import Method
from pipeline.findings.corrections import Corrections
from pipeline.reading import Annotations, Source
from pipeline.recording import Recording
from pipeline.running.job import RecordJob
from pipeline.running.naming import reserve_names
from pipeline.running.outcome import Failure, Outcome
from pipeline.running.workers import Workers
from pipeline.stages import Floats
from pipeline.support import console
from pipeline.support.errors import RecordError

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Study:
    """One call of the program, or one job of a sweep. It can be sent to a worker.

    Attributes:
        sources: The records.
        method: Builds the method that further overrides give, as in `method("relevance=rho")`.
        job: Finishes one record.
        workers: Where items run.
        corrections: What `labels=` gives, by record.
        outcomes: What has become of each record, or other failed item, so far.
    """

    sources: Sequence[Source]
    method: Callable[..., Method]
    job: RecordJob
    workers: Workers
    corrections: Mapping[str, Corrections] = field(default_factory=dict)
    outcomes: dict[str, Outcome] = field(default_factory=dict)

    @property
    def out(self) -> Path:
        """The output folder."""
        return self.job.out

    @property
    def settings(self) -> Mapping[str, Any]:
        """The resolved settings, as plain values."""
        return self.job.analyser.settings

    @property
    def seed(self) -> int:
        return self.settings["seed"]

    @property
    def use_reference(self) -> bool:
        """Whether `beats=reference` was asked for."""
        return self.job.analyser.use_reference

    def open(self, source: Source) -> Recording:
        """Open a source with `fs=` and `leads=` applied."""
        return self.job.analyser.open(source)

    def annotations(self, source: Source) -> Annotations | None:
        """Return a source's reference annotations, if it has any."""
        return self.job.analyser.annotations(source)

    def beat_times(self, source: Source) -> Floats | None:
        """Return what a `Method` takes as `times`: None, unless `beats=reference`."""
        return (
            self.job.analyser.beat_times(self.annotations(source)) if self.use_reference else None
        )

    def with_own_folders(self) -> "Study":
        """Return the study with its records named so that none replaces another recording."""
        sources, corrections = [], {}
        for source, name in zip(self.sources, reserve_names(self.out, self.sources), strict=True):
            sources.append(replace(source, name=name))
            if source.name in self.corrections:
                corrections[name] = self.corrections[source.name]
            if name != source.name:
                console.warn(f"{source.path or source.name} is the record {name} in {self.out}.")
        return replace(self, sources=sources, corrections=corrections)

    def map(
        self, function: Callable[[Item], Result], items: Sequence[Item], task: str
    ) -> list[Result]:
        """Return `function` of each item, in order, computed by the workers.

        An item that fails is reported and left out, and the exit status will be 1.
        """
        items = list(items)
        results = dict(self._each(function, items, task))
        for place, item in enumerate(items):
            if isinstance(results[place], Failure):
                failed = _failed(item, results.pop(place), f"{task} {place + 1}")
                self.outcomes[failed.record] = failed
            elif isinstance(item, Source):
                self.outcomes.setdefault(item.name, Outcome(item.name, ok=True))
        return [results[place] for place in sorted(results)]

    def run(self) -> list[Outcome]:
        """Analyse, save and report each record that is not already finished."""
        done: dict[int, Outcome] = {}
        finish = partial(_finish, self.job, self.corrections)
        for place, outcome in self._each(finish, self.sources, "Analysing"):
            if isinstance(outcome, Failure):
                outcome = self._unanalysed(self.sources[place], outcome)
            else:
                console.warn(_progress_line(outcome))
            done[place] = outcome
        outcomes = [done[place] for place in sorted(done)]
        self.outcomes.update({outcome.record: outcome for outcome in outcomes})
        return outcomes

    def _each(self, function: Callable, items: Sequence, task: str) -> Iterator[tuple[int, Any]]:
        with console.progress() as show, console.compile_notice():
            if len(items) > 1:
                show(task, 0, len(items))
            for done, (place, result) in enumerate(self.workers.run(function, items, show), 1):
                if isinstance(result, Failure):
                    message = _failed(items[place], result, f"{task} {place + 1}").message
                    console.warn(f"Failed: {message}")
                if len(items) > 1:
                    show(task, done, len(items))
                yield place, result

    def _unanalysed(self, source: Source, failure: Failure) -> Outcome:
        outcome = _failed(source, failure, source.name)
        with suppress(RecordError):
            return replace(outcome, scores=self.job.analyser.score(None, self.annotations(source)))
        return outcome


def _finish(job: RecordJob, corrections: Mapping[str, Corrections], source: Source) -> Outcome:
    return job(source, corrections.get(source.name))


def _failed(item: Any, failure: Failure, otherwise: str) -> Outcome:
    """Return an item's failed outcome, with a message that names its file once."""
    name = item if isinstance(item, str) else getattr(item, "name", otherwise)
    file = item.path.name if isinstance(item, Source) and item.path else name
    named = f"{file}: " in failure.message
    message = failure.message if named else f"{file}: {failure.message}"
    return Outcome(name, False, message if name in message else f"{message} (record {name})")


def _progress_line(outcome: Outcome) -> str:
    known = (noun for noun in ("beat", "cluster") if outcome.figures[f"{noun}s"] is not None)
    counts = " in ".join(console.counted(outcome.figures[f"{noun}s"], noun) for noun in known)
    finished = ", already finished" if outcome.resumed else ""
    return f"{outcome.record}: {counts}{finished}. {outcome.message}".rstrip()
