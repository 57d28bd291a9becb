"""The PhysioNet databases that `data=` names."""

import os
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import UsageError
from pipeline.reading.selection import Records, record_names
from pipeline.reading.source import Source


@dataclass(frozen=True)
class Database:
    """A database in `$HOLTER_DATA/<name>` or, where that variable is unset, in the user's cache.

    `$HOLTER_DATA` is only read. The cache is filled as needed from `<url>/<name>/<version>/`.
    """

    name: str
    version: str = "1.0.0"
    url: str = "https://physionet.org/files"

    def sources(self, records: Records = None) -> list[Source]:
        """Return the records asked for, or all. One that is absent fails when it is opened."""
        names = record_names(records)
        root = os.environ.get("HOLTER_DATA")
        folder = Path(root).expanduser().absolute() / self.name if root else self._download(names)
        present = sorted(header.stem for header in folder.glob("[!.]*.hea"))
        if root and not present:
            raise UsageError(
                f"$HOLTER_DATA is set, but {folder} holds no records. Put the files of "
                f"{self._address} there, or unset HOLTER_DATA to have them downloaded."
            )
        if names == []:
            raise UsageError("records= names no record")
        return [Source(Path(name).name, folder / f"{name}.hea") for name in names or present]

    @property
    def _address(self) -> str:
        return f"{self.url.rstrip('/')}/{self.name}/{self.version}/"

    def _download(self, names: list[str] | None) -> Path:
        from platformdirs import user_cache_path

        from pipeline.reading.download import DownloadError, download_records

        folder = user_cache_path("holter") / self.name
        try:
            download_records(self._address, folder, names)
        except DownloadError as error:
            raise UsageError(
                f"Cannot download {self.name}: {error}. Run the command again to resume, or get "
                f"the files of {self._address} another way, put them in a folder DIR/{self.name} "
                "and set HOLTER_DATA=DIR."
            ) from error
        return folder
