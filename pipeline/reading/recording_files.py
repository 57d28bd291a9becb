"""Telling the recordings among the files of a folder or an archive from everything else."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from pipeline.reading import recognition
from pipeline.reading.beats.files import holds_beats
from pipeline.reading.channels import first_bytes, is_file
from pipeline.reading.formats.wfdb_header import read_header
from pipeline.reading.formats.xml_tree import root_name
from pipeline.reading.lead_choice import listed
from pipeline.reading.packing import unpacking
from pipeline.reading.recognition import ZIPPED, files_of, format_of, main_file, suffix_of
from pipeline.support.errors import RecordError
from pipeline.support.temporary import temporary_folder

SUFFIXES = {*recognition.READ_SUFFIXES, *recognition.UNREAD_RECORDINGS}
ARCHIVES = (".zip", ".unisens")
# Formats that mostly hold other things: the module that can tell, and the library that it needs.
MIXED = {"text": "numpy", "dicom": "numpy", "excel": "python_calamine", "parquet": "pyarrow"}
COMPANION_SUFFIXES = (".atr", ".qrs", ".json", ".eeg", ".vmrk")
NOT_SIGNALS = ("_stim.tsv", "_events.tsv", "_physioevents.tsv")  # beside a BIDS recording
STUB_BYTES = 256
# How much of a member of an archive it takes to judge it
GLANCE_BYTES = dict.fromkeys((*recognition.WORKBOOK_SUFFIXES, ".parquet"), 1 << 20)
GLANCE_BYTES |= {".hea": 1 << 24, ".json": 1 << 22}
GLANCE_BYTES |= dict.fromkeys((*recognition.TEXT_SUFFIXES, ".vhdr", ".xml"), 1 << 17)
GLANCE_BYTES |= dict.fromkeys(recognition.BEAT_SUFFIXES, 1 << 17)

logger = logging.getLogger(__name__)


def is_visible(name: str) -> bool:
    """Tell a user's file or folder from one that a system or an open workbook leaves."""
    return not name.startswith((".", "~$")) and name != "__MACOSX"


def recordings_among(files: list[Path]) -> list[Path]:
    """Keep one file for each recording, whole or broken, and say which others were skipped."""
    kept, skipped = _sort_out(files)
    say_skipped(skipped, "as no recording")
    return [one for file in kept for one in spread_out(file)]


def lost_among_signals(files: list[Path]) -> set[Path]:
    """Return the annotated WFDB records that lack their signal file, if another file has one."""
    headers = (f for f in files if suffix_of(f) == ".hea" and not is_file(f.with_suffix(".dat")))
    lost = {header for header in headers if holds_beats(header) is None}
    others = (file for file in files if file not in lost and not _is_stub(file))
    return lost if lost and any(map(_has_signal, others)) else set()


def _has_signal(file: Path) -> bool:
    if suffix_of(file) != ".hea" or not is_file(file):
        return _holds_beats(file) is False
    with suppress(RecordError, OSError):
        return read_header(file).has_samples
    return False


def say_skipped(paths: Sequence[Path], why: str) -> None:
    """Count what a search leaves out, and name the first of it."""
    if paths:
        logger.info("Skipped %d %s: %s", len(paths), why, listed([p.name for p in paths], 5))


def spread_out(file: Path) -> list[Path]:
    """Return the members of an archive that holds several recordings; else the file itself."""
    try:
        members, skipped = _sort_out_members(file) if _is_archive(file) else ([], [])
    except (RecordError, OSError):  # opening it will say why
        members, skipped = [], []
    say_skipped(skipped, f"in {file.name} as no recording")
    return members if len(members) > 1 else [file]


def recordings_in(archive: Path) -> list[Path]:
    """Return the members that stand for recordings."""
    return _sort_out_members(archive)[0]


def _sort_out_members(archive: Path) -> tuple[list[Path], list[Path]]:
    """Do as `_sort_out` for an archive."""
    with _glanced_at(archive) as (copies, unseen):
        kept, skipped = _sort_out(list(copies))
    return [copies[file] for file in kept], [copies[file] for file in skipped] + unseen


