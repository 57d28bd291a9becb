"""From the channels of a file to a recording of its ECG leads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from pipeline.reading import conventions, lead_choice, limits, summer_time
from pipeline.reading.calibration import calibrate
from pipeline.reading.channels import Contents, Event
from pipeline.reading.decoding import printable
from pipeline.reading.faults import blaming
from pipeline.reading.gaps import gaps_note, shared_gaps
from pipeline.reading.lead_choice import Choice, Leads, listed
from pipeline.recording import ClockChanges, Recording, Samples
from pipeline.support.errors import RecordError

MAX_EVENTS = 1000  # more are no patient's, but a program's marks of beats or of sleep stages
MAX_EVENT_TEXT = 300  # characters


def as_recording(
    contents: Contents, name: str, files: tuple[Path, ...], fs: float | None, leads: Leads
) -> Recording:
    """Make a recording of a file's ECG leads. `fs` and `leads` overrule the file."""
    limits.check_channels(len(contents.channels))
    if not any(channel.n_samples for channel in contents.channels):
        faults = (channel.fault for channel in contents.channels if channel.fault)
        raise RecordError(next(faults, "holds no samples"))
    zone = conventions.given().zone  # now, as the other leads are opened later
    if asked := lead_choice.asked_for(leads, lead_choice.channel_names(contents)):
        _check_alike(contents, asked)
        return _recording(
            contents, lead_choice.as_asked(contents, asked, fs), name, files, fs, zone
        )
    choice = lead_choice.find_ecg(contents, fs)
    recording = _recording(contents, choice, name, files, fs, zone)

    def other_leads() -> Recording | None:
        with blaming(files[0]):
            others = lead_choice.other_ecg(contents, choice.chosen, fs)
            if not others:
                return None
            found = _recording(contents, others, name, files, fs, zone)
        note = f"No heart rhythm was found in {listed(recording.leads)}, so others were tried."
        return replace(found, notes=(note, *found.notes))

    return replace(recording, other_leads=other_leads)


def _recording(
    contents: Contents,
    choice: Choice,
    name: str,
    files: tuple[Path, ...],
    fs: float | None,
    zone: ZoneInfo | None,
) -> Recording:
    chosen = choice.chosen
    channels, names = [contents.channels[i] for i in chosen], lead_choice.channel_names(contents)
    rate, n_samples = lead_choice.rate_of(contents, chosen[0], fs), channels[0].n_samples
    limits.check_rate(rate)
    limits.check_duration(n_samples / rate)
    to_millivolts = calibrate(contents, chosen, rate)
    gaps = shared_gaps([channel.gaps for channel in channels], n_samples)
    stated = channels[0].fs or rate
    events, event_notes = _events(contents.events, stated / rate, n_samples / rate)
    changes = _clock_changes(contents, zone, stated / rate, n_samples / rate)

    def fetch(start: int, stop: int) -> Samples:
        with blaming(files[0]):
            return to_millivolts(contents.fetch(chosen, start, stop))

    def late_notes() -> tuple[str, ...]:
        with blaming(files[0]):
            return contents.late_notes(chosen) if contents.late_notes else ()

    notes = [*contents.notes, *(note for channel in channels for note in channel.notes)]
    notes += [*gaps_note(gaps, rate), *_choice_notes(contents, chosen), *choice.notes]
    notes += to_millivolts.notes
    notes += summer_time.change_notes(contents.start, changes)
    if not np.isclose(rate, stated):
        notes.append(f"Read at {rate:g} Hz as asked, though the file gives {stated:g} Hz.")
    return Recording(
        name=name,
        fs=rate,
        n_samples=n_samples,
        leads=tuple(names[index] for index in chosen),
        fetch=fetch,
        start=contents.start,
        files=files,
        notes=tuple(dict.fromkeys([*notes, *event_notes])),
        events=events,
        calibrated=not to_millivolts.notes,
        gaps=gaps,
        late_notes=late_notes,
        clock_changes=changes,
    )


def _clock_changes(
    contents: Contents, zone: ZoneInfo | None, stretch: float, duration: float
) -> ClockChanges:
    """Return those of the user's time zone or, without one, those that the file shows."""
    if zone and isinstance(contents.start, datetime):
        return summer_time.changes_in(zone, contents.start, duration)
    shown = contents.clock_changes if contents.start is not None else ()
    return tuple((at * stretch, change) for at, change in shown)


def _check_alike(contents: Contents, chosen: list[int]) -> None:
    """Refuse channels that cannot be read, or not together."""
    channels, names = contents.channels, lead_choice.channel_names(contents)
    for index in chosen:
        if channels[index].fault or not channels[index].n_samples:
            raise RecordError(channels[index].fault or f"{names[index]} holds no samples")
    if len({(channels[index].n_samples, channels[index].fs) for index in chosen}) > 1:
        sizes = ", ".join(f"{names[i]} has {channels[i].n_samples} samples" for i in chosen)
        raise RecordError(f"the leads asked for differ in rate or length: {sizes}")


def _choice_notes(contents: Contents, chosen: list[int]) -> list[str]:
    names = lead_choice.channel_names(contents)
    left = [index for index in range(len(names)) if index not in chosen]
    if not left:
        return []
    taken, others = ", ".join(names[i] for i in chosen), listed([names[i] for i in left])
    faults = [(names[i], contents.channels[i].fault) for i in left if contents.channels[i].fault]
    unread = [f"{name} cannot be read ({fault})." for name, fault in faults[:3]]
    return [f"Channels analysed: {taken}. Left out: {others}.", *unread]


def _events(
    events: Sequence[Event], stretch: float, duration: float
) -> tuple[tuple[Event, ...], list[str]]:
    """Return the events that lie in the recording, without the commonest if there are too many."""
    named = [(time * stretch, printable(text, MAX_EVENT_TEXT)) for time, text in events if text]
    inside = [(time, text) for time, text in named if 0 <= time <= duration]
    notes = []
    if outside := len(named) - len(inside):
        notes.append(f"Annotations outside the signal were left out: {outside}.")
    left, common = len(inside), set()
    for text, count in Counter(text for _, text in inside).most_common():
        if left > MAX_EVENTS:
            common.add(text)
            left -= count
    if common:
        notes.append(
            f"The file has {len(inside):,} annotations, too many to list as events, so those with "
            f"the commonest texts were left out: {len(inside) - left:,}."
        )
    return tuple(sorted(event for event in inside if event[1] not in common)), notes
