"""A simulated two-lead recording, for the demonstration and for tests.

Each wave is a Gaussian, as in the model of McSharry, Clifford, Tarassenko and Smith (2003).
"""

from dataclasses import dataclass, field, replace
from hashlib import sha256
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from pipeline.reading.annotations import Annotations
from pipeline.reading.lead_choice import Leads, asked_for
from pipeline.reading.limits import check_rate
from pipeline.reading.record_selection import Records
from pipeline.reading.source import Source
from pipeline.recording import Recording
from pipeline.stages import Floats
from pipeline.support.errors import UsageError

LEADS = ("II", "V1")
# A wave: its time from the R peak and its width in s, then its height in each lead in mV.
_QRS = ((-0.026, 0.008, -0.12, 0.18), (0.0, 0.010, 1.25, -0.35), (0.026, 0.010, -0.28, -0.62))
_T = ((0.215, 0.052, 0.17, 0.06), (0.262, 0.034, 0.19, 0.09))
_P = (-0.165, 0.024, 0.14, 0.06)
WAVES = {  # by WFDB's symbols
    "N": (_P, *_QRS, *_T),
    "j": (*_QRS, *_T),  # a junctional escape beat
    "x": (_P,),  # a blocked P wave, timed by the beat that does not come
    "A": ((-0.130, 0.019, -0.09, 0.09), *_QRS, *_T),
    "V": ((0.0, 0.026, -1.45, 1.20), (0.052, 0.026, -0.45, 0.40), (0.270, 0.062, 0.52, -0.42)),
}
BEAT_S = (-0.3, 0.55)  # the stretch around an R peak that its waves reach
# Ectopic events in turn: singles, with a couplet, bigeminy and a run of each kind among them.
EVENTS = "V A V A VV V A V A VVVV A V A V AAAAA V A VNVNVNV A V A V A V A V A V A"
EVENT_SPACING = (12, 36)  # normal beats between events
COUPLING = {"A": 0.66, "V": 0.60}  # an ectopic beat's interval, as a share of the sinus interval
BREATH_HZ = 0.25
ESCAPE_S = 1.5  # between the beats of a complete AV block


def simulate(seconds: float = 1800.0, seed: int = 0, fs: float = 360.0) -> Recording:
    """Return a simulated recording. `Simulation(...).annotations()` gives its true beats."""
    return Simulation(seconds=seconds, seed=seed, fs=fs).open()


@dataclass(frozen=True)
class Simulation(Source):
    """Sinus rhythm with supraventricular and ventricular beats, breathing and mild noise.

    Attributes:
        block_s: About this long a complete AV block lies in the middle.
    """

    name: str = "simulated"
    path: None = None
    seconds: float = 1800.0
    seed: int = 0
    fs: float = 360.0
    block_s: float = field(default=0.0, repr=False)

    def __post_init__(self) -> None:
        if not 1 <= self.seconds <= 86_400:
            raise UsageError(f"a simulation lasts from 1 s to a day, not {self.seconds} s")
        if self.block_s and not 5 <= self.block_s <= self.seconds / 2:
            raise UsageError(f"a block lasts from 5 s to half the simulation, not {self.block_s} s")

    def checksum(self) -> str:
        """Return the digest of the parameters. Without a block it is that of earlier releases."""
        plain = super().checksum()
        return sha256(f"{plain} {self.block_s:g}".encode()).hexdigest() if self.block_s else plain

    def sources(self, records: Records = None) -> list[Source]:
        """Return this one recording, so that it can stand where a `Database` does."""
        if records is not None:
            raise UsageError("records= needs input= or data=: the simulation is one recording")
        return [self]

    def open(self, fs: float | None = None, leads: Leads = None) -> Recording:
        """Draw the signal, at the rate `fs` if it is given."""
        truth = self._waves(fs)
        check_rate(truth.fs)
        rng = np.random.default_rng([self.seed, 1])
        signal = _noise(round(self.seconds * truth.fs), truth.fs, rng)
        _add_beats(signal, truth, rng)
        rows = asked_for(leads, LEADS) or list(range(len(LEADS)))
        names = [LEADS[row] for row in rows]
        return replace(
            Recording.from_array(signal[rows], truth.fs, self.name, names),
            notes=("This recording is simulated: it comes from no person.",),
            simulated=True,
        )

    def annotations(self, fs: float | None = None, annotator: str = "atr") -> Annotations:
        """Return the true beats: N, A (supraventricular), V and, in a block, j (escape)."""
        waves = self._waves(fs)
        is_beat = waves.symbols != "x"
        return replace(waves, times=waves.times[is_beat], symbols=waves.symbols[is_beat])

    def _waves(self, fs: float | None) -> Annotations:
        times, symbols = _rhythm(self.seconds, np.random.default_rng([self.seed, 0]))
        truth = Annotations(times, symbols, fs or self.fs, rhythms=((0.0, self.seconds, "N"),))
        return _with_block(truth, self.seconds, self.block_s) if self.block_s else truth


