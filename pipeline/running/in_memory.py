"""Samples that a Python caller holds, as a source."""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pipeline.reading import Source, limits
from pipeline.reading.beats import Asked, BeatList
from pipeline.reading.beats.beat_list import from_intervals, from_times
from pipeline.reading.beats.numbers import SAMPLES, UnclearError, meaning_of
from pipeline.reading.channels import Channel, Contents
from pipeline.reading.faults import blaming
from pipeline.reading.gaps import uncovered
from pipeline.reading.lead_choice import Leads
from pipeline.reading.leads import as_recording
from pipeline.recording import Recording, Samples
from pipeline.running.beats_alone import BeatsInMemory
from pipeline.support.errors import RecordError, UsageError
from pipeline.support.threads import spans

if TYPE_CHECKING:
    import pandas as pd

BLOCK = 1 << 20  # samples hashed at a time
GLANCE = 20_000  # values, by which a vector is told to be beats


@dataclass(frozen=True)
class InMemory(Source):
    """A source with no file. `digest` is its samples' SHA-256, and so sets its checksum.

    `recording` holds ECG leads or, for a DataFrame or an MNE Raw, channels to choose them from.
    """

    recording: Recording | Contents = field(repr=False)
    digest: str

    @classmethod
    def of(cls, given: Any, fs: float | None) -> "InMemory":
        """Wrap a recording, a DataFrame, an MNE Raw, or samples in mV whose longer side is time."""
        held: Recording | Contents
        if isinstance(given, Recording):
            name, held = given.name, given
        elif described := _described(given, fs):
            name, held = described
        else:
            name, held = "array", _from_samples(given, fs)
        digest = sha256()
        for block in _blocks(held):
            digest.update(block.tobytes())
        return cls(name, None, held, digest.hexdigest())

    def open(self, fs: float | None = None, leads: Leads = None) -> Recording:
        """Return the recording, held to the same limits and choice of leads as a file."""
        given, named = self.recording, (Path(self.name),)
        if isinstance(given, Contents):
            with blaming(named[0]):
                return replace(as_recording(given, self.name, named, fs, leads), files=())
        channels = [
            Channel(one, "mV", given.fs, given.n_samples, given.gaps) for one in given.leads
        ]
        contents = Contents(
            channels,
            lambda rows, start, stop: given.read(start, stop)[list(rows)],
            given.start,
            events=given.events,
            clock_changes=given.clock_changes,
        )
        opened = as_recording(contents, self.name, named, fs, leads or range(1, len(channels) + 1))
        return replace(
            opened,
            files=given.files,
            notes=tuple(dict.fromkeys((*given.notes, *opened.notes))),
            simulated=given.simulated,
            calibrated=given.calibrated and opened.calibrated,
            late_notes=given.late_notes,
            other_leads=None if leads or fs else given.other_leads,
        )


def beats_in_memory(given: Any, asked: Asked) -> BeatsInMemory | None:
    """Wrap a vector, Series or DataFrame of intervals or beat times; None for anything else."""
    if asked.numbers == SAMPLES:
        return None
    pandas = sys.modules.get("pandas")
    try:
        if pandas and isinstance(given, pandas.Series | pandas.DataFrame):
            beats = _beats_of_frame(given, asked)
        else:
            beats = _beats_of_vector(given, asked)
    except UnclearError as error:
        raise UsageError(f"the array {error}") from error
    if beats is None:
        return None
    return BeatsInMemory("array", None, beats, sha256(beats.times.tobytes()).hexdigest())


def _beats_of_vector(given: Any, asked: Asked) -> BeatList | None:
    values = np.squeeze(given) if isinstance(given, np.ndarray | list | tuple) else np.empty(())
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        if asked.numbers:
            raise UsageError(f"numbers={asked.numbers} takes one vector of real numbers")
        return None
    meaning = meaning_of(values[:GLANCE].astype(float), asked)
    if meaning is None:
        return None
    seconds = np.where(np.isfinite(values), values * meaning.seconds, np.nan)
    with blaming(Path("array")):
        if meaning.are_times:
            from pipeline.reading.beats.stamps import counted_stamps

            stamps = counted_stamps(seconds)
            beats = from_times(stamps.seconds, meaning.words)
            return replace(beats, start=stamps.start, notes=(*beats.notes, *stamps.notes))
        if (seconds < 0).any():
            raise RecordError(f"has an interval below 0, at index {np.argmax(seconds < 0)}")
        return from_intervals(seconds, meaning.words)


def _beats_of_frame(given: "pd.Series | pd.DataFrame", asked: Asked) -> BeatList | None:
    """Read a table as its text would be read. An index of times is a column too."""
    from pipeline.reading.beats.text import GLANCE_LINES, read_lines

    def lines(rows: int | None = None) -> list[str]:
        has_times = given.index.dtype.kind in "Mmf"
        return given.iloc[:rows].to_csv(sep="\t", index=has_times, na_rep="nan").splitlines()

    is_wide = given.ndim == 2 and given.shape[1] > len(given)
    return (
        None
        if is_wide
        else read_lines(_titled(lines(GLANCE_LINES)), lambda: _titled(lines()), asked)
    )


def _titled(lines: list[str]) -> list[str]:
    """Drop the heading that pandas makes of column numbers."""
    return lines[1:] if lines and not re.search(r"[^\d\s]", lines[0]) else lines


def _described(given: Any, fs: float | None) -> tuple[str, Contents] | None:
    """Open an object that names its channels. Only a library that is loaded can have made one."""
    pandas, mne = sys.modules.get("pandas"), sys.modules.get("mne")
    if mne and isinstance(given, mne.io.BaseRaw):
        from pipeline.reading.formats.mne_raw import read_raw

        return "raw", read_raw(given)
    if pandas and isinstance(given, pandas.Series) and fs is None:
        given = given.to_frame()
    if pandas and isinstance(given, pandas.DataFrame) and len(given) >= given.shape[1]:
        from pipeline.reading.formats.columns import read_frame

        with blaming(Path("DataFrame")):
            return "array", read_frame(given)
    return None


def _blocks(held: Recording | Contents) -> Iterator[Samples]:
    """Yield all samples that are stored. The channels of a table or a Raw share one time line."""
    if isinstance(held, Recording):
        stored = (span for span in spans(held.n_samples, BLOCK) if not held.in_gap(*span))
        yield from (held.read(*span) for span in stored)
        return
    limits.check_channels(len(held.channels))
    every, first = range(len(held.channels)), held.channels[0]
    for begin, end in uncovered(first.gaps, first.n_samples):
        for start, stop in spans(end - begin, BLOCK // len(every)):
            yield held.fetch(every, begin + start, begin + stop)


def _from_samples(given: ArrayLike, fs: float | None) -> Recording:
    if fs is None:
        raise UsageError("an array states no sampling rate: give it as fs=")
    samples = np.atleast_2d(given)
    if samples.ndim > 2 or samples.dtype.kind not in "iuf":
        found = f"{samples.ndim} dimensions of {samples.dtype}"
        raise UsageError(f"samples must be a vector or a matrix of real numbers, not {found}")
    samples = samples.T if len(samples) > samples.shape[1] else samples
    return Recording.from_array(np.where(np.isinf(samples), np.nan, samples), fs)
