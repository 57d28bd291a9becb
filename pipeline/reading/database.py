"""The PhysioNet databases that `data=` names."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.reading.lead_choice import Leads
from pipeline.reading.record_selection import Records, record_names
from pipeline.reading.source import Source
from pipeline.recording import Recording
from pipeline.support.errors import RecordError, UsageError

UNVERSIONED = "1.0.0"  # what a cache folder without a version holds


@dataclass(frozen=True)
class Unfetched(Source):
    """A record that could not be downloaded. It fails when it is opened, and the others go on."""

    reason: str

    def open(self, fs: float | None = None, leads: Leads = None) -> Recording:
        raise RecordError(self.reason)

    def annotations(self, fs: float | None = None, annotator: str = "atr") -> None:
        return None


@dataclass(frozen=True)
class Database:
    """A database in `$HOLTER_DATA/<name>` or, where that variable is unset, in the user's cache.

    `$HOLTER_DATA` is only read. The cache is filled as needed from `<url>/<project>/<version>/`.

    Attributes:
        url: None for a database that is on no server.
        project: Its name on the server, if that is not `name`.
        folder: The subfolder in which the original keeps its records, at any depth.
        extras: Its files, other than those of the records, that are needed too.
        accept: Names or patterns of the files to download even if their checksums differ.
    """

    name: str
    version: str = "1.0.0"
    url: str | None = "https://physionet.org/files"
    project: str | None = None
    folder: str = ""
    extras: Sequence[str] = ()
    accept: Sequence[str] | str = ()

    def sources(self, records: Records = None) -> list[Source]:
        """Return the records asked for, or all. One that is absent fails when it is opened."""
        names = record_names(records)
        if names == []:
            raise UsageError("records= names no record")
        top = self._given_folder()
        headers, faults = (self._given_headers(top), {}) if top else self._download(names)
        absent = top or self._cache
        return [
            Unfetched(name, headers[name], faults[name])
            if name in faults
            else Source(Path(name).name, headers.get(name, absent / f"{name}.hea"))
            for name in names or sorted(headers)
        ]

    def file(self, name: str) -> Path:
        """Return the path of one of `extras`, after `sources` has been called."""
        top = self._given_folder() or self._cache
        return next(filter(Path.is_file, [top / self.folder / name]), top / name)

    def _given_folder(self) -> Path | None:
        root = os.environ.get("HOLTER_DATA")
        return Path(root).expanduser().absolute() / self.name if root else None

    def _given_headers(self, top: Path) -> dict[str, Path]:
        found = list(top.glob("[!.]*.hea"))
        if not found and self.folder:
            found = list((top / self.folder).rglob("[!.]*.hea"))
        if not found:
            advice = f"Put the files of {self._address} there, or unset HOLTER_DATA to have them "
            advice = f"{advice}downloaded." if self.url else "It is on no server: put it there."
            raise UsageError(f"$HOLTER_DATA is set, but {top} holds no records. {advice}")
        return {header.stem: header for header in found}

    @property
    def _address(self) -> str:
        return f"{str(self.url).rstrip('/')}/{self.project or self.name}/{self.version}/"

    @property
    def _cache(self) -> Path:
        from platformdirs import user_cache_path

        return user_cache_path("holter") / self.name / str(self.version)

    def _download(self, names: list[str] | None) -> tuple[dict[str, Path], dict[str, str]]:
        """Return each record's header, and the reason for each that was not fetched."""
        by_hand = f"in a folder DIR/{self.name} and set HOLTER_DATA=DIR."
        if not self.url:
            raise UsageError(f"{self.name} is on no server: put its records {by_hand}")
        from pipeline.reading.download import Download, mismatch_message
        from pipeline.reading.fetching import DownloadError

        earlier = self._cache.parent
        accept = [self.accept] if isinstance(self.accept, str) else self.accept or ()
        if not isinstance(accept, Sequence) or not all(isinstance(one, str) for one in accept):
            raise UsageError(f"data.accept={self.accept}: expected files, such as [418.hea]")
        download = Download(self._address, self._cache, self.folder, self.extras, earlier, accept)
        try:
            differing = download.fetch(names)
        except DownloadError as error:
            kept = {name: earlier / f"{name}.hea" for name in names or ()}
            if self.version == UNVERSIONED and kept and all(map(Path.is_file, kept.values())):
                return kept, {}
            raise UsageError(
                f"Cannot download {self.name}: {error}. Run the command again to resume, or get "
                f"the files of {self._address} another way, put them {by_hand}"
            ) from error
        faults = {name: mismatch_message(file) for name, file in differing.items() if file}
        return {name: self._cache / f"{name}.hea" for name in differing}, faults
