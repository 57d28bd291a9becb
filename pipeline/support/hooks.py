"""Functions that a lower row calls and a higher one holds. Importing `pipeline` hands them in."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

# Each as "module:function", so that it loads only when it is needed
HOOKS: dict[str, str] = {}
# Takes (rows, samples) and their rate. Gives for each row (marks, 2) the time and the log odds of
# what may be its beats.
BEAT_MARKER = "beat_marker"


def hook(name: str) -> Callable[..., Any]:
    """Return the function that was handed in under a name."""
    return resolve_name(HOOKS[name])
