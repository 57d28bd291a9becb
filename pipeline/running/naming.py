"""Giving each recording a folder of its own, also where earlier calls have taken its name."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from pipeline.compatibility.checksums import is_recording
from pipeline.reading import Source
from pipeline.store.batch import stored_checksum
from pipeline.store.register import updating


def reserve_names(out: Path, sources: Sequence[Source]) -> list[str]:
    """Return the name of each source's folder in `out`, and keep other runs from taking it.

    A file that was analysed here before returns to its folder. A new one has its own name or, if
    that belongs to another recording, its folder's name before it, and then a number after it.
    """
    paths = [_path_of(source) for source in sources]
    with updating(out) as register:
        known = _names_by_path(register.inputs, paths)
        given = {name.casefold() for name in known.values()}
        holders = {name.casefold(): name for name in (*_folders(out), *register.inputs)}

        def is_free(name: str, source: Source) -> bool:
            holder = holders.get(name.casefold(), name)
            return name.casefold() not in given and _may_take(
                source, out / holder, register.inputs.get(holder)
            )

        names = []
        for source, path in zip(sources, paths, strict=True):
            name = known.get(path) or next(n for n in _candidates(source) if is_free(n, source))
            name = holders.get(name.casefold(), name)  # some file systems ignore case
            given.add(name.casefold())
            register.inputs[name] = path
            names.append(name)
    return names


def is_there(path: str | Path) -> bool:
    """Tell whether an input exists, or the archive that it is a member of."""
    return os.path.lexists(path) or any(map(os.path.isfile, Path(path).parents))


def _path_of(source: Source) -> str:
    return os.path.abspath(source.path) if source.path else ""  # noqa: PTH100 (links stay)


def _names_by_path(inputs: dict[str, str], paths: Sequence[str]) -> dict[str, str]:
    """Return the earlier name of each path that stands for one recording, then and now."""
    before, now = Counter(inputs.values()), Counter(paths)
    return {path: name for name, path in inputs.items() if path and before[path] == now[path] == 1}


def _folders(out: Path) -> list[str]:
    return [path.name for path in out.iterdir() if path.is_dir()]


def _candidates(source: Source) -> Iterator[str]:
    yield source.name
    parent = Path(_path_of(source)).parent.name.lstrip(".")
    longer = f"{parent}_{source.name}" if parent else source.name
    yield longer
    yield from (f"{longer}_{number}" for number in count(2))


def _may_take(source: Source, folder: Path, reserved_for: str | None) -> bool:
    """Tell whether writing a source's result to a folder would replace no other recording's."""
    if reserved_for == _path_of(source):
        return True
    checksum = stored_checksum(folder)
    if checksum is None:  # no result yet: another run may be at work on one
        return not (reserved_for and is_there(reserved_for))
    if source.path is None:
        return checksum == ""
    with suppress(OSError):  # its own job will say that it cannot be read
        return is_recording(source, checksum)
    return False
