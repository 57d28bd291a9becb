"""Downloading a PhysioNet database. A file gets its name only once it is whole and checked."""

import hashlib
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from rich.console import Console
from rich.progress import track

CHECKSUMS = "SHA256SUMS.txt"
TIMEOUT_S = 30
# Only the files of records at the top level, so no entry can name a place outside the folder.
_ENTRY = re.compile(r"^([0-9a-f]{64}) [ *]?([\w-]+\.(?:atr|dat|hea))\r?$", re.MULTILINE)


class DownloadError(Exception):
    """A file could not be fetched, stored or verified."""


def download_records(address: str, folder: Path, records: list[str] | None) -> None:
    """Fetch into `folder` those files of `records` (None for all) that it lacks."""
    checksums = _checksums(address, folder)
    wanted = {Path(file).stem for file in checksums if file.endswith(".hea")}
    wanted &= wanted if records is None else set(records)
    # In sorted order a header follows its other files, so a record with a header is complete.
    files = [file for file in sorted(checksums) if Path(file).stem in wanted]
    missing = [file for file in files if not (folder / file).is_file()]
    if not missing:
        return
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    console.print(f"Downloading {len(missing)} files from {address} to {folder}")
    for file in track(missing, "Downloading", console=console):
        with _fetched(address, folder / file) as content:
            if hashlib.sha256(content).hexdigest() != checksums[file]:
                raise DownloadError(f"{file} does not match its checksum")


def _checksums(address: str, folder: Path) -> dict[str, str]:
    path = folder / CHECKSUMS
    if not path.is_file():
        with _fetched(address, path) as content:
            if not _ENTRY.search(content.decode("latin-1")):  # such as a network's login page
                raise DownloadError(f"{CHECKSUMS} lists no records")
    return {file: digest for digest, file in _ENTRY.findall(path.read_text("latin-1"))}


@contextmanager
def _fetched(address: str, path: Path) -> Iterator[bytes]:
    """Give a file's content to the block to check, then store it in one step."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        with urlopen(address + path.name, timeout=TIMEOUT_S) as response:
            content = response.read()
        yield content
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except HTTPError as error:
        raise DownloadError(f"the server answered {error.code} for {path.name}") from error
    except HTTPException as error:
        raise DownloadError(f"the transfer of {path.name} broke off") from error
    except (OSError, ValueError) as error:
        raise DownloadError(f"{path.name}: {getattr(error, 'reason', error)}") from error
