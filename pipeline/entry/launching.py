"""Giving jobs to Hydra's launcher so that they share the cores, and a death stops no other."""

import traceback
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from itertools import islice
from typing import Any

import joblib
from hydra.core.utils import JobReturn
from hydra.plugins.launcher import Launcher
from omegaconf import DictConfig

from pipeline.entry.sweep_job import Task
from pipeline.entry.sweep_space import Planned
from pipeline.support.errors import UsageError

KILLED = "the job's process died, probably killed for want of memory"
Returned = JobReturn | str  # or why a job did not return


@dataclass(frozen=True)
class Launching:
    """A launcher, its settings, and the task that it was set up with."""

    launcher: Launcher
    config: DictConfig
    task: Task

    @property
    def kind(self) -> str:
        return type(self.launcher).__name__

    def launch(
        self, jobs: Mapping[int, Planned], overrides: Mapping[int, Sequence[str]]
    ) -> dict[int, Returned]:
        """Run jobs whose numbers follow one another, each with its overrides for Hydra.

        On this machine, jobs that were lost run again one at a time, as records do.
        """
        returned: dict[int, Returned] = {}
        numbers = iter(jobs)
        while together := list(islice(numbers, self._most_in_a_launch())):
            returned |= self._launch(together, jobs, overrides)
            if len(together) > 1 and self.kind != "SlurmLauncher":
                for number in [each for each in together if isinstance(returned[each], str)]:
                    returned |= self._launch([number], jobs, overrides)
        return returned

    def cores_for_each(self, jobs: int) -> int | None:
        """Return the most that each of the jobs of one launch may use; None for no limit."""
        if self.kind == "SlurmLauncher" or self.config.get("cpus_per_task"):
            return self.config.cpus_per_task or 1
        if self.kind == "BasicLauncher":
            return None
        if self.kind == "JoblibLauncher":
            jobs = min(jobs, joblib.effective_n_jobs(self.config.n_jobs))
        return max(joblib.cpu_count() // jobs, 1) if jobs > 1 else None

    def _most_in_a_launch(self) -> int | None:
        if self.kind != "LocalLauncher":  # submitit's, which starts all that it is given at once
            return None
        return max(joblib.cpu_count() // (self.config.cpus_per_task or 1), 1)

    def _launch(
        self,
        numbers: list[int],
        jobs: Mapping[int, Planned],
        overrides: Mapping[int, Sequence[str]],
    ) -> dict[int, Returned]:
        self.task.jobs = {number: jobs[number] for number in numbers}
        self.task.cores = self.cores_for_each(len(numbers))
        returned: Sequence[Returned]
        try:
            returned = self.launcher.launch([overrides[number] for number in numbers], numbers[0])
        except BrokenExecutor:  # joblib ends all its workers when one dies
            returned = [KILLED] * len(numbers)
        except Exception as error:
            if not (submitted := _submitted(error)):
                reason = str(error).strip().partition("\n")[0] or type(error).__name__
                raise UsageError(f"{self.kind} could not run the jobs: {reason}") from error
            returned = [_wait_for(job) for job in submitted]
        return dict(zip(numbers, returned, strict=True))


def _submitted(error: Exception) -> list[Any]:
    """Return submitit's jobs, which go on when their launcher raises for the first that is lost.

    The launcher keeps no record of them, so they are taken from the frame that raised.
    """
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_code.co_name == "launch" and "submitit" in frame.f_globals["__name__"]:
            return frame.f_locals.get("jobs", [])
    return []


def _wait_for(job: Any) -> Returned:
    try:
        return job.results()[0]
    except Exception:
        return f"the job was killed or ran out of time: see its logs in {job.paths.folder}"
