"""Finding the recording of a stored result. Only one with the result's checksum is taken."""

import glob
import json
import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from pipeline.analysis import Analysis
from pipeline.compatibility.checksums import is_recording
from pipeline.reading import Simulation, Source, conventions, find_sources
from pipeline.recording import Recording
from pipeline.store.atomic import write_file
from pipeline.store.batch import read_run
from pipeline.store.text import encode_json
from pipeline.support.errors import HolterError, RecordError

SIMULATION_KEYS = ("seconds", "seed", "fs", "block_s")
MOVED = ".moved-recordings.json"  # in a folder of results: where a reviewer found each recording
LARGE_BYTES = 200_000_000  # a larger recording is shown while its checksum is still worked out
UNUSABLE = (OSError, HolterError)


class Whereabouts:
    """A result's recording as far as it is found."""

    def __init__(self, analysis: Analysis, folder: Path) -> None:
        self.name, self.checksum, self.folder = analysis.name, analysis.checksum, folder
        self._found: tuple[Source, Recording] | None = None
        self._fits: Future[bool] | None = None
        for source in _likely_sources(analysis, folder) if analysis.has_signal else ():
            with suppress(*UNUSABLE):
                if self._take(source, analysis):
                    break

    @property
    def recording(self) -> Recording | None:
        """The open recording; None if it is not found, or has turned out to be another."""
        if self._fits and self._fits.done():
            self.verified()
        return self._found and self._found[1]

    def verified(self) -> tuple[Source, Recording] | None:
        """Return the source and the open recording, once their checksum is known to fit."""
        if self._fits and (self._fits.exception() or not self._fits.result()):
            self._found = None
        return self._found

    def locate(self, typed: str, analysis: Analysis) -> None:
        """Take and remember the recording at a path, or in a folder, that the user names.

        The error is the same whatever is there, so that it tells nothing of other files.
        """
        path = Path(typed.strip().strip('"')).expanduser().absolute()
        with suppress(*UNUSABLE, ValueError):
            path = path / self.name if path.is_dir() else path
            searched = path.is_dir() or (glob.has_magic(str(path)) and not path.is_file())
            for source in [] if searched else _sources_in(path, self.name):
                if is_recording(source, self.checksum):
                    self._found, self._fits = (source, reopen(source, analysis)), None
                    paths = _moved(self.folder.parent) | {self.name: str(source.path)}
                    content = encode_json({"format_version": 1, "paths": paths})
                    write_file(self.folder.parent / MOVED, content)
                    return
        raise RecordError(f"{typed} holds no recording with the checksum of {self.name}")

    def _take(self, source: Source, analysis: Analysis) -> bool:
        is_large = (
            sum(file.stat().st_size for file in source.files() if file.exists()) > LARGE_BYTES
        )
        if not is_large and not is_recording(source, self.checksum):
            return False
        recording = reopen(source, analysis)
        if is_large:
            if recording.n_samples != analysis.n_samples:
                return False
            beside = ThreadPoolExecutor(1)
            self._fits = beside.submit(is_recording, source, self.checksum)
            beside.shutdown(wait=False)
        self._found = source, recording
        return True


def reopen(source: Source, analysis: Analysis) -> Recording:
    """Open a result's recording at the rate and with the leads that were analysed."""
    fs = analysis.settings.get("fs")
    with conventions.following(analysis.settings):
        with suppress(RecordError):
            recording = source.open(fs, analysis.settings.get("leads"))
            if recording.leads == analysis.leads:
                return recording
        return source.open(fs, list(analysis.leads))


def _likely_sources(analysis: Analysis, folder: Path) -> Iterator[Source]:
    """Yield the sources that may be a result's recording. Nothing is downloaded."""
    data, moved = analysis.settings.get("data") or {}, _moved(folder.parent)
    if analysis.simulated:
        with suppress(HolterError, TypeError):
            yield Simulation(**{key: data[key] for key in SIMULATION_KEYS if key in data})
    for path in filter(None, (moved.get(analysis.name), analysis.settings.get("source"))):
        if (source := Source(analysis.name, Path(path))).files():
            yield source
    beside_others = (Path(path).parent / analysis.name for path in moved.values())
    for place in dict.fromkeys([*_places(analysis, folder), *beside_others]):
        with suppress(*UNUSABLE):
            yield from _sources_in(place, analysis.name)


def _moved(out: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        paths = json.loads((out / MOVED).read_bytes())["paths"]
        return {name: str(path) for name, path in paths.items()}
    return {}


def _sources_in(place: Path, name: str) -> list[Source]:
    """Return the only recording in a place, or else that of this name; none if there is neither."""
    found = find_sources(place)
    chosen = [each for each in found if len(found) == 1 or each.name == name]
    return [Source(name, each.path) for each in chosen if each.files()]


def _places(analysis: Analysis, folder: Path) -> Iterator[Path]:
    """Yield where the input may be, also if it has moved along with the results."""
    run, out = read_run(folder.parent), folder.absolute().parent
    arguments = run.arguments if run else []
    inputs = [each.removeprefix("input=") for each in arguments if each.startswith("input=")]
    for given in filter(None, (analysis.settings.get("input"), *inputs)):
        yield from (base / Path(given).expanduser() for base in (out.parent, Path.cwd()))
    if database := (analysis.settings.get("data") or {}).get("name"):
        from platformdirs import user_cache_path

        root = Path(os.environ.get("HOLTER_DATA") or user_cache_path("holter")).expanduser()
        yield root / database / analysis.name
