"""The channels among a file's variables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from math import isclose

import numpy as np

from pipeline.reading import limits
from pipeline.reading.channels import Channel, Contents, as_samples
from pipeline.reading.formats.text.heading import title_of
from pipeline.reading.formats.text.rate import AGREEMENT, Rate, measure_rate
from pipeline.reading.formats.text.timeline import BLOCK, Timeline, Timing, UnsteadyError
from pipeline.reading.formats.variables import labchart
from pipeline.reading.formats.variables.facts import Facts
from pipeline.reading.formats.variables.matrix import MIN_SAMPLES, Matrix, Variables, is_matrix
from pipeline.reading.gaps import Runs
from pipeline.reading.vocabulary import is_time_name, is_time_series, seconds
from pipeline.recording import Samples
from pipeline.support.errors import RecordError


@dataclass(frozen=True, eq=False)
class Row:
    """One row of a variable: a signal, or the times of its samples."""

    path: str
    matrix: Matrix
    number: int
    name: str
    unit: str

    @property
    def holds_times(self) -> bool:
        leaf = self.name.rpartition(".")[2]
        return is_time_name(leaf) and not is_time_series(leaf)

    @cached_property
    def timing(self) -> Timing | None:
        """Where the samples lie, if this row's values are steady times and no mere count."""
        timeline, total = Timeline(), self.matrix.n_samples
        for start in range(0, total, BLOCK):
            stamps = self.matrix.read([self.number], start, min(start + BLOCK, total))
            timeline.add(stamps[0].astype(float))
        try:
            timing = timeline.finish()
        except UnsteadyError:
            return None
        return None if isclose(timing.interval, 1) and not seconds(self.unit) else timing


def read_variables(variables: Variables) -> Contents:
    """Make a channel of each row of each long vector or matrix."""
    if labchart.is_export(variables):
        return labchart.read(variables)
    matrices = {path: Matrix(value) for path, value in variables.items() if is_matrix(value)}
    limits.check_channels(sum(matrix.n_rows for matrix in matrices.values()) or 1)
    facts = Facts(variables, matrices)
    rows = [row for path, matrix in matrices.items() for row in _rows(path, matrix, facts)]
    signals = [row for row in rows if not row.holds_times]
    signals = signals or [row for row in rows if not row.timing]  # "s" need not be seconds
    if not signals:
        raise RecordError(f"holds no vector or matrix of {MIN_SAMPLES} or more real numbers")
    clocks = [row for row in rows if row not in signals]
    rates, runs = zip(*(_timed(row, clocks, facts) for row in signals), strict=True)

    def stored(chosen: Sequence[int], start: int, stop: int) -> Samples:
        groups = groupby((signals[index] for index in chosen), key=lambda row: row.matrix)
        blocks = [matrix.read([row.number for row in own], start, stop) for matrix, own in groups]
        return as_samples(np.concatenate(blocks))

    def fetch(chosen: Sequence[int], start: int, stop: int) -> Samples:
        if len({runs[index].gaps for index in chosen}) > 1:
            return np.concatenate([fetch([index], start, stop) for index in chosen])
        return runs[chosen[0]].spread(stored)(chosen, start, stop)

    channels = [_channel(*each, facts) for each in zip(signals, rates, runs, strict=True)]
    start, notes = facts.start()
    return Contents(channels, fetch, start, notes, rates[0].why_not)


def _rows(path: str, matrix: Matrix, facts: Facts) -> list[Row]:
    count = matrix.n_rows
    numbered = [f"{path} {i + 1}" if path and count > 1 else path for i in range(count)]
    is_clock = is_time_name(path.rpartition(".")[2])
    names = (None if is_clock and count == 1 else facts.labels(path, count)) or numbered
    units = [_unit_in(name) or facts.unit(path, i, count) for i, name in enumerate(names)]
    return [Row(path, matrix, i, names[i], units[i]) for i in range(count)]


def _unit_in(name: str) -> str:
    """Return the unit in a name such as "ecg_mV" or "time [ms]"."""
    title = title_of(name, "")
    return title.unit if title.name != name else ""


def _timed(row: Row, clocks: list[Row], facts: Facts) -> tuple[Rate, Runs]:
    """Settle a signal's rate and gaps between what is stated and a vector of times beside it."""
    rate, total = facts.rate(row.path, row.number, row.matrix.n_rows), row.matrix.n_samples
    scope = row.path.rpartition(".")[0]
    beside = (c for c in clocks if c.matrix.n_samples == total)
    clock = next((c for c in beside if c.path.rpartition(".")[0] in (scope, "")), None)
    if clock is None or clock.timing is None:
        return rate, Runs([0], [0], total)
    timing = clock.timing
    measured = measure_rate(timing, seconds(clock.unit), [rate.fs] if rate.fs else [])
    if rate.fs and measured.fs and not isclose(rate.fs, measured.fs, rel_tol=AGREEMENT):
        note = f"The stated rate was used, though {clock.name} gives {measured.fs:g} Hz."
        rate = replace(rate, notes=(*rate.notes, note))
    return (rate if rate.fs else measured), Runs(timing.rows, timing.places, total)


def _channel(row: Row, rate: Rate, runs: Runs, facts: Facts) -> Channel:
    counts = row.matrix.array.dtype.kind in "iu"
    scaled = counts and facts.is_scaled(row.path, row.number, row.matrix.n_rows)
    unit = "" if scaled else row.unit
    channel = Channel(row.name, unit, rate.fs, runs.n_samples, runs.gaps, notes=rate.notes)
    why = "The file holds counts and a factor whose meaning no standard fixes"
    return replace(channel, why_no_unit=why) if scaled else channel
