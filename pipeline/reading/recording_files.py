"""Telling the recordings among the files of a folder or an archive from everything else."""

import logging
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from pipeline.reading import recognition
from pipeline.reading.channels import first_bytes, is_file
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
NOT_SIGNALS = ("_stim.tsv", "_events.tsv", "_physioevents.tsv")  # beside a BIDS recording
# How much of a member of an archive it takes to judge it
GLANCE_BYTES = dict.fromkeys((*recognition.WORKBOOK_SUFFIXES, ".parquet"), 1 << 20)
GLANCE_BYTES |= {".hea": 1 << 24, ".json": 1 << 22}
GLANCE_BYTES |= dict.fromkeys((*recognition.TEXT_SUFFIXES, ".vhdr", ".xml"), 1 << 17)

logger = logging.getLogger(__name__)


def is_visible(name: str) -> bool:
    """Tell a user's file or folder from one that a system or an open workbook leaves."""
    return not name.startswith((".", "~$")) and name != "__MACOSX"


def recordings_among(files: list[Path]) -> list[Path]:
    """Keep one file for each recording, whole or broken, and say which others were skipped."""
    verdicts = _verdicts(files)
    if skipped := [file.name for file, kept in verdicts.items() if not kept]:
        logger.info("Skipped as no recording: %s", listed(skipped, 5))
    return [one for file, kept in verdicts.items() if kept for one in spread_out(file)]


def spread_out(file: Path) -> list[Path]:
    """Return the members of an archive that holds several recordings; else the file itself."""
    try:
        members = recordings_in(file) if _is_archive(file) else []
    except (RecordError, OSError):  # opening it will say why
        members = []
    return members if len(members) > 1 else [file]


def recordings_in(archive: Path) -> list[Path]:
    """Return the members that stand for recordings, judged by copies of their first bytes."""
    copies: dict[Path, Path] = {}
    folders: dict[Path, int] = {}
    with temporary_folder() as top, unpacking(archive) as unpacker:
        for member in sorted(unpacker.members):
            suffix, parts = suffix_of(member), member.relative_to(archive).parts
            if suffix in (SUFFIXES | {".json"}) - set(ARCHIVES) and all(map(is_visible, parts)):
                folder = Path(top, str(folders.setdefault(member.parent, len(folders))))
                most = GLANCE_BYTES.get(suffix, recognition.HEAD_BYTES)
                copies[unpacker.copy(member, folder, most)] = member
        return [copies[file] for file, kept in _verdicts(list(copies)).items() if kept]


def _verdicts(files: list[Path]) -> dict[Path, bool]:
    mains = dict.fromkeys(main_file(file) for file in files if suffix_of(file) in SUFFIXES)
    parts = {part for file in mains for part in _parts(file)}
    return {file: _may_be_recording(file) for file in mains if file not in parts}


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
