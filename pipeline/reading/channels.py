"""What a format's reader gives: every channel of a file, before the ECG leads are chosen."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pipeline.reading.vocabulary import Kind
from pipeline.recording import ClockChanges, Samples

# (channel numbers, start, stop) to (channels, stop - start), each channel in its own unit.
# The channels share one rate, and the samples exist.
Fetch = Callable[[Sequence[int], int, int], Samples]
Gaps = tuple[tuple[int, int], ...]  # (start, stop) samples, in order
Event = tuple[float, str]  # seconds from the first sample, and a text


@dataclass(frozen=True)
class Channel:
    """One signal. `name` and `unit` are empty, and `fs` is None, where the file gives none.

    Attributes:
        gaps: Where the file stores no samples of it.
        kind: What it is, where the file says so apart from its name.
        fault: Why it cannot be read. That matters only if it is to be analysed.
        notes: What the user should know if it is analysed.
        why_no_unit: How a note begins if its values have no voltage unit.
    """

    name: str
    unit: str
    fs: float | None
    n_samples: int
    gaps: Gaps = ()
    kind: Kind | None = None
    fault: str = ""
    notes: tuple[str, ...] = ()
    why_no_unit: str = "The file gives no voltage unit"


@dataclass(frozen=True)
class Contents:
    """The channels of a file and the way to their samples. It never holds a patient's identity.

    Attributes:
        why_no_rate: What the user is told if the channels have no rate and none is given.
        events: The file's own annotations.
        late_notes: Gives `Recording.late_notes` for some channels.
        clock_changes: Those that the file's own times show; see `Recording`.
    """

    channels: Sequence[Channel]
    fetch: Fetch
    start: datetime | time | None = None
    notes: tuple[str, ...] = ()
    why_no_rate: str = "states no sampling rate"
    events: Sequence[Event] = ()
    late_notes: Callable[[Sequence[int]], tuple[str, ...]] | None = None
    clock_changes: ClockChanges = ()


def as_samples(values: ArrayLike) -> Samples:
    """Return a float32 copy of any numbers, with NaN for those that are not finite."""
    with np.errstate(all="ignore"):
        samples = np.array(values, np.float32)
    samples[np.isinf(samples)] = np.nan
    return samples


def whole_rate(fs: float) -> float:
    """Return a rate as a whole number if it is one but for an interval rounded to five digits."""
    return float(round(fs)) if np.isfinite(fs) and abs(fs - round(fs)) < 5e-5 * fs else float(fs)


def cut_note(file: Path, held: float, stated: float) -> str:
    """Say that a file holds fewer seconds than its header states."""
    return f"{file.name} is cut short: it holds {held:.1f} s of the {stated:.1f} s stated."


def is_file(path: Path) -> bool:
    """Tell whether a path is a regular file, also where it is too long or cannot be reached."""
    return os.path.isfile(path)  # noqa: PTH113 (Path's raises there)


def first_bytes(path: Path, most: int) -> bytes:
    """Return the start of a file."""
    with path.open("rb") as file:
        return file.read(most)


def beside(path: Path, suffix: str) -> Path:
    """Return the file of the same name with another extension, in whichever case it has it."""
    spellings = (suffix, suffix.lower(), suffix.upper(), suffix.title())
    files = [path.with_name(path.stem + spelling) for spelling in spellings]
    return next(filter(is_file, files), files[0])
