"""Downloading a PhysioNet database by its list of checksums. All files go into one folder."""

import hashlib
import logging
import re
import uuid
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from rich.console import Console
from rich.progress import track

from pipeline.reading.fetching import (
    AbsentError,
    DownloadError,
    MismatchError,
    Server,
    UnreachableError,
)

CHECKSUMS, RECORDS = "SHA256SUMS.txt", "RECORDS"
UNNEEDED = (".xws", ".txt", ".zip", ".png", ".pdf", ".html")
_ENTRY = re.compile(r"([0-9a-f]{64}) [ *]?(?:\./)?(.+)")
_WHOLE_END = re.compile(r"(\n|\.\w{3}|[A-Z]{6})\Z")  # a line's end, or that of a usual name
_PLAIN_PATH = re.compile(r"(?:[\w-]+/)*[\w-]+(?:\.\w+)?", re.ASCII)  # so it leads nowhere else
OF_A_RECORD = (".dat", ".atr")  # files that belong to some record

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Download:
    """One database on a server, and its place in the cache.

    Attributes:
        below: The server's folder that holds the records at any depth; empty for the top alone.
        extras: Other files to fetch, from that folder or from the top.
        earlier: A cache whose files are taken over where they match their checksums.
        accept: Names or patterns of the files to keep even if their checksums differ.
    """

    address: str
    cache: Path
    below: str = ""
    extras: Sequence[str] = ()
    earlier: Path | None = None
    accept: Sequence[str] = ()

    def fetch(self, records: list[str] | None) -> dict[str, str]:
        """Fetch the missing files of `records`, or of all.

        Return the name of every record there is, with the file that differs from its checksum or
        with "". Such a file fails its record alone.
        """
        server = Server(self.address)
        with closing(server.session):
            listed = self._checksums(server, records)
            differing = self._save(server, self._files(listed, records), listed)
            if differing and (fresh := self._fresh_checksums(server)) != listed:
                listed = fresh  # the cached list was stale
                differing = self._save(server, self._files(listed, records), listed)
        names = [PurePosixPath(file).name for file in differing]
        for name in filter(self.extras.__contains__, names):
            logger.warning("%s", mismatch_message(name))
        faults = {PurePosixPath(name).stem: name for name in names if name not in self.extras}
        return {name: faults.get(name, "") for name in sorted(self._headers(listed))}

    def _files(self, listed: dict[str, str], records: list[str] | None) -> list[str]:
        """Return the files to fetch. A header comes last, so a record that has one is complete."""
        headers = self._headers(listed)
        wanted = {headers[name] for name in records or headers if name in headers}
        files = [file for file in listed if _is_of(PurePosixPath(file), wanted)]
        files.sort(key=lambda file: (file.partition(".")[0], file.endswith(".hea")))
        return [*self._extra_files(listed), *files]

    def _checksums(self, server: Server, records: list[str] | None) -> dict[str, str]:
        """Return the cached list if it is known to be whole or to be enough; else a fresh one."""
        cached = {}
        with suppress(OSError, DownloadError):
            cached = _parse(self.cache / CHECKSUMS)
            if (records and self._headers(cached).keys() >= set(records)) or self._is_whole(cached):
                return cached
        try:
            return self._fresh_checksums(server)
        except UnreachableError:
            if cached and not (self.cache / RECORDS).exists():  # nothing speaks against it
                return cached
            raise

    def _fresh_checksums(self, server: Server) -> dict[str, str]:
        """Fetch the list, and cache it unless it shows a sign of being cut."""
        fresh = self.cache / f".{uuid.uuid4().hex}.part"
        try:
            server.save(CHECKSUMS, fresh)
            listed = _parse(fresh)
            named = self._save_records(server, listed)
            if not (self._is_whole(listed) if named else self._pairs_up(listed)):
                raise DownloadError(f"{CHECKSUMS} is cut short: it lacks files of some records")
            fresh.replace(self.cache / CHECKSUMS)
        finally:
            with suppress(OSError):
                fresh.unlink()
        return listed

    def _save_records(self, server: Server, listed: dict[str, str]) -> bool:
        """Fetch the names of the database's records, and tell whether they can be trusted."""
        for name in dict.fromkeys((str(PurePosixPath(self.below, RECORDS)), RECORDS)):
            with suppress(AbsentError, MismatchError):
                server.save(name, self.cache / RECORDS, listed.get(name))
                return True
        return False

    def _is_whole(self, listed: dict[str, str]) -> bool:
        """Tell whether a list holds every record that the database's RECORDS file names."""
        path = self.cache / RECORDS
        lines = path.read_text("latin-1").split() if path.is_file() else []
        named = {PurePosixPath(line) for line in lines}
        stems = {header.name for header in _with_files(listed)}
        folders = {PurePosixPath(file).parent.name for file in listed}
        return bool(named) and all(one.name in stems or one.name in folders for one in named)

    def _pairs_up(self, listed: dict[str, str]) -> bool:
        """Tell whether a list, in whatever order, has both a header and more for each record."""
        headers = set(self._headers(listed).values())
        folders = {header.parent for header in headers}
        paths = (path for path in map(PurePosixPath, listed) if path.parent in folders)
        others = {path.with_suffix("") for path in paths if path.suffix in OF_A_RECORD}
        # 102-0.atr is a second annotation of record 102
        orphans = [one for one in others - headers if one.with_name(_base(one)) not in headers]
        return not orphans and headers <= _with_files(listed)

    def _headers(self, listed: dict[str, str]) -> dict[str, PurePosixPath]:
        """Return each record's path on the server, without an extension, by its name."""
        paths = (PurePosixPath(file).with_suffix("") for file in listed if file.endswith(".hea"))
        if self.below:
            return {path.name: path for path in paths if path.is_relative_to(self.below)}
        return {path.name: path for path in paths if len(path.parts) == 1}

    def _extra_files(self, listed: dict[str, str]) -> list[str]:
        found = []
        for name in self.extras:
            places = [place for place in (f"{self.below}/{name}", name) if place in listed]
            if not places:
                (self.cache / CHECKSUMS).unlink(missing_ok=True)
                raise DownloadError(f"{CHECKSUMS} does not list {name}")
            found.append(places[0])
        return found

    def _save(self, server: Server, files: list[str], listed: dict[str, str]) -> list[str]:
        """Store what is missing, and return the first file that differs in each record."""
        paths = {file: self.cache / PurePosixPath(file).name for file in files}
        missing = [file for file in files if not self._has(paths[file], listed[file])]
        if not missing:
            return []
        console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        console.print(f"Downloading {len(missing)} files from {self.address} to {self.cache}")
        differing: dict[str, str] = {}
        for file in track(missing, "Downloading", console=console):
            record = file.partition(".")[0]
            if record not in differing and not self._stored(server, file, paths[file], listed):
                differing[record] = file
        return list(differing.values())

    def _stored(self, server: Server, file: str, path: Path, listed: dict[str, str]) -> bool:
        """Store a file if it matches its checksum or is accepted, and tell whether it was."""
        try:
            server.save(file, path, listed[file])
        except MismatchError:
            if not any(fnmatchcase(path.name, pattern) for pattern in self.accept):
                return False
            server.save(file, path)
            logger.warning("%s differs from its checksum, and was kept as asked", path.name)
        return True

    def _has(self, path: Path, digest: str) -> bool:
        if self.earlier and not path.is_file():
            with suppress(OSError):
                old = self.earlier / path.name
                if hashlib.sha256(old.read_bytes()).hexdigest() == digest:
                    path.hardlink_to(old)
        return path.is_file()


