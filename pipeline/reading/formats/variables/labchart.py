"""LabChart's MATLAB export: one vector, in which every block of every channel has its place."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Contents, Event
from pipeline.reading.faults import parsing
from pipeline.reading.formats.patchwork import Piece, patch_together
from pipeline.reading.formats.variables.facts import texts_in
from pipeline.reading.formats.variables.matrix import Matrix, Variables
from pipeline.reading.gaps import joins_note
from pipeline.stages import Floats
from pipeline.support.errors import RecordError

NEEDED = ("data", "datastart", "dataend", "samplerate", "titles")
DAY_S = 86_400
EPOCH, EPOCH_DAY = datetime(2000, 1, 1), 730_486  # as MATLAB numbers it
COMMENT_FIELDS = 5  # channel, block, tick, type and the number of its text


def is_export(variables: Variables) -> bool:
    """Tell whether the variables are LabChart's."""
    return all(name in variables for name in NEEDED)


def read(variables: Variables) -> Contents:
    """Put each block at its time, or after the one before if the export has no times."""
    with parsing("LabChart export"):
        titles = texts_in(variables["titles"])
        limits.check_channels(len(titles))
        first, last, rates = (_table(variables, name, len(titles)) for name in NEEDED[1:4])
        held = (first >= 1) & (rates > 0)  # an empty block has -1
        lengths = np.where(held, last - first + 1, 0)
        days = np.ravel(variables.get("blocktimes", [])).astype(float)
        durations = (lengths / np.where(held, rates, 1)).max(axis=0)
        timed = len(days) == len(durations) and days.min() > EPOCH_DAY / 2
        begins = _begins(durations, (days - days[0]) * DAY_S if timed else np.zeros(len(durations)))
        data = Matrix(variables["data"])
        if (lengths < 0).any() or last[held].max(initial=0) > data.n_samples:
            raise RecordError("is a LabChart export whose blocks lie outside its data")
        pieces = list(_pieces(variables, titles, data, held, begins))
        start = (
            EPOCH + timedelta(seconds=round((days[0] - EPOCH_DAY) * DAY_S, 3)) if timed else None
        )
        events = list(_comments(variables, begins))
    notes = () if timed else joins_note(len(durations))
    return replace(patch_together(pieces), start=start, notes=notes, events=events)


def _begins(durations: Floats, stated: Floats) -> list[float]:
    """No block begins before the one before it has ended."""
    begins = [0.0]
    for before, own in zip(durations, stated[1:], strict=False):
        begins.append(max(begins[-1] + before, own))
    return begins


def _pieces(
    variables: Variables, titles: list[str], data: Matrix, held: np.ndarray, begins: list[float]
) -> Iterator[Piece]:
    def table(name: str, default: float) -> Floats:
        given = name in variables
        return _table(variables, name, len(titles)) if given else np.full(held.shape, default)

    first, last, rates = (table(name, 0) for name in NEEDED[1:4])
    offsets, scales = table("scaleoffset", 0), table("scaleunits", 1)  # of a 16-bit export
    units, numbers = texts_in(variables.get("unittext", [])), table("unittextmap", 0)
    for at in zip(*np.nonzero(held), strict=True):
        channel, block = at
        unit = units[int(numbers[at]) - 1] if 1 <= numbers[at] <= len(units) else ""
        values = partial(_values, data, int(first[at]) - 1, offsets[at], scales[at])
        size = int(last[at] - first[at]) + 1
        yield Piece(channel, titles[channel], unit, float(rates[at]), begins[block], size, values)


def _values(data: Matrix, first: int, offset: float, scale: float, part: slice) -> Floats:
    return (data.read([0], first + part.start, first + part.stop)[0] + offset) * scale


def _comments(variables: Variables, begins: list[float]) -> Iterator[Event]:
    if not all(name in variables for name in ("com", "comtext", "tickrate")):
        return
    texts, tick_rates = texts_in(variables["comtext"]), np.ravel(variables["tickrate"])
    for _, block, tick, _, text in np.reshape(variables["com"], (-1, COMMENT_FIELDS)).astype(int):
        if 1 <= text <= len(texts) and 1 <= block <= len(tick_rates):
            yield float(begins[block - 1] + tick / tick_rates[block - 1]), texts[text - 1]


def _table(variables: Variables, name: str, n_channels: int) -> Floats:
    """Return a variable as (channels, blocks)."""
    return np.asarray(variables[name], float).reshape(n_channels, -1)
