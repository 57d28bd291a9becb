"""What a sweep varies, and each job's overrides and folder."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import PurePath

from pipeline.entry.application import Application
from pipeline.entry.arguments import NAME_LISTS, PATHS, alternatives, is_hydras, split
from pipeline.entry.composing import in_one_line
from pipeline.entry.spelling import for_hydra
from pipeline.support.errors import UsageError

MAX_NAME = 100  # characters; file systems allow 255 bytes


@dataclass(frozen=True)
class Planned:
    """A job's folder name, its swept values by key, and all its overrides, as typed."""

    name: str
    swept: dict[str, str]
    overrides: tuple[str, ...]


@dataclass(frozen=True)
class Axis:
    """One override of the call.

    Attributes:
        argument: What the sweeper is given.
        values: The single overrides that it stands for; of a searched range, only the middle.
        varies: Whether the jobs differ in it.
        typed: The single overrides of a path or a list of names, by Hydra's spelling.
    """

    argument: str
    values: list[str]
    varies: bool
    typed: dict[str, str] = field(default_factory=dict)


class Space:
    """The overrides of a sweep, from the call and from `hydra.sweeper.params`."""

    def __init__(self, app: Application) -> None:
        self.app = app
        sweeper, called = app.config.hydra.sweeper, dict(map(split, app.overrides))
        self.is_grid = sweeper._target_.endswith(".BasicSweeper")
        with in_one_line():
            params = [f"{key}={text}" for key, text in (sweeper.get("params") or {}).items()]
            params = [each for each in params if split(each)[0] not in called]
            last = {each.partition("=")[0]: each for each in (*params, *app.overrides)}
            self.axes = [self._axis(override) for override in last.values()]

    @property
    def arguments(self) -> list[str]:
        """What the sweeper is given."""
        return [axis.argument for axis in self.axes if axis.argument]

    def combinations(self) -> Iterator[tuple[str, ...]]:
        """Yield the overrides to check before any job runs.

        For a grid those are all its jobs. For a search, each value comes in one of them.
        """
        if self.is_grid:
            yield from product(*(axis.values for axis in self.axes))
            return
        first = tuple(axis.values[0] for axis in self.axes)
        yield first
        for place, axis in enumerate(self.axes):
            yield from ((*first[:place], value, *first[place + 1 :]) for value in axis.values[1:])

    def plan(self, proposed: Sequence[str]) -> Planned:
        """Return the job that the sweeper proposes with these overrides."""
        by_key = {split(override)[0]: override for override in proposed}
        overrides, swept = [], {}
        for axis in self.axes:
            key, override = split(axis.values[0])[0], axis.values[0]
            if axis.varies:
                override = axis.typed.get(by_key[key], by_key[key])
                swept[key] = split(override)[1]
            overrides.append(override)
        known = dict(map(split, overrides))
        added = [override for key, override in by_key.items() if key not in known]  # by the sweeper
        swept |= dict(map(split, added))
        return Planned(folder_name(swept), swept, (*overrides, *added))

    def _axis(self, override: str) -> Axis:
        key, text = split(override)
        if key == "out" or is_hydras(override):
            return Axis("", [override], varies=False)
        if key in (*PATHS, *NAME_LISTS):
            values = [f"{key}={value}" for value in alternatives(key, text)]
            spelt = [self._as_the_sweeper_writes(for_hydra(value)) for value in values]
            argument = f"{key}={','.join(split(each)[1] for each in spelt)}"
            return Axis(argument, values, len(values) > 1, dict(zip(spelt, values, strict=True)))
        argument = for_hydra(override)
        parsed = self.app.parser.parse_overrides([argument])[0]
        if not parsed.is_sweep_override():
            return Axis(argument, [override], varies=False)
        if self.is_grid and parsed.is_interval_sweep():
            raise UsageError(
                f"{override}: a sweep needs a list, a range() or a glob(); "
                "hydra/sweeper=optuna searches an interval"
            )
        values = self.app.values(argument)
        if self.is_grid or parsed.is_choice_sweep():
            return Axis(argument, values, varies=len(values) > 1)
        return Axis(argument, [values[len(values) // 2]], varies=True)

    def _as_the_sweeper_writes(self, override: str) -> str:
        parsed = self.app.parser.parse_overrides([override])[0]
        return f"{parsed.get_key_element()}={parsed.get_value_element_as_str()}"


def folder_name(swept: dict[str, str]) -> str:
    """Name a job by its values, so that a longer sweep finds the jobs of a shorter one done."""
    parts = (
        f"{key.rpartition('.')[2]}={PurePath(value).name if key in PATHS else value}"
        for key, value in swept.items()
    )
    return re.sub(r"[^\w=,.+-]+", "_", ",".join(parts))[:MAX_NAME] or "job"
