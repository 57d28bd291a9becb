"""The network's evidence, as `Rhythms` keeps it for the detector and the labeller.

A cue is a series that spans the recording, in a byte a value, so that weeks fit in memory. It holds
the log probability of a state or a rhythm, the log odds of a sign, or those of a kind of beat
against a normal one.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from pipeline.networks.convolution import log_softmax
from pipeline.rhythm import network
from pipeline.rhythm.classes import KIND_NAMES, PACED, RHYTHMS, SIGNS, F, N, S, V
from pipeline.stages import NOISE, STATES, Floats, Rhythms
from pipeline.support import spool

BEATS, P_WAVES = "beats", "p_waves"  # the names of `Rhythms.waves`
KIND_CUES = {f"kind_{KIND_NAMES[kind]}": kind for kind in (S, V, F, PACED)}
RHYTHM_CUES = tuple(f"rhythm_{name}" for name in RHYTHMS)
# The frames that one value of each cue stands for
FRAMES = {
    **dict.fromkeys((*STATES, *KIND_CUES), 1),
    **dict.fromkeys(RHYTHM_CUES, 2),
    **dict.fromkeys(SIGNS, network.STRIDE),
}
STEPS = 10  # stored steps in a unit of log odds
LARGEST = 120


class Cues(Mapping[str, NDArray[np.int8]]):
    """A recording's cues, which begin as those of a gap: noise, and nothing else.

    Those of many days are kept in temporary files. Each reads as a whole array, and `series` serves
    those that need only a part.
    """

    def __init__(self, frames: int) -> None:
        self.series: dict[str, spool.Rows] = {}
        for name, step in FRAMES.items():
            series = spool.empty_rows((frames // step,), spool.KEEP_MB / len(FRAMES), np.int8)
            series[:] = np.full(len(series), 0 if name == STATES[NOISE] else -LARGEST, np.int8)
            self.series[name] = series

    def __getitem__(self, name: str) -> NDArray[np.int8]:
        return self.series[name][:]

    def __iter__(self) -> Iterator[str]:
        return iter(self.series)

    def __len__(self) -> int:
        return len(self.series)


def cues_from(outputs: Floats) -> dict[str, NDArray[np.int8]]:
    """Return the cues in (frames, outputs) of the network, whose frames make whole steps."""
    columns = np.ascontiguousarray(outputs[:, : network.SIGN_COLUMNS.stop].T)
    kinds, rhythms = columns[network.KIND_COLUMNS], columns[network.RHYTHM_COLUMNS, 1::2]
    groups = {
        tuple(STATES): log_softmax(columns[network.STATE_COLUMNS].T).T,
        tuple(KIND_CUES): kinds[list(KIND_CUES.values())] - kinds[N],
        RHYTHM_CUES: log_softmax(rhythms.T).T,
        tuple(SIGNS): columns[network.SIGN_COLUMNS, 2 :: network.STRIDE],
    }
    cues: dict[str, NDArray[np.int8]] = {}
    for names, rows in groups.items():
        cues.update(zip(names, stored(rows), strict=True))
    return cues


def stored(log_odds: Floats) -> NDArray[np.int8]:
    """Return log odds as a cue holds them."""
    return np.rint(log_odds * STEPS).clip(-LARGEST, LARGEST).astype(np.int8)


def log_odds(cue: NDArray[np.int8]) -> Floats:
    """Undo `stored`."""
    return cue * np.float32(1 / STEPS)


def cue_rate(rhythms: Rhythms, name: str) -> float:
    """Return a cue's values a second."""
    return rhythms.rate * len(_series(rhythms, name)) / len(rhythms.states)


def around(rhythms: Rhythms, name: str, times: Floats, side: int = 0) -> Floats:
    """Return (2 x side + 1, times): a cue at each time, and `side` steps to each side."""
    steps = (times * cue_rate(rhythms, name)).astype(int) + np.arange(-side, side + 1)[:, None]
    series = _series(rhythms, name)
    if isinstance(series, spool.Spool) and steps.size:
        first, last = np.clip([steps.min(), steps.max()], 0, len(series) - 1)
        series, steps = series[first : last + 1], steps - first
    return log_odds(series[:].take(steps, mode="clip"))


def at(rhythms: Rhythms, name: str, times: Floats) -> Floats:
    """Return a cue at each time."""
    return around(rhythms, name, times)[0]


def _series(rhythms: Rhythms, name: str) -> spool.Rows:
    return (rhythms.cues.series if isinstance(rhythms.cues, Cues) else rhythms.cues)[name]
