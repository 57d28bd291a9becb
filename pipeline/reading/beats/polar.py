"""Polar's .hrm files. Only in their RR mode do they hold each beat."""

import re
from dataclasses import replace

from pipeline.reading.beats.beat_list import BeatList, from_intervals
from pipeline.reading.beats.columns import numbers_in
from pipeline.reading.channels import Event
from pipeline.reading.decoding import printable
from pipeline.reading.starts import Start, read_start
from pipeline.support.errors import RecordError

RR_MODE, LAPS_ONLY = "238", "204"  # values of Interval, which is otherwise seconds
_TIME = re.compile(r"(\d+):(\d\d):(\d\d)(?:[.,](\d+))?")
Sections = dict[str, list[str]]


def is_polar(head: list[str]) -> bool:
    """Tell such a file by its first line."""
    return next((line.strip().lower() for line in head if line.strip()), "") == "[params]"


def read_polar(lines: list[str]) -> BeatList:
    """Read the intervals, the start and the laps."""
    sections = _sections(lines)
    pairs = (line.partition("=") for line in sections.get("params", ()))
    params = {key.strip().lower(): value.strip() for key, _, value in pairs}
    mode = printable(params.get("interval", ""))
    if not mode:
        raise RecordError("is no Polar file, or is damaged: it has no Interval under [Params]")
    if mode != RR_MODE:
        held = "only lap times" if mode == LAPS_ONLY else f"heart rates averaged over {mode} s"
        raise RecordError(f"holds {held}, and not each beat; record in the watch's RR mode")
    cells = [line.split()[0] for line in sections.get("hrdata", ())]
    if garbled := next((cell for cell in cells if not cell.isdecimal()), None):
        raise RecordError(f'has "{printable(garbled)}" in place of an interval under [HRData]')
    beats = from_intervals(numbers_in(cells) / 1000, "in ms from Polar's RR mode")
    start, notes = _start(params)
    laps = tuple(lap for lap in _laps(sections) if lap[0] < beats.times[-1])
    return replace(beats, start=start, notes=(*beats.notes, *notes), events=laps)


def _sections(lines: list[str]) -> Sections:
    sections: Sections = {}
    current: list[str] = []
    for line in filter(None, map(str.strip, lines)):
        if line.startswith("[") and line.endswith("]"):
            current = sections.setdefault(line[1:-1].lower(), [])
        else:
            current.append(line)
    return sections


def _start(params: dict[str, str]) -> Start:
    day = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", params.get("date", ""))
    clock = _TIME.fullmatch(params.get("starttime", ""))
    if clock is None:
        return None, ()
    fields = [*map(int, clock.groups()[:3]), int(f"{clock[4] or ''}000000"[:6])]
    return read_start([*map(int, day.groups())] if day else [0, 0, 0], fields)


def _laps(sections: Sections) -> list[Event]:
    """Return when each lap begins, if there are several. The file gives their ends."""
    times = filter(None, map(_TIME.match, sections.get("inttimes", ())))
    ends = [3600 * int(t[1]) + 60 * int(t[2]) + float(f"{t[3]}.{t[4] or 0}") for t in times]
    notes = (line.partition("\t") for line in sections.get("intnotes", ()))
    names = {number: printable(text) for number, _, text in notes}
    begins = [0.0, *ends[:-1]] if len(ends) > 1 else []
    return [(at, names.get(str(lap)) or f"lap {lap}") for lap, at in enumerate(begins, 1)]
