"""A recording that has been found but not yet opened."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from hashlib import sha256
from importlib import import_module
from pathlib import Path

from pipeline.reading import identity, limits
from pipeline.reading.annotations import Annotations, record_annotations
from pipeline.reading.channels import Contents, is_file
from pipeline.reading.faults import blaming
from pipeline.reading.lead_choice import Leads, listed
from pipeline.reading.leads import as_recording
from pipeline.reading.packing import WorkingCopy, archive_of, gzipped
from pipeline.reading.recognition import (
    GZIPPED,
    ZIPPED,
    files_of,
    format_of,
    main_file,
    record_name,
    suffix_of,
    typed_path,
)
from pipeline.reading.recording_files import ARCHIVES, recordings_in
from pipeline.recording import Recording, Samples
from pipeline.support.errors import RecordError


@dataclass(frozen=True)
class Source:
    """One recording of a batch. It is cheap to make and to send to a worker.

    Attributes:
        name: Unique in its batch; the record's output folder.
        path: The file, for WFDB the header, or a member of an archive such as a.zip/100.hea. It
            may be missing or bad: `open` says so.
    """

    name: str
    path: Path | None

    def open(self, fs: float | None = None, leads: Leads = None) -> Recording:
        """Open the recording, or raise `RecordError`.

        Args:
            fs: The sampling rate in Hz, where the file states none or a wrong one.
            leads: The channels to take, by name or by position from 1; by default every ECG lead.
        """
        if self.path is None or not (os.path.lexists(self.path) or archive_of(self.path)):
            raise RecordError(f"{self.path or self.name}: no such file or record")
        with blaming(self.path):
            packed = _packed(self.path)
            contents = _read_packed(packed) if packed else _read(self.path)
            return as_recording(contents, self.name, self.files(), fs, leads)

    def annotations(self, fs: float | None = None, annotator: str = "atr") -> Annotations | None:
        """Return the reference annotations of a WFDB record, if it has them.

        Args:
            fs: The one that was given to `open`, so that their times follow the signal's.
            annotator: The extension of their file. The lack of any but "atr" is an error.
        """
        if self.path is None or suffix_of(self.path) not in (".hea", *ARCHIVES):
            return None
        annotator, packed = str(annotator).lstrip("."), None
        with suppress(RecordError, OSError):  # `open` says what is wrong
            packed = _packed(self.path)
        if suffix_of(packed or self.path) != ".hea":
            return None
        if packed:
            with blaming(self.path), WorkingCopy(packed, annotator) as header:
                found = record_annotations(header, annotator)
        else:
            found = record_annotations(self.path, annotator)
        return found if found is None or fs is None else found.stretched(self.open().fs / fs)

    def files(self) -> tuple[Path, ...]:
        """Return the existing files that hold the signal and its description, `path` first."""
        if self.path is None:
            return ()
        if archive := archive_of(self.path):
            return (archive,)
        either = (file if is_file(file) else gzipped(file) for file in files_of(self.path))
        return tuple(filter(is_file, either))

    def checksum(self) -> str:
        """Return the SHA-256 that identifies the recording: of its files, or of its parameters.

        That of a recording in an archive is that of its unpacked files.
        """
        if self.path is None or not (files := self.files()):
            return sha256(repr(self).encode()).hexdigest()
        with suppress(RecordError):  # `open` says what is wrong
            if packed := _packed(self.path):
                with WorkingCopy(packed) as copy:
                    return identity.checksum(list(filter(is_file, files_of(copy))))
        return identity.checksum(files)


class LostSignal(Source):
    """A WFDB record that lacks its signal file, in a batch of signals.

    It fails, as its reference labels would else pass for a result among the others.
    """


def open_recording(path: str | Path, fs: float | None = None, leads: Leads = None) -> Recording:
    """Open one file, or a record named with or without its extension. See `Source.open`."""
    file = main_file(typed_path(path))
    return Source(record_name(file), file).open(fs, leads)


def _packed(path: Path) -> Path | None:
    """Return what must be unpacked to read a recording, if anything."""
    if archive_of(path):
        return path
    reader = format_of(path)
    if reader != ZIPPED:
        named = files_of(path)[1:] if reader in ("wfdb_record", "brainvision") else ()
        partly = any(not is_file(file) and is_file(gzipped(file)) for file in named)
        return path if reader == GZIPPED or partly else None
    members = recordings_in(path)
    if len(members) > 1:
        names = listed([member.name for member in members], 5)
        raise RecordError(f"holds several recordings ({names}); name one as {path.name}/NAME")
    if not members:
        raise RecordError("is an archive that holds no recording")
    return members[0]


def _read(path: Path) -> Contents:
    reader = format_of(path)
    if reader in (ZIPPED, GZIPPED):
        raise RecordError("is an archive within an archive; unpack it first")
    return import_module(f"pipeline.reading.formats.{reader}").read(path)


def _read_packed(path: Path) -> Contents:
    copy = WorkingCopy(path)
    with limits.unpacked_from(copy.packed_size):
        contents = _read(copy.path)

    def fetch(chosen: Sequence[int], start: int, stop: int, _kept: object = copy) -> Samples:
        return contents.fetch(chosen, start, stop)  # the copy lasts as long as this function

    return replace(contents, fetch=fetch)
