"""Finding a record's diary, and adding its entries to the recording.

Every run imports this, and few have a diary, so the modules that parse one load when needed.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.reading.channels import Event
from pipeline.reading.faults import blaming
from pipeline.reading.recognition import WORKBOOK_SUFFIXES, typed_path
from pipeline.recording import Recording
from pipeline.support.errors import RecordError, UsageError

SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)
ENDINGS = ("", "_events", "-events", ".events", "_diary", "-diary", ".diary", " diary")

Diary = str | Path | None


def with_diary(recording: Recording, events: Diary) -> Recording:
    """Return the recording with the entries of its diary among its events."""
    if events is None:
        return recording
    path = diary_file(events, recording.name)
    if path is None:
        return _with_events(recording, [], ("events= holds no diary of this name.",))
    from pipeline.reading.diary.entries import read_entries
    from pipeline.reading.diary.placing import place
    from pipeline.reading.diary.rows import encoding_notes

    with blaming(path):
        entries = [e for e in read_entries(path) if is_for(e.record, recording.name)]
        times, notes = place(entries, recording.start, recording.duration, recording.clock_changes)
        notes += encoding_notes(path)
    placed = list(zip(times, entries, strict=True))
    inside = [(time, entry.text) for time, entry in placed if time is not None]
    if outside := [str(entry.line) for time, entry in placed if time is None]:
        lines = ", ".join(outside[:10]) + " ..." * (len(outside) > 10)
        notes += (f"Left out of {path.name}, as outside the recording: line {lines}.",)
    if not entries:
        notes += (f"{path.name} holds no entry for this record.",)
    return _with_events(recording, inside, notes)


def with_kept_entries(recording: Recording, entries: Sequence[Event]) -> Recording:
    """Return the recording with the entries of the diary that an earlier call gave."""
    note = "The diary of an earlier call is kept; events=null drops it."
    return _with_events(recording, [e for e in entries if e not in recording.events], (note,))


def _with_events(recording: Recording, events: list[Event], notes: tuple[str, ...]) -> Recording:
    """Add events and notes to a recording, and to the other leads that may replace it."""

    def other_leads() -> Recording | None:
        other = recording.other_leads() if recording.other_leads else None
        return other and _with_events(other, events, notes)

    merged = tuple(sorted([*recording.events, *events], key=lambda event: event[0]))
    notes_of_both = (*recording.notes, *notes)
    return replace(recording, events=merged, notes=notes_of_both, other_leads=other_leads)


def diary_file(events: Diary, name: str) -> Path | None:
    """Return the diary of the record `name`: the file given, or its namesake in the folder."""
    if events is None:
        return None
    path = typed_path(events)
    if not path.is_dir():
        return path
    found = [file for file in _diaries(path) if file.stem.casefold() in _stems(name)]
    if len(found) > 1:
        raise RecordError(f"{name} has several diaries: {', '.join(file.name for file in found)}")
    return found[0] if found else None


def check_diaries(events: Diary, names: Sequence[str]) -> None:
    """Raise `UsageError` if `events=` cannot serve a batch of records with these names."""
    if events is None:
        return
    path = typed_path(events)
    if path.is_dir():
        stems = {stem for name in names for stem in _stems(name)}
        if not any(file.stem.casefold() in stems for file in _diaries(path)):
            raise UsageError(f"events={events} holds no diary named after a record of the input")
        return
    if not path.exists():
        raise UsageError(f"events={events}: no such file or folder")
    from pipeline.reading.diary.entries import read_entries

    try:
        with blaming(path):
            entries = read_entries(path)
    except RecordError as error:
        raise UsageError(str(error)) from error
    if len(names) > 1 and not all(entry.record for entry in entries):
        raise UsageError(
            f"{path.name} is one diary, but there are {len(names)} records: give a folder of "
            'diaries named after the records, or add a column "record"'
        )


def _diaries(folder: Path) -> list[Path]:
    return sorted(file for file in folder.iterdir() if file.suffix.lower() in SUFFIXES)


def _stems(name: str) -> set[str]:
    return {name.casefold() + ending for ending in ENDINGS}


def is_for(record: str, name: str) -> bool:
    """Tell whether a cell names a record, or none. A spreadsheet drops the zeros of 04015."""
    written = record.casefold()
    same_number = written.isdecimal() and written == name.lstrip("0")
    return written in ("", name.casefold()) or same_number or Path(written).stem == name.casefold()
