"""The config groups in conf/, and the nested settings that are made of them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from pipeline.entry.arguments import SEARCH_PATH, split

CONF = Path(__file__).parents[2] / "conf"
JOB_NAME = "holter"  # as Hydra knows the program
Settings = dict[str, Any]


def choices(overrides: Sequence[str]) -> list[str]:
    """Return the overrides that choose config files."""
    keys = (*group_options(), SEARCH_PATH)
    return [override for override in overrides if split(override)[0] in keys]


@cache
def group_options() -> dict[str, list[str]]:
    """Return the options of each config group that ships with the program."""
    groups = {folder.name: sorted(folder.glob("*.yaml")) for folder in CONF.iterdir()}
    return {name: [file.stem for file in files] for name, files in groups.items() if files}


def walk(node: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the dotted name and the value of everything within nested settings."""
    children = node.items() if isinstance(node, Mapping) else ()
    for key, child in enumerate(node) if isinstance(node, list) else list(children):
        yield f"{path}{key}", child
        yield from walk(child, f"{path}{key}.")
