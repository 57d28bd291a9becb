"""ISHNE 1.0 Holter files (Badilini 1998). Bytes 28 to 137 identify the patient and are skipped."""

import struct
from functools import partial
from pathlib import Path

from pipeline.errors import RecordError
from pipeline.reading import limits
from pipeline.reading.contents import Channel, Contents, start_of
from pipeline.reading.formats.frames import PACKINGS, FrameFile, Trace, read_traces

HEADER_BYTES = 522
MAX_LEADS = 12
LEAD_FAULT = -32768
_NAMED = "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6"
LEAD_NAMES = dict(enumerate(_NAMED.split(), 5))
LEAD_NAMES |= {2: "ECG X", 3: "ECG Y", 4: "ECG Z", 17: "ECG ES", 18: "ECG AS", 19: "ECG AI"}


def read(path: Path) -> Contents:
    """Open an ISHNE file. Its size gives its length: writers disagree on the stated one."""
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
    codes, nanovolts = shorts(158, n_leads), shorts(206, n_leads)
    channels, traces = [], []
    for i, (code, step) in enumerate(zip(codes, nanovolts, strict=True)):
        name, unit = LEAD_NAMES.get(code, f"ECG {i + 1}"), "mV" if step > 0 else ""
        channels.append(Channel(name, unit, fs if fs > 0 else None, len(frames)))
        traces.append(Trace(frames, i, 1, 1e6 / step if step > 0 else 1, 0, LEAD_FAULT))
    whole = stated <= len(frames) or stated in (len(frames) * n_leads, frames.n_bytes)
    notes = () if whole else (f"{path.name} is cut short: it holds fewer samples than stated.",)
    start = start_of(shorts(138, 3)[::-1], shorts(150, 3))
    return Contents(channels, partial(read_traces, traces), start, notes)
