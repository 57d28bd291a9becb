"""A call that Hydra runs: a sweep, or a single job with settings of Hydra's own."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from pipeline.entry.arguments import (
    RUN_DIR,
    SEARCH_PATH,
    SWEEP_DIR,
    anchored,
    as_typed,
    is_hydras,
    split,
)
from pipeline.entry.composing import in_one_line, on_conf, through_references
from pipeline.entry.groups import CONF
from pipeline.entry.hydra_folder import is_beyond_hydra
from pipeline.entry.spelling import exactly, for_hydra
from pipeline.support import console
from pipeline.support.errors import UsageError

OUR_FOLDERS = CONF / "hydra/output/holter.yaml"
WRITE_NOTHING = ("hydra.output_subdir=null", "hydra/job_logging=none")


class Application:
    """Hydra, set up for one call.

    Attributes:
        hydra: Hydra's own object, which composes and runs.
        arguments: All the call's overrides.
        overrides: Those that `configure` takes, with any folder of Hydra's as `out=`.
        config: What Hydra composes of them, with the first of any swept values.
    """

    def __init__(self, hydra: Any, arguments: Sequence[str], multirun: bool) -> None:
        self.hydra, self.arguments = hydra, list(arguments)
        self.own = [for_hydra(each) for each in arguments if is_hydras(each)]
        self.overrides = [each for each in arguments if _is_for_settings(each)]
        self.parser = OverridesParser.create(hydra.config_loader)
        with in_one_line():
            first = [self.values(each)[0] for each in spelled(self.overrides)]
            self.first = self.without_references(first)
        self.config = self.compose()
        self.is_sweep = multirun or self.config.hydra.mode == RunMode.MULTIRUN
        self.own.append(f"hydra.mode={'MULTIRUN' if self.is_sweep else 'RUN'}")
        self.folder_key = SWEEP_DIR if self.is_sweep else RUN_DIR
        self._stand_in_for_a_job()
        if folder := self._chosen_folder():
            self.overrides.append(f"out={folder}")

    def values(self, override: str) -> list[str]:
        """Return the single overrides that Hydra makes of one; of an interval, only the middle."""
        parsed = self.parser.parse_overrides([override])[0]
        if not parsed.is_sweep_override():
            return [override]
        if parsed.is_interval_sweep():
            interval: Any = parsed.value()
            middle = type(interval.start)((interval.start + interval.end) / 2)
            return [f"{parsed.get_key_element()}={middle}"]
        values = [f"{parsed.get_key_element()}={each}" for each in parsed.sweep_string_iterator()]
        if not values:
            raise UsageError(f"{override} gives no value to sweep over")
        return values

    def without_references(self, overrides: Sequence[str]) -> list[str]:
        """Return a job's overrides, already spelt for Hydra, with keys that Hydra can set."""
        searched = [each for each in self.own if split(each)[0] == SEARCH_PATH]
        return through_references([*searched, *overrides])[len(searched) :]

    def compose(self, job: Sequence[str] | None = None, out: Path | None = None) -> DictConfig:
        """Return the whole config of a job, by default the first, with `out` as Hydra's folder."""
        overrides = [*self.own, *self._folder_at(out), *(self.first if job is None else job)]
        with in_one_line(overrides):
            return self.hydra.compose_config("config", overrides, RunMode.RUN)

    def run(self, out: Path, job: Callable[[], int]) -> int:
        """Have Hydra run one job in a folder, and return the job's exit status."""
        if self.config.hydra.job.chdir:
            self.overrides = [*map(anchored, self.overrides)]
        raised: list[Exception] = []

        def task(_: DictConfig) -> int | None:
            try:
                return job()
            except Exception as error:  # Hydra would add a line of its own
                raised.append(error)
                return None

        overrides = self.without_references(spelled(self.overrides))
        ended = self.hydra.run("config", task, [*self.own, *self._folder_at(out), *overrides])
        if raised:
            raise raised[0]
        return ended.return_value

    def warn_of_unused(self) -> None:
        """Say if a single job has settings that only a sweep heeds: it will not go to Slurm."""
        keys = [split(each)[0] for each in self.arguments]
        if unused := [k for k in keys if k in ("hydra/launcher", "hydra/sweeper", SWEEP_DIR)]:
            console.warn(f"Without -m, {' and '.join(unused)} can have no effect.")

    def _folder_at(self, out: Path | None) -> list[str]:
        if out is None:
            return []
        folder = exactly(self.folder_key, out.absolute())
        return [folder, *WRITE_NOTHING] if is_beyond_hydra(out) else [folder]

    def _stand_in_for_a_job(self) -> None:
        """Give `${hydra:...}` values, so that settings can be checked before their job starts."""
        config = self.config.copy()
        config.hydra.job.num, config.hydra.job.id = 0, "0"
        config.hydra.runtime.output_dir = config.hydra.runtime.cwd
        HydraConfig.instance().set_config(config)

    def _chosen_folder(self) -> Path | None:
        """Return Hydra's folder if the call or a config file chose one, and `out=` does not."""
        part = self.folder_key.split(".")[1]
        if _as_written(self.config.hydra, part) == _as_written(OmegaConf.load(OUR_FOLDERS), part):
            return None
        with in_one_line():
            text = self.config.hydra[part].dir
        if not text:
            raise UsageError(f"{self.folder_key}= needs a value")
        folder, given = Path(text).expanduser().absolute(), dict(map(split, self.arguments))
        out = as_typed("out", given.get("out", "null"))
        if not isinstance(out, str):
            return folder
        if self.folder_key in given and Path(out).expanduser().absolute() != folder:
            raise UsageError(f"give out= or {self.folder_key}=, not both")
        return None


@contextmanager
def application(arguments: Sequence[str], multirun: bool) -> Iterator[Application]:
    """Give the call's application, and afterwards undo what Hydra has done to the process."""
    theirs = HydraConfig.instance().cfg
    try:
        with on_conf() as hydra, _hydras_logging():
            yield Application(hydra, arguments, multirun)
    finally:
        HydraConfig.instance().cfg = theirs


def _is_for_settings(override: str) -> bool:
    return not is_hydras(override) or split(override)[0] == SEARCH_PATH


def spelled(overrides: Sequence[str]) -> list[str]:
    """Return a job's overrides for Hydra, which has its own, and its folder, from elsewhere."""
    return [
        for_hydra(each) for each in overrides if not is_hydras(each) and split(each)[0] != "out"
    ]


def _as_written(hydra: Any, part: str) -> str:
    """Return the folder of `run` or of `sweep`, with its references not yet resolved."""
    plain: Any = OmegaConf.to_container(hydra[part])
    return plain["dir"]


@contextmanager
def _hydras_logging() -> Iterator[None]:
    """Put back the root logger after the block, and show each of our lines once within it."""
    root, ours = logging.getLogger(), logging.getLogger("pipeline")
    level, handlers = root.level, root.handlers[:]

    def has_no_other_way(_: logging.LogRecord) -> bool:
        return root.handlers == handlers

    for handler in ours.handlers:
        handler.addFilter(has_no_other_way)
    try:
        yield
    finally:
        for handler in ours.handlers:
            handler.removeFilter(has_no_other_way)
        for handler in set(root.handlers) - set(handlers):
            handler.close()
        root.handlers = handlers
        root.setLevel(level)
