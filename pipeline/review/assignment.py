"""Which corrections go with which record."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from pipeline.compatibility.checksums import is_recording
from pipeline.findings.corrections import Corrections
from pipeline.reading import Source
from pipeline.review.corrections import read_corrections
from pipeline.support.errors import UsageError


def assign_corrections(labels: str | None, sources: Sequence[Source]) -> dict[str, Corrections]:
    """Read `labels=`, a file or a folder of them, and return the corrections by record name."""
    if labels is None:
        return {}
    return by_record(labels, lambda corrections: _owner(corrections, sources))


def by_record(labels: str, owner: Callable[[Corrections], str]) -> dict[str, Corrections]:
    """Read a file or a folder of them, and return the corrections by the name of their owner."""
    path = Path(labels).expanduser()
    files = sorted(path.glob("*corrections*.json")) if path.is_dir() else [path]
    if not files:
        raise UsageError(f"{labels}: the folder holds no file named *corrections*.json")
    assigned: dict[str, Corrections] = {}
    for corrections in map(read_corrections, files):
        name = owner(corrections)
        if name in assigned:
            both = f"{assigned[name].source} and {corrections.source}"
            raise UsageError(f"{both} are both for {name}: give only one")
        assigned[name] = corrections
    return assigned


def _owner(corrections: Corrections, sources: Sequence[Source]) -> str:
    """Return the name of the record with the corrections' checksum, even if it was renamed."""
    namesake_first = sorted(sources, key=lambda source: source.name != corrections.record)
    for source in namesake_first:
        with suppress(OSError):  # its own job will say that it cannot be read
            if is_recording(source, corrections.checksum):
                return source.name
    namesake = namesake_first[0].name == corrections.record
    reason = "its checksum differs from this input's" if namesake else "it is not among the inputs"
    raise UsageError(
        f"{corrections.source}: made for another recording, {corrections.record!r}: {reason}"
    )
