"""ISHNE 1.0 Holter files (Badilini 1998). Bytes 28 to 137 identify the patient and are skipped."""

import struct
from functools import partial
from pathlib import Path

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Channel, Contents, cut_note
from pipeline.reading.formats.frames import PACKINGS, FrameFile, Trace, read_traces
from pipeline.reading.starts import read_start
from pipeline.support.errors import RecordError

HEADER_BYTES = 522
MAX_LEADS = 12
LEAD_FAULT = -32768
PLACES, STRETCH = 8, 1024  # a possible end is judged by so many stretches of frames on each side
ALIKE = 8  # the steps of one signal differ by less than this factor from stretch to stretch
_NAMED = "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6"
LEAD_NAMES = dict(enumerate(_NAMED.split(), 5))
LEAD_NAMES |= {2: "ECG X", 3: "ECG Y", 4: "ECG Z", 17: "ECG ES", 18: "ECG AS", 19: "ECG AI"}


def read(path: Path) -> Contents:
    """Open an ISHNE file."""
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
    if len(header) < HEADER_BYTES:
        raise RecordError("is cut short within its header")

    def shorts(offset: int, count: int) -> tuple[int, ...]:
        return struct.unpack_from(f"<{count}h", header, offset)

    stated, _, offset = struct.unpack_from("<3i", header, 14)
    (n_leads,), (fs,) = shorts(156, 1), shorts(272, 1)
    if not 1 <= n_leads <= MAX_LEADS:
        raise RecordError(f"claims {n_leads} leads; ISHNE holds 1 to {MAX_LEADS}")
    if not HEADER_BYTES <= offset <= path.stat().st_size:
        raise RecordError(f"the header puts the samples at byte {offset}, where they cannot be")
    if fs > 0:
        limits.check_duration(stated / n_leads / fs)
    frames = FrameFile(path, PACKINGS[16], offset, n_leads)
    n_frames, notes = _length(frames, stated, max(fs, 1))
    codes, nanovolts = shorts(158, n_leads), shorts(206, n_leads)
    channels, traces = [], []
    for i, (code, step) in enumerate(zip(codes, nanovolts, strict=True)):
        name, unit = LEAD_NAMES.get(code, f"ECG {i + 1}"), "mV" if step > 0 else ""
        channels.append(Channel(name, unit, fs if fs > 0 else None, n_frames))
        traces.append(Trace(frames, i, 1, 1e6 / step if step > 0 else 1, 0, LEAD_FAULT))
    start, start_notes = read_start(shorts(138, 3)[::-1], shorts(150, 3))
    return Contents(channels, partial(read_traces, traces), start, (*notes, *start_notes))


def _length(frames: FrameFile, stated: int, fs: int) -> tuple[int, tuple[str, ...]]:
    """Return the samples in each lead, and a note unless the header and the file's size agree.

    The format counts one lead's samples, but some writers count those of all leads, or bytes.
    """
    held, name = len(frames), frames.path.name
    if stated <= 0 or stated == held or not held:
        return held, ()
    ends = [stated // size for size in (1, frames.width, 2 * frames.width) if stated % size == 0]
    if held in ends:
        return held, (
            f"{name} holds {held / fs:.1f} s of the {stated / fs:.1f} s stated: it is cut short, "
            "unless its header counts bytes or the samples of all leads together.",
        )
    for end in reversed(ends):
        if end < held and (held < 2 * end == 2 * stated or not _goes_on(frames, end)):
            trailing = frames.n_bytes - 2 * frames.width * end
            note = f"{trailing:,} trailing bytes past the end at {end / fs:.1f} s were left out."
            return end, (note,)
    if held < stated:
        return held, (cut_note(frames.path, held / fs, stated / fs),)
    return held, (f"The header states {stated / fs:.1f} s, but the signal goes on: all was read.",)


def _goes_on(frames: FrameFile, end: int) -> bool:
    """Tell more of a signal from text, tables or padding, by the size of its steps."""

    def mean_step(start: int) -> float:
        stretch = frames.read(start, min(start + STRETCH, len(frames) if start >= end else end))
        return float(np.abs(np.diff(stretch.astype(float), axis=0)).sum() / stretch.size)

    usual = np.median([mean_step(at) for at in np.linspace(0, end, PLACES, False, dtype=int)])
    later = np.linspace(end, min(2 * end, len(frames)), PLACES, False, dtype=int)
    return any(0 < mean_step(at) < ALIKE * max(usual, 1) for at in later if at < len(frames) - 1)
