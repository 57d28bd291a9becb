"""Which databases an experiment scores, and their records in tasks for the workers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pipeline.reading import Source
from pipeline.support.errors import UsageError

STRIPS = ("cinc2017", "ludb", "ptbxl_fold9", "zio")
BATCH = 16  # records a task, in a database of short strips


@dataclass(frozen=True)
class Task:
    """Records of one database for a worker. `start` is the share of each that is not scored."""

    database: str
    sources: Sequence[Source]
    start: float

    @property
    def name(self) -> str:
        return f"{self.database}/{self.sources[0].name}"


def tasks_of(database: str, sources: Sequence[Source], start: float = 0.0) -> list[Task]:
    """Return a task a record, or one for several if they are short."""
    size = BATCH if database in STRIPS else 1
    return [Task(database, sources[i : i + size], start) for i in range(0, len(sources), size)]


def asked_databases(
    experiment: str,
    settings: Mapping[str, Any],
    databases: Sequence[str] | str | None,
    known: Iterable[str],
) -> list[str]:
    """Return those of `known` that `databases` names, or else `data=`, or else all."""
    if settings["input"] is not None:
        raise UsageError(f"+experiment={experiment} takes databases, not input=")
    given = settings["data"].get("name") if databases is None else databases
    return chosen_names(given, list(known), f"no {experiment} to score in")


def chosen_names(given: Sequence[str] | str | None, known: Sequence[str], lack: str) -> list[str]:
    """Return the `known` names that are given, or all. `lack` opens the message on any other."""
    names = [given] if isinstance(given, str) else list(given or known)
    if unknown := [name for name in names if name not in known]:
        raise UsageError(f"{lack} {unknown[0]}: use {', '.join(known)}")
    return [name for name in known if name in names]
