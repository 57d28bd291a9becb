"""Finding the recordings in a file, a folder or a glob."""

import glob
import logging
import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pipeline.errors import UsageError
from pipeline.reading import recognition
from pipeline.reading.contents import is_file
from pipeline.reading.formats.wfdb_header import record_files
from pipeline.reading.recognition import main_file, record_name, suffix_of
from pipeline.reading.selection import Records, record_names
from pipeline.reading.source import Source
from pipeline.store import batch, result

RUN_FILES = (batch.INDEX, batch.SUMMARY, batch.TABLES, batch.FIGURES)
SUFFIXES = {*recognition.READ_SUFFIXES, *recognition.UNREAD_RECORDINGS}

logger = logging.getLogger(__name__)


def find_sources(input: str | Path, records: Records = None) -> list[Source]:
    """Return the recordings that a file, record, folder or glob holds, narrowed to `records`.

    A file or record that is named but missing gives a source that fails when it is opened.
    """
    path = recognition.typed_path(input)
    files = _find_files(path)
    if not files:
        raise UsageError(f"{input} holds no recordings")
    sources = [Source(name, file) for name, file in zip(_distinct_names(files), files, strict=True)]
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
        return [main_file(path)]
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
    for parent, folders, files in os.walk(folder, onerror=unreadable.append, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(filter(_is_visible, folders))
        yield from (Path(parent, name) for name in sorted(filter(_is_visible, files)))
    for error in unreadable:
        logger.warning("Cannot look into %s: %s", error.filename, error.strerror)


def _is_visible(name: str) -> bool:
    return not name.startswith((".", "~$")) and name != "__MACOSX"


def _recordings(files: list[Path]) -> list[Path]:
    """Keep one file for each recording, whole or broken."""
    likely = (file for file in files if suffix_of(file) in SUFFIXES and not _is_our_output(file))
    mains = dict.fromkeys(map(main_file, likely))
    parts = {part for file in mains if suffix_of(file) == ".hea" for part in record_files(file)[1:]}
    verdicts = {file: _may_be_recording(file) for file in mains if file not in parts}
    if skipped := [file.name for file, kept in verdicts.items() if not kept]:
        more = f" and {len(skipped) - 5} more" * (len(skipped) > 5)
        logger.info("Skipped as no recording: %s%s", ", ".join(skipped[:5]), more)
    return [file for file, kept in verdicts.items() if kept]


def _is_our_output(file: Path) -> bool:
    if file.name in (result.BEATS, result.ARRAYS) and is_file(file.with_name(result.RESULT)):
        return True
    places = (file, file.parent)
    return any(p.name in RUN_FILES and is_file(p.with_name(batch.MARKER)) for p in places)


def _may_be_recording(file: Path) -> bool:
    """Tell a recording, even a broken one, from notes and from tables of other things."""
    if suffix_of(file) not in recognition.TEXT_SUFFIXES or not is_file(file):
        return True
    from pipeline.reading.formats.text.survey import holds_signal

    return holds_signal(file)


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
