"""The fixed quarter of each database that nothing is trained on."""

from collections.abc import Iterable
from hashlib import sha256

PARTS = 4
# A database of one record is split by time: training ends at this share of its length.
TRAINED_SHARE = 1 - 1 / PARTS


def set_aside(names: Iterable[str]) -> list[str]:
    """Return the names that are kept for validation, in order.

    Only its own name decides a record's side, so the split holds for any part of a database.
    """
    return sorted(name for name in names if part_of(name) == 0)


def part_of(name: str) -> int:
    """Return which of `PARTS` parts a record is in. Part 0 is set aside."""
    return sha256(name.encode()).digest()[0] % PARTS


def unseen_afpdb(names: Iterable[str]) -> list[str]:
    """Return the half of afpdb that is kept for counting false alarms, in order.

    Its records come in pairs from one patient, as p01 and p02, each with a continuation, as p01c.
    """
    return sorted(name for name in names if part_of(f"{name[0]}{(int(name[1:3]) + 1) // 2}") % 2)
