"""Working copies of recordings that lie in .gz or .zip files.

A member of an archive has a path such as study.zip/p1/100.hea. The paths that an archive stores
are only compared: each copy goes into one temporary folder, under its bare name.
"""

import gzip
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO
from zipfile import ZipFile, ZipInfo

from pipeline.reading import limits
from pipeline.reading.channels import is_file
from pipeline.reading.faults import parsing
from pipeline.reading.recognition import GZIP, files_of
from pipeline.reading.zips import open_zip
from pipeline.support.errors import RecordError
from pipeline.support.temporary import temporary_folder, writing_a_copy

COMPANIONS = (".hea", ".dat", ".mat", ".eeg", ".vmrk", ".json")  # of a file of the same name
MAX_NAME_BYTES = 255


def archive_of(path: Path) -> Path | None:
    """Return the file that a path leads into, if it is that of a member."""
    if os.path.lexists(path):
        return None
    nearest = next((parent for parent in path.parents if os.path.lexists(parent)), None)
    return nearest if nearest and is_file(nearest) else None


def members_of(archive: ZipFile, path: Path) -> dict[Path, ZipInfo]:
    """Return the files in the archive at `path`, by paths that cannot lead out of it."""
    found = {}
    for member in archive.infolist():
        names = re.split(r"[/\\]", member.filename.replace(":", "_"))
        parts = [name for name in names if name.strip(". ")]
        if parts and names[-1] and len(parts[-1].encode()) <= MAX_NAME_BYTES:
            found[path.joinpath(*parts)] = member
    return found


def gzipped(path: Path) -> Path:
    """Return the name that gzip would give a file."""
    return path.with_name(f"{path.name}.gz")


class Unpacker:
    """Copies files out of an archive, or out of .gz files, within one allowance."""

    def __init__(self, archive: ZipFile | None, members: dict[Path, ZipInfo]) -> None:
        self.archive, self.members, self.allowance = archive, members, limits.Allowance(0)

    def copy(self, path: Path, folder: Path, most: int | None = None) -> Path:
        """Copy a file, or its first `most` bytes, into a folder, without any .gz."""
        copy = folder / (path.stem if path.suffix.lower() == ".gz" else path.name)
        self.allowance.grow(
            self.members[path].compress_size if self.archive else path.stat().st_size
        )
        with writing_a_copy():
            folder.mkdir(exist_ok=True)
            copy.write_bytes(b"")
        for block in self._blocks(path, most):
            with writing_a_copy(), copy.open("ab") as file:
                file.write(block)
        return copy

    def _blocks(self, path: Path, most: int | None) -> Iterator[bytes]:
        with parsing("zip file" if self.archive else "gzip file"), ExitStack() as stack:
            opened = self.archive.open(self.members[path]) if self.archive else path.open("rb")
            stream: IO[bytes] | gzip.GzipFile = stack.enter_context(opened)
            packed = stream.read(len(GZIP)) == GZIP and path.suffix.lower() not in COMPANIONS
            stream.seek(0)
            if packed:
                stream = stack.enter_context(gzip.open(stream))
            if most is None:
                yield from self.allowance.blocks(stream)
            else:
                self.allowance.spend(len(head := stream.read(most)))
                yield head


@contextmanager
def unpacking(archive: Path | None) -> Iterator[Unpacker]:
    """Give the way into an archive or, without one, into files on disk."""
    if archive is None:
        yield Unpacker(None, {})
        return
    with parsing("zip file"):
        opened = open_zip(archive)
    with opened:
        members = members_of(opened, archive)
        if sum(member.compress_size for member in members.values()) > archive.stat().st_size:
            raise RecordError("is damaged: its members claim more room than it has")
        yield Unpacker(opened, members)


class WorkingCopy:
    """A packed recording's files, in a temporary folder that goes when this object does.

    Attributes:
        path: The copy of the file that stands for the recording.
        packed_size: The bytes from which all of it was unpacked.
    """

    def __init__(self, path: Path, annotator: str | None = None) -> None:
        """With an `annotator`, copy only a WFDB header and its annotation files."""
        self.folder = temporary_folder()
        folder, archive = Path(self.folder.name), archive_of(path)
        with unpacking(archive) as unpacker:
            if archive and path not in unpacker.members:
                raise RecordError(f"{archive.name} holds no such file")
            around = unpacker.members if archive else path.parent.iterdir()
            left = {_bare(file): file for file in around if file.parent == path.parent}
            del left[_bare(path)]
            self.path = unpacker.copy(path, folder)
            suffixes = (f".{annotator}", ".atr") if annotator else COMPANIONS
            wanted = {(self.path.stem + suffix).lower() for suffix in suffixes}
            while names := (wanted | (set() if annotator else self._named())) & left.keys():
                for name in names:
                    unpacker.copy(left.pop(name), folder)
            self.packed_size = unpacker.allowance.size

    def _named(self) -> set[str]:
        """Return the names of the files that the copies so far lead to."""
        files = files_of(self.path)
        if any(file.parent != self.path.parent for file in files):
            raise RecordError("names a file in another folder, which is not followed in an archive")
        return {file.name.lower() for file in files}

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *_: object) -> None:
        self.folder.cleanup()


def _bare(path: Path) -> str:
    return path.name.lower().removesuffix(".gz")
