"""A sweep, whose jobs Hydra's sweeper proposes and Hydra's launcher runs.

We stand between the two, to name each job's folder and to gather the jobs in one table and page.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus, configure_log
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from pipeline.document import Document
from pipeline.entry.application import Application, spelled
from pipeline.entry.arguments import anchored, split, suggestion
from pipeline.entry.building import build, configure
from pipeline.entry.composing import in_one_line
from pipeline.entry.conducting import FAILED, OK, output_folder, prepare
from pipeline.entry.launching import Launching, Returned
from pipeline.entry.spelling import exactly
from pipeline.entry.sweep_job import Ended, Task, broken_off, objectives
from pipeline.entry.sweep_space import Planned, Space
from pipeline.running import cohort
from pipeline.running.outcome import SweepJob
from pipeline.store import batch
from pipeline.store.result import RESULT
from pipeline.support import console
from pipeline.support.errors import RecordError, UsageError

SUBDIR, DIRECTION = "hydra.sweep.subdir", "hydra.sweeper.direction"


class Sweep:
    """The jobs of one call. To the sweeper this is the launcher."""

    def __init__(self, app: Application) -> None:
        self.app, self.space = app, Space(app)
        self.settings = configure(next(self.space.combinations()))
        self.planned: list[Planned] = []  # by Hydra's number
        self.ended: dict[int, Ended] = {}
        self.proposed: list[int] = []  # a search may propose a job again
        self.out: Path  # these two once it runs
        self.launching: Launching
        self.names_folders = OmegaConf.is_missing(app.config.hydra.sweep, "subdir")

    def run(self) -> int:
        """Check all that can be checked, run the jobs, and return the exit status."""
        arguments = ["--multirun", *map(anchored, self.app.arguments)]
        compare = build(self.settings, "comparison")
        with output_folder(self.settings, arguments) as out:
            self.out = out.absolute()
            self._check()
            config = self._config()
            callbacks = Callbacks(config)
            sweeper = self._sweeper(config, callbacks)
            batch.mark_run(out, batch.Run(arguments))
            configure_log(config.hydra.hydra_logging, config.hydra.verbose)
            self._warn_of_direction(config.hydra.sweeper)
            callbacks.on_multirun_start(config=config, config_name="config")
            try:
                sweeper.sweep(self.space.arguments)
            except ValueError:
                self._refuse_a_search_in_vain()
                raise
            finally:
                self._publish(compare)
            callbacks.on_multirun_end(config=config, config_name="config")
            status = max((ended.status for ended in self.ended.values()), default=OK)
            batch.mark_run(out, batch.Run(arguments, finished=status == OK))
        page = batch.INDEX if self.settings["report"] else batch.TABLES
        console.say(f"Comparison: {self.out / page}")
        return status if self.space.is_grid else min(status, FAILED)

    def launch(self, proposals: Sequence[Sequence[str]], initial_job_idx: int) -> list[JobReturn]:
        """Run the jobs that the sweeper proposes, and give it their figures."""
        numbers = [self.number(self.space.plan(overrides)) for overrides in proposals]
        jobs = {number: self.planned[number] for number in numbers if number not in self.ended}
        overrides = {number: self._for_hydra(job) for number, job in jobs.items()}
        returned = self.launching.launch(jobs, overrides)
        self.ended |= {number: self._end_of(jobs[number], returned[number]) for number in jobs}
        self.proposed += numbers
        if not self.space.is_grid:
            self._check_objective()
        answers = []
        for number, proposal in zip(numbers, proposals, strict=True):
            whole = returned.get(number)
            answer = replace(whole) if isinstance(whole, JobReturn) else JobReturn(proposal)
            answer.status, answer.return_value = JobStatus.COMPLETED, self.ended[number].figure
            answers.append(answer)
        return answers

    def _check(self) -> None:
        """Raise for a wrong job before anything is written."""
        inputs: set[Path] = set()
        for overrides in self.space.combinations():
            self.planned.append(job := self._with_folder(self.space.plan(overrides)))
            _, study = prepare(configure(overrides), self.out / job.name)
            inputs.update(file for source in study.sources for file in source.files())
        self.planned.clear()
        batch.check_folder(self.out, (), inputs)

    def _config(self) -> DictConfig:
        """Compose for the sweeper. A search is seeded, so that it finds its finished jobs again."""
        config = self.app.compose(out=self.out)
        config.hydra.overrides.task = self.space.arguments
        sweeper = config.hydra.sweeper
        if "seed" in (sampler := sweeper.get("sampler") or {}) and not sweeper.get("storage"):
            sampler["seed"] = self.settings["seed"] if sampler["seed"] is None else sampler["seed"]
        return config

    def _warn_of_direction(self, sweeper: DictConfig) -> None:
        """Optuna minimises by default, and most of our figures are better when higher."""
        is_given = any(split(each)[0] == DIRECTION for each in self.app.own)
        if not is_given and getattr(sweeper.get("direction"), "name", "") == "minimize":
            named = ",".join(objectives(self.settings))
            console.warn(f"Searching for the lowest {named}. For the highest: {DIRECTION}=maximize")

    def _sweeper(self, config: DictConfig, callbacks: Callbacks) -> Any:
        """Set up the sweeper, and take the place of its launcher."""
        context, task = HydraContext(self.app.hydra.config_loader, callbacks), Task(self.out)
        with in_one_line():
            sweeper = Plugins.instance().instantiate_sweeper(
                hydra_context=context, task_function=task, config=config
            )
        holder: Any = getattr(sweeper, "sweeper", sweeper)  # most plugins wrap what does the work
        if getattr(holder, "launcher", None) is None:
            raise UsageError(f"{type(sweeper).__name__} cannot be used: it shows no launcher")
        self.launching = Launching(holder.launcher, config.hydra.launcher, task)
        holder.launcher = self
        holder.validate_batch_is_legal = lambda _: None  # `_check` does, and knows our references
        return sweeper

    def number(self, job: Planned) -> int:
        """Return a job's number, which is new unless a search has proposed the job before."""
        if self.app.config.hydra.job.chdir:
            job = replace(job, overrides=tuple(map(anchored, job.overrides)))
        known = [each.overrides for each in self.planned]
        if not self.space.is_grid and job.overrides in known:
            return known.index(job.overrides)
        self.planned.append(self._with_folder(job))
        return len(known)

    def _with_folder(self, job: Planned) -> Planned:
        """Return the next job with a name that no other has; some file systems ignore case."""
        name, number = job.name, len(self.planned)
        taken = {each.name.lower() for each in self.planned}
        if self.names_folders:
            while name.lower() in taken:
                name += f"_{number}"
            return replace(job, name=name)
        config = self.app.compose(self._for_hydra(job), out=self.out)
        config.hydra.job.num, config.hydra.job.id = number, str(number)
        with in_one_line():
            path = PurePath(str(config.hydra.sweep.subdir))
        if path.as_posix().lower() in (".", *taken) or path.is_absolute() or ".." in path.parts:
            raise UsageError(f"{SUBDIR} gives {path}: each job needs its own, within {self.out}")
        return replace(job, name=path.as_posix())

    def _for_hydra(self, job: Planned) -> list[str]:
        overrides = self.app.without_references(spelled(job.overrides))
        return [*overrides, exactly(SUBDIR, job.name)] if self.names_folders else overrides

    def _end_of(self, job: Planned, returned: Returned) -> Ended:
        """Return how a job ended. If it broke off, its folder's table says so too."""
        if isinstance(returned, str):
            ended = broken_off(job, job.name, self.out / job.name, returned, FAILED)
        else:
            ended = returned.return_value
        folder = self.out / ended.job.name
        if ended.error:
            lacking = [o for o in ended.job.outcomes if not (folder / o.record / RESULT).exists()]
            cohort.remember(folder, lacking)
        if failed := [outcome for outcome in ended.job.outcomes if not outcome.ok]:
            records = console.counted(len(failed), "record")
            console.warn(f"Job {ended.job.name}: {records} failed: {failed[0].message}")
        return ended

    def _check_objective(self) -> None:
        """Stop a search whose finished jobs all lack the figure to optimise."""
        rows = [ended.row for ended in self.ended.values() if ended.status == OK]
        columns = list(dict.fromkeys(column for row in rows for column in row))
        for key in objectives(self.settings) if rows else ():
            if key not in columns:
                hint = suggestion(key, columns) or f", which has {', '.join(columns)}"
                raise UsageError(f"objective={key} is no column of this sweep's table{hint}")

    def _refuse_a_search_in_vain(self) -> None:
        figures = [ended.figure for ended in self.ended.values()]
        if figures and not self.space.is_grid and figures.count(None) == len(figures):
            named = ",".join(objectives(self.settings))
            raise RecordError(f"no job of the search gave a figure for objective={named}")

    def _publish(self, compare: Callable[[Sequence[SweepJob]], Document]) -> None:
        jobs = [self.ended[number].job for number in self.proposed]
        if jobs:
            reporter, report = partial(build, self.settings, "reporter"), self.settings["report"]
            names = [job.name for job in jobs]
            cohort.publish(
                self.out, [], reporter, document=compare(jobs), report=report, jobs=names
            )
