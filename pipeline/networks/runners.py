"""The hook by which a stage hands a model file of an earlier format to the code that can run it."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

# Each runner as "module:function", by kind of model and format version. `compatibility` fills it.
RUNNERS: dict[tuple[str, int], str] = {}


def earlier_runner(kind: str, version: int) -> Callable[..., Any] | None:
    """Return the runner of such a model, or None if the stage runs it itself.

    A runner takes the stage, the `Model` and the stage's arguments, and returns the stage's result.
    """
    name = RUNNERS.get((kind, version))
    return resolve_name(name) if name else None