def _with_block(truth: Annotations, seconds: float, block_s: float) -> Annotations:
    """Between two normal beats, let the P waves and the escape beats each keep their own pace."""
    normal = truth.times[truth.symbols == "N"]
    edges = (seconds - block_s) / 2, (seconds + block_s) / 2
    start, end = (float(normal[abs(normal - edge).argmin()]) for edge in edges)
    outside = (truth.times <= start) | (truth.times >= end)
    times, symbols = truth.times[outside], truth.symbols[outside]
    for symbol, interval in (("x", float(np.median(np.diff(normal)))), ("j", ESCAPE_S)):
        steady = np.linspace(start, end, round((end - start) / interval) + 1)[1:-1]
        times, symbols = np.r_[times, steady], np.r_[symbols, np.full(len(steady), symbol)]
    order = np.argsort(times)
    rhythms = (0.0, start, "N"), (start, end, "B3"), (end, seconds, "N")
    return replace(truth, times=times[order], symbols=symbols[order], rhythms=rhythms)


def _rhythm(seconds: float, rng: np.random.Generator) -> tuple[Floats, NDArray[np.str_]]:
    events, phases = cycle(EVENTS.split()), rng.uniform(0, 2 * np.pi, 4)
    times, symbols = [0.5], ["N"]
    while times[-1] < seconds:
        for symbol in "N" * rng.integers(*EVENT_SPACING) + next(events):
            share = COUPLING.get(symbol, 1.0)
            if symbol == "N":  # after V the sinus node keeps its pace; A resets it
                share = {"N": 1.0, "A": 1.08, "V": 2 - COUPLING["V"]}[symbols[-1]]
            jitter = rng.normal(1, 0.008 if symbol == "N" else 0.03)
            times.append(times[-1] + share * jitter * _sinus_interval(times[-1], phases))
            symbols.append(symbol)
    count = np.searchsorted(times, seconds - 0.3)
    return np.array(times[:count]), np.array(symbols[:count])


def _sinus_interval(time: float, phases: Floats) -> float:
    """Vary 0.83 s with breathing, blood pressure waves and two slow changes of activity."""
    hz, depth = np.array([BREATH_HZ, 0.1, 1 / 310, 1 / 1300]), np.array([0.022, 0.018, 0.04, 0.09])
    return float(0.83 + depth @ np.sin(2 * np.pi * hz * time + phases))


def _noise(n_samples: int, fs: float, rng: np.random.Generator) -> NDArray[np.float32]:
    """Return (leads, samples) of baseline wander and sensor noise."""
    noise = 0.012 * rng.standard_normal((len(LEADS), n_samples), np.float32)
    time, knots = np.arange(n_samples) / fs, np.arange(0, n_samples / fs + 1, 0.1)
    for lead in noise:
        hz, phases = np.array([[BREATH_HZ], [0.11], [0.023]]), rng.uniform(0, 2 * np.pi, (3, 1))
        lead += np.interp(time, knots, 0.04 * np.sin(2 * np.pi * hz * knots + phases).sum(axis=0))
    return noise


def _add_beats(signal: NDArray[np.float32], truth: Annotations, rng: np.random.Generator) -> None:
    breathing = 1 + 0.05 * np.sin(2 * np.pi * BREATH_HZ * truth.times)
    gains = breathing * rng.normal(1, 0.015, len(breathing))
    waves = {symbol: np.array(table) for symbol, table in WAVES.items()}
    for time, symbol, gain in zip(truth.times, truth.symbols, gains, strict=True):
        first, last = (round((time + edge) * truth.fs) for edge in BEAT_S)
        span = signal[:, first:last]
        offsets = (first + np.arange(span.shape[1])) / truth.fs - time
        centres, widths, heights = np.split(waves[symbol], [1, 2], axis=1)
        span += gain * heights.T @ np.exp(-0.5 * ((offsets - centres) / widths) ** 2)
