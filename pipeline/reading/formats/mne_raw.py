"""The `Raw` objects of MNE-Python. What they say of the subject is never read."""

from collections.abc import Sequence
from datetime import timedelta
from threading import Lock
from typing import Any

from pipeline.reading.channels import Channel, Contents, as_samples, whole_rate
from pipeline.reading.decoding import printable
from pipeline.reading.faults import parsing
from pipeline.reading.gaps import joins_note
from pipeline.reading.vocabulary import Kind
from pipeline.recording import Samples

VOLTS = 107  # FIFF's code for the unit
BY_NAME = ("eeg", "misc", "bio", "emg", "eog")  # the types that readers give what they do not know
JOIN, ALSO_JOIN = "EDGE boundary", "BAD boundary"  # MNE marks each join of two Raws with both


def read_raw(raw: Any) -> Contents:
    """Describe a `Raw`, whose samples may still be on disk."""
    lock, fs = Lock(), whole_rate(raw.info["sfreq"])

    def fetch(chosen: Sequence[int], start: int, stop: int) -> Samples:
        with lock, parsing("recording that MNE can read"):
            return as_samples(raw.get_data(list(chosen), start, stop, verbose="error"))

    channels = []
    for info, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True):
        name, unit = printable(info["ch_name"]), "V" if info["unit"] == VOLTS else ""
        fault = f"{name} is marked as bad" if info["ch_name"] in raw.info["bads"] else ""
        channels.append(Channel(name, unit, fs, int(raw.n_times), kind=_kind(kind), fault=fault))
    marks = list(
        zip(raw.annotations.onset - raw.first_time, raw.annotations.description, strict=True)
    )
    events = [(float(time), str(text)) for time, text in marks if text not in (JOIN, ALSO_JOIN)]
    notes = joins_note(1 + sum(text == JOIN for _, text in marks))
    start = raw.info["meas_date"]  # MNE calls a file's local time UTC
    start = start and start.replace(tzinfo=None) + timedelta(seconds=raw.first_time)
    return Contents(channels, fetch, start, notes, events=events)


def _kind(channel_type: str) -> Kind | None:
    return Kind.ECG if channel_type == "ecg" else None if channel_type in BY_NAME else Kind.OTHER
