"""Finding the recordings in a file, a folder or a glob."""

import glob
import logging
import os
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from pipeline.reading import recognition
from pipeline.reading.channels import is_file
from pipeline.reading.recognition import main_file, record_name, suffix_of
from pipeline.reading.record_selection import Records, record_names
from pipeline.reading.recording_files import (
    is_visible,
    lost_among_signals,
    recordings_among,
    say_skipped,
    spread_out,
)
from pipeline.reading.source import LostSignal, Source
from pipeline.support import output_names
from pipeline.support.errors import UsageError

RUN_FILES = (output_names.INDEX, output_names.SUMMARY, output_names.TABLES, output_names.FIGURES)

logger = logging.getLogger(__name__)


def find_sources(input: str | Path, records: Records = None) -> list[Source]:
    """Return the recordings that a file, record, folder or glob holds, narrowed to `records`.

    A file or record that is named but missing gives a source that fails when it is opened.
    """
    path = recognition.typed_path(input)
    files = _find_files(path)
    if not files:
        raise UsageError(f"{input} holds no recordings")
    lost = lost_among_signals(files)
    sources = [
        (LostSignal if file in lost else Source)(name, file)
        for name, file in zip(_distinct_names(files), files, strict=True)
    ]
    return sources if records is None else _narrow(sources, files, records)


def _narrow(sources: list[Source], files: list[Path], records: Records) -> list[Source]:
    """Keep the sources asked for. A split only filters; a record named by itself must be there."""
    names = set(record_names(records) or ())
    aliases = [
        {source.name, record_name(file)} for source, file in zip(sources, files, strict=True)
    ]
    chosen = [source for source, own in zip(sources, aliases, strict=True) if own & names]
    if not chosen:
        found = ", ".join(source.name for source in sources[:8]) + " ..." * (len(sources) > 8)
        raise UsageError(f"records= matches no recording of the input, which holds {found}")
    present = set().union(*aliases)
    absent = [name for name in record_names(records, splits=False) or [] if name not in present]
    return chosen + [Source(record_name(Path(name)), None) for name in absent]


def _find_files(path: Path) -> list[Path]:
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        return _recordings(list(_walk(path)))
    if is_file(path):
        return spread_out(main_file(path))
    named = [file for file in recognition.with_any_suffix(path) if is_file(file)]
    if named:
        return named[:1] if suffix_of(named[0]) == ".hea" else _recordings(named) or named
    matches = _expand(path)
    if not matches and not re.search(r"[*?]", path.name):
        return [path]
    return _recordings(
        [file for match in matches for file in (_walk(match) if match.is_dir() else [match])]
    )


def _expand(pattern: Path) -> list[Path]:
    """Match a glob below its deepest existing folder; brackets count as typed if that matches."""
    root = next(parent for parent in pattern.parents if os.path.isdir(parent))  # noqa: PTH112
    rest = str(pattern.relative_to(root))
    for variant in (rest.replace("[", "[[]"), rest, f"{rest}.*"):
        if matches := glob.glob(variant, root_dir=root, recursive=True):  # noqa: PTH207
            return [root / match for match in sorted(matches)]
    return []


def _walk(folder: Path) -> Iterator[Path]:
    """Yield the files below a folder in order, except hidden ones. Links are followed once."""
    seen: set[str] = set()
    unreadable: list[OSError] = []
    hidden: list[Path] = []
    for parent, folders, files in os.walk(folder, onerror=unreadable.append, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        hidden += [Path(name) for name in sorted(folders + files) if not is_visible(name)]
        folders[:] = sorted(filter(is_visible, folders))
        yield from (Path(parent, name) for name in sorted(filter(is_visible, files)))
    say_skipped(hidden, "as hidden")
    for error in unreadable:
        logger.warning("Cannot look into %s: %s", error.filename, error.strerror)


def _recordings(files: list[Path]) -> list[Path]:
    holds_result = cache(_is_result)
    ours = {file: holds_result(file.parent) or _is_of_a_run(file) for file in files}
    say_skipped([file for file, own in ours.items() if own], "as this program's output")
    return recordings_among([file for file, own in ours.items() if not own])


def _is_result(folder: Path) -> bool:
    """Another program may write a result.json beside its recordings, but not these too."""
    others = (folder / output_names.ARRAYS, folder / output_names.BEATS)
    return is_file(folder / output_names.RESULT) and any(map(is_file, others))


def _is_of_a_run(file: Path) -> bool:
    """Tell a batch's own files, and copies such as summary.new.csv."""
    places = (file, file.parent)
    named = (p for p in places if re.sub(r"\..*\.", ".", p.name) in RUN_FILES)
    return any(is_file(place.with_name(output_names.MARKER)) for place in named)


def _distinct_names(files: list[Path]) -> list[str]:
    """Name each file by its stem; where stems clash, add the folders, the extension, a number."""
    names = [record_name(file) for file in files]
    groups: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        groups.setdefault(name.casefold(), []).append(index)
    for key, group in groups.items():
        if len(group) == 1 and key not in RUN_FILES:
            continue
        root = os.path.commonpath([files[index].parent for index in group])
        siblings = Counter(files[index].parent for index in group)
        for index in group:
            file = files[index]
            ending = [suffix_of(file)[1:]] if siblings[file.parent] > 1 or len(group) == 1 else []
            names[index] = "_".join([*file.parent.relative_to(root).parts, names[index], *ending])
    taken: set[str] = set()
    for index, name in enumerate(names):
        number = 1
        while names[index].casefold() in taken:
            number += 1
            names[index] = f"{name}_{number}"
        taken.add(names[index].casefold())
    return names
