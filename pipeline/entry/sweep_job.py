"""One job of a sweep, in whatever process the launcher gives it."""

import io
import math
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

from hydra.core.hydra_config import HydraConfig

from pipeline.document import Table
from pipeline.entry import conducting
from pipeline.entry.building import build, configure
from pipeline.entry.conducting import prepare, status_after, status_of
from pipeline.entry.groups import Settings
from pipeline.entry.hydra_folder import is_beyond_hydra, write_hydra_folder
from pipeline.entry.sweep_space import Planned
from pipeline.running.outcome import Outcome, SweepJob, explain
from pipeline.running.worker_process import serve
from pipeline.running.workers import sharing
from pipeline.store.batch import INDEX
from pipeline.support import console
from pipeline.support.errors import HolterError
from pipeline.support.name_clashes import explained

Figure = float | list[float]  # a list for a search with several objectives


@dataclass(frozen=True)
class Ended:
    """What a job returns.

    `figure` is what a search optimises. Without one, Optuna counts a failed trial and goes on.
    `error` is why it broke off, and `row` is its row in the sweep's table.
    """

    job: SweepJob = field(repr=False)
    status: int
    figure: Figure | None = None
    error: str = ""
    row: Mapping[str, Any] = field(default_factory=dict, repr=False)


@dataclass
class Task:
    """What Hydra calls for each job. The launcher sends it along, as it is at each launch.

    Attributes:
        out: The sweep's folder.
        jobs: Those that are being launched, by Hydra's number.
        cores: The most that each may use, or None.
        driver: The process that launches them.
    """

    out: Path
    jobs: Mapping[int, Planned] = field(default_factory=dict)
    cores: int | None = None
    driver: int = field(default_factory=os.getpid)

    def __call__(self, _: object) -> Ended:
        hydra = HydraConfig.get()
        planned, name = self.jobs[hydra.job.num], Path(str(hydra.sweep.subdir)).as_posix()
        folder = self.out / name
        if hydra.runtime.cwd not in sys.path:
            sys.path.append(hydra.runtime.cwd)  # for a user's own stages, under hydra.job.chdir
        if os.getppid() == self.driver:
            serve(self.driver)
        with self._labelled(name), sharing(self.cores):
            console.say(f"Job {hydra.job.num + 1}: {name}")
            try:
                with explained():
                    return _run(planned, name, folder)
            except Exception as error:
                return broken_off(planned, name, folder, explain(error), status_after(error))

    @contextmanager
    def _labelled(self, name: str) -> Iterator[None]:
        """Where jobs may share a terminal, start each line with the job's name."""
        with ExitStack() as stack:
            if os.getpid() != self.driver:
                stack.enter_context(redirect_stdout(_Labelled(sys.stdout, name)))
                stack.enter_context(redirect_stderr(_Labelled(sys.stderr, name)))
            yield


def broken_off(planned: Planned, name: str, folder: Path, reason: str, status: int) -> Ended:
    """Return the end of a job that did not finish, with each of its records as failed."""
    records = [name]
    with suppress(HolterError):
        records = [each.name for each in prepare(configure(planned.overrides), folder)[1].sources]
    outcomes = [Outcome(record, False, reason) for record in records]
    return Ended(SweepJob(name, planned.swept, outcomes, ""), status, error=reason)


def objectives(settings: Settings) -> Sequence[str]:
    """Return the columns of the sweep's table that `objective` names."""
    named = settings.get("objective")
    return [*map(str, named)] if isinstance(named, list) else [str(named)]


def _run(planned: Planned, name: str, folder: Path) -> Ended:
    settings = configure(planned.overrides)
    experiment, study = prepare(settings, folder)
    if is_beyond_hydra(folder):
        write_hydra_folder(folder, settings)
    outcomes = conducting.conduct(experiment, study)
    job = SweepJob(name, planned.swept, outcomes, f"{name}/{INDEX}" if study.job.reporter else "")
    document = build(settings, "comparison")([job])
    parts = (part for section in document.sections for part in section.parts)
    row = next((part.records[0] for part in parts if isinstance(part, Table) and part.records), {})
    figure = _figure([row.get(key) for key in objectives(settings)])
    return Ended(job, status_of(outcomes), figure, row=row)


def _figure(cells: Sequence[Any]) -> Figure | None:
    try:
        numbers = [float(cell) for cell in cells]
    except (TypeError, ValueError):
        return None
    if any(map(math.isnan, numbers)):
        return None
    return numbers[0] if len(numbers) == 1 else numbers


class _Labelled(io.TextIOBase):
    """Passes on whole lines, each after a label. It is no terminal, so it gets no bars."""

    def __init__(self, stream: TextIO, label: str) -> None:
        self.stream, self.label, self.begun = stream, label, ""

    def write(self, text: str) -> int:
        *lines, self.begun = (self.begun + text).split("\n")
        for line in lines:
            self.stream.write(f"[{self.label}] {line}\n")
        self.stream.flush()
        return len(text)
