"""The beats that a file gives in place of a signal, and how intervals and times become them."""

from dataclasses import dataclass, field
from datetime import datetime, time
from math import ceil

import numpy as np
from numpy.typing import NDArray

from pipeline.reading import conventions, limits, summer_time
from pipeline.reading.channels import Event
from pipeline.recording import ClockChanges, Recording
from pipeline.stages import SILENT, Floats, Spans
from pipeline.support.errors import RecordError
from pipeline.support.stretches import lengths, no_stretches, union, widened

Letters = NDArray[np.str_]
LIST_FS = 1000.0  # a list has no rate, so its beats are placed in milliseconds
LEAST_BEATS = 3
LOST_S = 10.0  # a list's longer interval is lost contact, for all that can be told
BESIDE_BEAT_S = 0.002  # a gap ends this far from its two beats, so that it holds neither
SAME_BEAT_S = 0.002


@dataclass(frozen=True, eq=False)
class BeatList:
    """A recording that is only its beats. Times are in seconds.

    Attributes:
        times: (beats,) strictly rising.
        symbols: (beats,) WFDB's symbol of each; None if the file tells no classes apart.
        fs: The rate at which the file counts time.
        duration: The recording's length, if the file states one.
        gaps: (stretches, 2) where the file has lost or left out beats.
        fibrillation: (stretches, 2) atrial fibrillation or flutter; None if no rhythm is marked.
        spans: As in `Beats`.
        start, notes, events, clock_changes: As in `Recording`.
    """

    times: Floats
    symbols: Letters | None = None
    fs: float = LIST_FS
    duration: float = 0.0
    gaps: Floats = field(default_factory=no_stretches)
    fibrillation: Floats | None = None
    spans: Spans = field(default_factory=dict)
    start: datetime | time | None = None
    notes: tuple[str, ...] = ()
    events: tuple[Event, ...] = ()
    clock_changes: ClockChanges = ()

    def __post_init__(self) -> None:
        if len(self.times) < LEAST_BEATS:
            raise RecordError(f"holds no signal, and fewer than {LEAST_BEATS} beats")
        limits.check_duration(float(self.times[-1]))

    def recording(self, name: str) -> Recording:
        """Return a recording with no leads that lasts as long, on the clock of `timezone=`."""
        n_samples = max(round(self.duration * self.fs), ceil(self.times[-1] * self.fs) + 1)
        zone, changes = conventions.given().zone, self.clock_changes
        if zone and isinstance(self.start, datetime):
            changes = summer_time.changes_in(zone, self.start, n_samples / self.fs)
        return Recording(
            name,
            self.fs,
            n_samples,
            leads=(),
            fetch=lambda start, stop: np.empty((0, stop - start), np.float32),
            start=self.start,
            notes=(*self.notes, *summer_time.change_notes(self.start, changes)),
            events=self.events,
            clock_changes=changes,
        )


def from_intervals(
    intervals: Floats, how: str, before: Floats | None = None, symbols: Letters | None = None
) -> BeatList:
    """Lay intervals end to end. One that is NaN or 0 is a gap of the usual length.

    Args:
        how: Says how the numbers were read, after their count.
        before: (intervals,) the seconds that are missing before each.
        symbols: (intervals,) of the beat that ends each. One that ends none is taken as normal.
    """
    known = np.nan_to_num(intervals) > 0
    if not known.any():
        raise RecordError("holds no interval above 0")
    if before is None:
        before = np.where(known, 0, np.median(intervals[known]))
    ends = np.cumsum(np.where(known, intervals, 0) + before)[known]
    begins = ends - intervals[known]
    opens = np.flatnonzero(begins - np.r_[-np.inf, ends[:-1]] > SAME_BEAT_S)
    gaps = np.column_stack([ends[opens[1:] - 1], begins[opens[1:]]])
    notes = [f"Read as {known.sum():,} RR intervals {how}, with no signal."]
    if not known.all():
        notes.append(f"Intervals that are missing or 0 were left out: {(~known).sum():,}.")
    if len(gaps):
        notes.append(f"Gaps between the intervals: {len(gaps):,}, of {lengths(gaps).sum():,.1f} s.")
    labels = None if symbols is None else np.insert(symbols[known], opens, "N")
    return _listed(np.insert(ends, opens, begins[opens]), labels, gaps, notes)


def from_times(times: Floats, how: str, symbols: Letters | None = None) -> BeatList:
    """Take the times of beats. `how` says how the numbers were read, after their count."""
    rows = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[rows], prepend=-np.inf)
    if (steps < 0).any():
        raise RecordError(f"its beat times go back at beat {np.argmax(steps < 0) + 1:,}")
    rows = rows[steps > SAME_BEAT_S]
    notes = [f"Read as the times of {len(rows):,} beats {how}, with no signal."]
    if len(rows) < len(times):
        notes.append(f"Times that are missing or repeated were left out: {len(times) - len(rows)}.")
    return _listed(times[rows], None if symbols is None else symbols[rows], no_stretches(), notes)


def _listed(times: Floats, symbols: Letters | None, gaps: Floats, notes: list[str]) -> BeatList:
    """Make gaps of the intervals that are too long to be trusted."""
    last = np.flatnonzero((np.diff(times) > LOST_S) & ~np.isin(times[:-1], gaps[:, 0]))
    lost = widened(np.column_stack([times[last], times[last + 1]]), -BESIDE_BEAT_S)
    if len(lost):
        notes.append(
            f"Intervals over {LOST_S:g} s count as lost contact, though an asystole would look "
            f"the same: {len(lost):,}."
        )
    gaps = widened(gaps, -BESIDE_BEAT_S)
    return BeatList(
        times,
        symbols,
        gaps=union(gaps[lengths(gaps) > 0], lost),
        spans={SILENT: lost} if len(lost) else {},
        notes=tuple(notes),
    )
