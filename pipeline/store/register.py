"""What an output folder remembers of the calls that wrote to it.

It spares each call the reading of every earlier result. If it is lost, the results themselves give
all of it back but the failures and the inputs' paths.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pipeline.store.atomic import write_file
from pipeline.store.locks import locked
from pipeline.support.errors import UsageError

REGISTER = ".holter-records"
FORMAT_VERSION = 1


@dataclass
class Register:
    """The records of one output folder.

    Attributes:
        inputs: By record, the absolute path of the file for which its name is reserved.
        outcomes: By record, the fields of its last `Outcome`.
        jobs: The subfolders that hold the jobs of sweeps.
        summary, periods: SHA-256 of summary.csv and of periods.csv, as each was written.
        experiment_page: Whether index.html is an experiment's, which only that can make again.
    """

    inputs: dict[str, str] = field(default_factory=dict)
    outcomes: dict[str, dict[str, Any]] = field(default_factory=dict)
    jobs: list[str] = field(default_factory=list)
    summary: str = ""
    periods: str = ""
    experiment_page: bool = False
    format_version: int = FORMAT_VERSION


def read_register(out: Path) -> Register:
    """Return a folder's register; an empty one if it has none that can be read."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        stored = json.loads((out / REGISTER).read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise UsageError(f"{out} was written by a newer version of holter: use that one")
        return Register(**stored)
    return Register()


@contextmanager
def updating(out: Path) -> Iterator[Register]:
    """Give a folder's register, and save it after the block. Other runs wait meanwhile."""
    with locked(out / REGISTER):
        register = read_register(out)
        yield register
        write_file(out / REGISTER, json.dumps(vars(register)).encode())