@contextmanager
def _glanced_at(archive: Path) -> Iterator[tuple[dict[Path, Path], list[Path]]]:
    """Give the members by copies of their first bytes, and those that were not looked into."""
    copies: dict[Path, Path] = {}
    folders: dict[Path, int] = {}
    unseen = []
    with temporary_folder() as top, unpacking(archive) as unpacker:
        for member in sorted(unpacker.members):
            suffix, parts = suffix_of(member), member.relative_to(archive).parts
            if suffix in ARCHIVES or not all(map(is_visible, parts)):
                unseen.append(member)
                continue
            folder = Path(top, str(folders.setdefault(member.parent, len(folders))))
            most = GLANCE_BYTES.get(suffix, recognition.HEAD_BYTES)
            try:
                copies[unpacker.copy(member, folder, most)] = member
            except RecordError:
                if suffix in SUFFIXES:
                    raise
                unseen.append(member)
        yield copies, unseen


def _sort_out(files: list[Path]) -> tuple[list[Path], list[Path]]:
    """Return a file for each recording, and the files that belong to none."""
    named = (file for file in files if suffix_of(file) in SUFFIXES)
    mains = {file: main_file(file) for file in named}
    parts = {part for file in dict.fromkeys(mains.values()) for part in _parts(file)}
    unnamed = (file for file in files if file not in mains and file not in parts)
    mains |= {file: file for file in unnamed if recognition.shows_format(file)}
    found = dict.fromkeys(mains[file] for file in files if file in mains)
    kept = _signals_or_beats([file for file in found if file not in parts])
    stems = {_stem(file) for file in kept}  # annotations and sidecars share their recording's
    used = {*kept, *parts}
    left = (file for file in files if mains.get(file, file) not in used)
    return kept, [file for file in left if file in mains or not _is_companion(file, stems)]


def _signals_or_beats(files: list[Path]) -> list[Path]:
    """Keep the recordings. Lists of beats count only where no file is surely a signal."""
    of_beats = {file: _holds_beats(file) for file in files}
    others = {file for file in files if not of_beats[file] and _may_be_recording(file)}
    if any(of_beats[file] is False and not _is_stub(file) for file in others):
        return [file for file in files if file in others]
    return [file for file in files if file in others or of_beats[file] is not False]


def _holds_beats(file: Path) -> bool | None:
    """Return `holds_beats`, for an archive of all that it holds."""
    if not _is_archive(file):
        return holds_beats(file)
    with suppress(RecordError, OSError), _glanced_at(file) as (copies, _):
        kept, _skipped = _sort_out(list(copies))
        return bool(kept) and all(map(holds_beats, kept))
    return False


def _is_stub(file: Path) -> bool:
    """Tell a text that is too short for a signal, as an export that failed is."""
    is_text = suffix_of(file) in (*recognition.TEXT_SUFFIXES, *recognition.BEAT_SUFFIXES)
    return is_text and (not is_file(file) or file.stat().st_size < STUB_BYTES)


def _stem(file: Path) -> Path:
    return file.with_name(file.name.lower().removesuffix(".gz").rpartition(".")[0] or "_")


def _is_companion(file: Path, stems: set[Path]) -> bool:
    return suffix_of(file) in COMPANION_SUFFIXES and _stem(file) in stems


def _parts(file: Path) -> tuple[Path, ...]:
    if file.name.lower() == recognition.UNISENS:
        from pipeline.reading.formats import unisens

        return unisens.files_of(file, r"\w+")[1:]
    named = files_of(file)[1:] if file.suffix.lower() in (".hea", ".vhdr") else ()
    return (*named, *(Path(f"{part}.gz") for part in named))


def _is_archive(file: Path) -> bool:
    return file.suffix.lower() in ARCHIVES and is_file(file)


def _may_be_recording(file: Path) -> bool:
    """Tell a recording, even a broken one, from notes and from tables of other things."""
    suffix = suffix_of(file)
    if not is_file(file) or suffix == ".hea":
        return True
    if file.name.lower().removesuffix(".gz").endswith(NOT_SIGNALS):
        return False
    try:
        if suffix == ".xml" and file.suffix.lower() == ".xml":
            root = root_name(first_bytes(file, recognition.HEAD_BYTES))
            return root in (*recognition.XML_ROOTS, *recognition.UNREAD_XML_ROOTS)
        reader = format_of(file) if file.stat().st_size or suffix != ".txt" else "text"
        if reader == ZIPPED:
            return bool(recordings_in(file))
        if reader not in MIXED:
            return True
        if not find_spec(MIXED[reader]):
            logger.warning("%s is skipped, as the extra formats is not installed", file.name)
            return False
        return import_module(f"pipeline.reading.formats.{reader}").holds_signal(file)
    except (RecordError, OSError):
        return True
