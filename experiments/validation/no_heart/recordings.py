"""Recordings of one to three channels with no heart, alone or after some ECG."""

from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np

from experiments.validation.no_heart.signals import KINDS, log_uniform
from pipeline.reading import simulate
from pipeline.recording import Recording

RATES = (125, 128, 200, 250, 256, 360, 500)
ECG_S = 30.0
FROM_TWO_LEADS = np.array([[1, 0], [0, 1], [0.8, -0.5]])  # three leads from the simulator's two
OWN_SHARE = (0.0, 0.5)  # the size of a channel's own signal, beside the one that all channels share
SENSOR_NOISE = (0.002, 0.03)  # as a share of the signal's size


@dataclass(frozen=True)
class MadeUp:
    """One recording: `ecg_s` seconds of simulated ECG, and then `seconds` of a kind of signal."""

    kind: str
    ecg_s: float
    seconds: float
    seed: int
    number: int

    @property
    def name(self) -> str:
        return f"{self.kind}_{self.number}"

    def draw(self) -> Recording:
        """Return the recording, which depends on nothing but the fields."""
        rng = np.random.default_rng([self.seed, self.number, *self.kind.encode()])
        fs, channels = int(rng.choice(RATES)), rng.integers(1, len(FROM_TWO_LEADS) + 1)
        draw, sizes_mv = KINDS[self.kind]
        times = np.arange(round(self.seconds * fs)) / fs
        gains = rng.choice([-1, 1], channels) * rng.uniform(0.4, 1, channels)
        signal = np.outer(gains, draw(times, rng))
        signal += rng.uniform(*OWN_SHARE) * np.array([draw(times, rng) for _ in gains])
        signal += rng.normal(0, log_uniform(rng, *SENSOR_NOISE), signal.shape)
        signal *= log_uniform(rng, *sizes_mv)
        if self.ecg_s:
            ecg = simulate(self.ecg_s, int(rng.integers(2**31)), fs).read()
            signal = np.hstack([FROM_TWO_LEADS[:channels] @ ecg, signal])
        return Recording.from_array(signal, fs, self.name)


def made_up(kinds: list[str], count: int, seconds: float, seed: int) -> list[MadeUp]:
    """Return `count` recordings, which take the kinds in turn, each alone and then after ECG."""
    turns = cycle([(kind, ecg_s) for kind in kinds for ecg_s in (0.0, ECG_S)])
    return [
        MadeUp(kind, ecg_s, seconds, seed, number)
        for number, (kind, ecg_s) in enumerate(islice(turns, count))
    ]
