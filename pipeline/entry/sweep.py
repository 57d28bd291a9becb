"""The jobs of a sweep, each with a folder of its own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import PurePath

from pipeline.entry.arguments import PATHS, split
from pipeline.entry.settings import alternatives

MAX_NAME = 100  # characters; file systems allow 255 bytes


@dataclass(frozen=True)
class Planned:
    """A job's folder name, its swept values by key, and all its overrides."""

    name: str
    swept: dict[str, str]
    overrides: tuple[str, ...]


def plan_sweep(overrides: Sequence[str]) -> list[Planned]:
    """Return a job for each combination of the swept values, in Hydra's order."""
    choices = [alternatives(override) for override in overrides]
    jobs: list[Planned] = []
    taken: set[str] = set()
    for chosen in product(*choices):
        swept = dict(split(one) for one, of in zip(chosen, choices, strict=True) if len(of) > 1)
        name = _folder_name(swept)
        while name.lower() in taken:  # some file systems ignore case
            name += f"_{len(jobs)}"
        taken.add(name.lower())
        jobs.append(Planned(name, swept, chosen))
    return jobs


def _folder_name(swept: dict[str, str]) -> str:
    """Name a job by its values, so that a longer sweep finds the jobs of a shorter one done."""
    parts = (
        f"{key.rpartition('.')[2]}={PurePath(value).name if key in PATHS else value}"
        for key, value in swept.items()
    )
    return re.sub(r"[^\w=,.+-]+", "_", ",".join(parts))[:MAX_NAME] or "job"