def mismatch_message(name: str) -> str:
    """Say that a file was not kept, and how to have it all the same."""
    return (
        f"{name} does not match its checksum in the server's {CHECKSUMS}, which may be stale; "
        f"data.accept=[{name}] takes it as it is"
    )


def _is_of(file: PurePosixPath, records: set[PurePosixPath]) -> bool:
    return file.with_suffix("") in records and file.suffix not in UNNEEDED


def _with_files(listed: dict[str, str]) -> set[PurePosixPath]:
    """Return the records of which a list has the header, and another file or a segment."""
    paths = [PurePosixPath(file) for file in listed]
    others = {path.with_suffix("") for path in paths if path.suffix not in (".hea", *UNNEEDED)}
    others |= {one.with_name(_base(one)) for one in others}
    return {path.with_suffix("") for path in paths if path.suffix == ".hea"} & others


def _base(path: PurePosixPath) -> str:
    """Return a name without the number of a segment or of a version: "102" for "102-0"."""
    return re.sub(r"(?<=.)[-_]\d+$", "", path.name)


def _parse(path: Path) -> dict[str, str]:
    """Return the checksum of each file with a plain name."""
    text = path.read_text("latin-1")
    entries = [_ENTRY.fullmatch(line) for line in text.splitlines() if line]
    if not any(entry and entry[2].endswith(".hea") for entry in entries):  # such as a login page
        raise DownloadError(f"{CHECKSUMS} lists no records, or is cut short")
    if not entries[-1] or not _WHOLE_END.search(text):
        raise DownloadError(f"{CHECKSUMS} is cut short")
    return {entry[2]: entry[1] for entry in entries if entry and _PLAIN_PATH.fullmatch(entry[2])}
