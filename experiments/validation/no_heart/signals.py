"""Signals that an ECG input could record with no heart in them. No model may learn from these.

Each function draws one channel at the given times, with a size of about 1. Training has gliding
tones, packets of a carrier, oscillators, ringing and ramps. So `sweep`, `radio`, `speech`, `chaos`,
`discharges` and `charging` are the easier tests.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import signal

from pipeline.stages import Floats

LORENZ_STEP, LORENZ_TURN, LORENZ_SIZE = 0.01, 0.75, 20.0  # in the system's own units
LORENZ_SIGMA, LORENZ_RHO, LORENZ_BETA = 10.0, 28.0, 8 / 3
TDMA_HZ, TDMA_DUTY = 217.0, 1 / 8  # a GSM telephone sends in one of eight slots
HARMONICS = 5  # of a voice


def telegraph(times: Floats, rng: Generator) -> Floats:
    """A contact that opens and closes at random, behind the amplifier's high-pass filter."""
    closed = _switching(times, log_uniform(rng, 0.1, 3), log_uniform(rng, 0.1, 3), rng)
    corner_hz = log_uniform(rng, 0.05, 1)
    return signal.sosfilt(
        signal.butter(1, corner_hz, "high", fs=_rate(times), output="sos"), closed
    )


def quantised(times: Floats, rng: Generator) -> Floats:
    """A line so flat that only the converter's last bits move."""
    level = _wandering(times, log_uniform(rng, 0.2, 5), rng)
    return np.rint(rng.uniform(0.3, 1.5) * level + rng.normal(0, rng.uniform(0, 0.2), len(times)))


def sweep(times: Floats, rng: Generator) -> Floats:
    """A signal generator that sweeps through the ECG's band, again and again."""
    low_hz, high_hz, period_s = rng.uniform(0.2, 1), rng.uniform(15, 45), rng.uniform(10, 90)
    progress = (times / period_s + rng.random()) % 1
    return np.sin(_phase(times, low_hz * (high_hz / low_hz) ** progress))


def chaos(times: Floats, rng: Generator) -> Floats:
    """An unstable circuit: the oscillator of Lorenz, at 0.5 to 8 turns a second."""
    own_times = times * log_uniform(rng, 0.5, 8) * LORENZ_TURN
    x, y, z = rng.uniform(5, 25, 3).tolist()
    path = []
    for _ in range(int(own_times[-1] / LORENZ_STEP) + 2):
        x += LORENZ_STEP * LORENZ_SIGMA * (y - x)
        y += LORENZ_STEP * (x * (LORENZ_RHO - z) - y)
        z += LORENZ_STEP * (x * y - LORENZ_BETA * z)
        path.append(x)
    return np.interp(own_times, LORENZ_STEP * np.arange(len(path)), path) / LORENZ_SIZE


def radio(times: Floats, rng: Generator) -> Floats:
    """A telephone's bursts, rectified by the input and aliased by the converter."""
    sending = _switching(times, log_uniform(rng, 0.2, 4), log_uniform(rng, 0.3, 6), rng)
    slots = (times * TDMA_HZ * rng.uniform(0.99, 1.01)) % 1 < TDMA_DUTY
    return sending * slots * (1 + 0.2 * _wandering(times, 1, rng))


def speech(times: Floats, rng: Generator) -> Floats:
    """A microphone in the wrong socket: phrases of voiced syllables, 3 to 6 a second."""
    pitch = _phase(times, rng.uniform(90, 220) * (1 + 0.1 * _wandering(times, 0.4, rng)))
    voice = sum(np.sin(k * pitch) / k for k in range(1, HARMONICS + 1))
    syllables = np.sin(_phase(times, rng.uniform(3, 6) * (1 + 0.3 * _wandering(times, 0.3, rng))))
    return _switching(times, 2.5, 0.8, rng) * syllables.clip(0) * voice


def blinks(times: Floats, rng: Generator) -> Floats:
    """Electrodes by the eyes: 10 to 40 blinks a minute, over the steps of a moving gaze."""
    fs, closing_s = _rate(times), rng.uniform(0.04, 0.08)
    begun = rng.random(len(times)) < rng.uniform(10, 40) / 60 / fs
    age = np.arange(0, 12, 1 / (closing_s * fs))  # in units of the lid's closing
    lids = np.convolve(begun * rng.uniform(0.6, 1.4, len(times)), age**2 * np.exp(2 - age) / 4)
    return lids[: len(times)] + 0.3 * _switching(times, 1.5, 1.5, rng)


def stomach(times: Floats, rng: Generator) -> Floats:
    """The slow waves of the stomach, about 3 a minute, and of the gut, about 11."""
    gastric, enteric = (
        _phase(times, a_minute / 60 * (1 + 0.1 * _wandering(times, 30, rng)))
        for a_minute in (rng.uniform(2.5, 3.7), rng.uniform(9, 12))
    )
    return np.sin(gastric) + 0.4 * np.sin(2 * gastric) + rng.uniform(0.1, 0.5) * np.sin(enteric)


def vehicle(times: Floats, rng: Generator) -> Floats:
    """A recorder in a car: a road's bumps, through the body's bounce and the wheels' hop."""
    road = rng.standard_t(3, len(times)) * np.exp(0.5 * _wandering(times, 10, rng))
    bounce = _ringing(times, road, rng.uniform(1, 2), 2)
    return bounce + rng.uniform(0.1, 0.8) * _ringing(times, road, rng.uniform(9, 14), 4)


def discharges(times: Floats, rng: Generator) -> Floats:
    """Static from clothes: sparks at random, each of which makes the input ring."""
    sparks = rng.random(len(times)) < log_uniform(rng, 0.2, 4) / _rate(times)
    heights = rng.normal(0, 1, len(times))
    return _ringing(times, sparks * heights, log_uniform(rng, 3, 40), rng.uniform(1, 6)) / 4


def charging(times: Floats, rng: Generator) -> Floats:
    """An open input that leakage charges, until the amplifier resets it."""
    current = log_uniform(rng, 0.1, 4) * np.exp(0.4 * _wandering(times, 3, rng))
    charge = _phase(times, current) / (2 * np.pi) % 1
    return 1 - np.exp(-rng.uniform(0.5, 4) * charge)


def pump(times: Floats, rng: Generator) -> Floats:
    """A dialysis pump: each of its two or three unlike rollers charges the tube, and lets go."""
    rollers, turns_hz = rng.integers(2, 4), log_uniform(rng, 0.3, 2.5)
    passes = (
        rollers * _phase(times, turns_hz * (1 + 0.01 * _wandering(times, 5, rng))) / (2 * np.pi)
    )
    apart = (passes % 1 - 0.5) / rng.uniform(0.03, 0.2)
    return (
        rng.uniform(0.6, 1.4, rollers)[passes.astype(int) % rollers] * apart * np.exp(-(apart**2))
    )


def beating(times: Floats, rng: Generator) -> Floats:
    """Two motors of almost one speed, which swell and cancel each other."""
    hz, slip = log_uniform(rng, 2, 30), log_uniform(rng, 0.01, 0.2)
    first, second = (
        np.sin(_phase(times, speed * (1 + 0.01 * _wandering(times, 3, rng))))
        for speed in (hz, hz * (1 + slip))
    )
    return (first + rng.uniform(0.3, 1) * second) / 2


def typing(times: Floats, rng: Generator) -> Floats:
    """A wire on a desk: keys go down and come up, 3 to 9 a second, in spells."""
    fs, count = _rate(times), int(9 * times[-1]) + 20
    downs = np.cumsum(rng.gamma(4, 1 / 4 / rng.uniform(3, 9), count))
    places = np.r_[downs, downs + rng.uniform(0.05, 0.12, count)] * fs
    sizes = np.r_[rng.uniform(0.5, 1.5, count), -rng.uniform(0.2, 0.8, count)]
    knocks = np.bincount(places.astype(int), sizes, len(times))[: len(times)]
    shape = np.hanning(max(round(rng.uniform(0.02, 0.12) * fs), 3))
    return np.convolve(knocks * _switching(times, 8, 2, rng), shape, "same")


def drums(times: Floats, rng: Generator) -> Floats:
    """A loudspeaker's bass: a bar of sixteen steps, on some of which a falling tone is struck."""
    step_s, struck = 15 / rng.uniform(70, 170), rng.random(16) < rng.uniform(0.2, 0.6)
    struck[0] = True
    age = times % step_s
    tone = np.sin(2 * np.pi * log_uniform(rng, 12, 60) * age * (1 - age / step_s / 3))
    return struck[(times / step_s).astype(int) % 16] * tone * np.exp(-4 * age / step_s)


Draw = Callable[[Floats, Generator], Floats]
KINDS: dict[str, tuple[Draw, tuple[float, float]]] = {  # with the least and greatest size in mV
    "telegraph": (telegraph, (0.1, 3.0)),
    "quantised": (quantised, (0.002, 0.02)),
    "sweep": (sweep, (0.1, 2.0)),
    "chaos": (chaos, (0.1, 2.0)),
    "radio": (radio, (0.1, 3.0)),
    "speech": (speech, (0.1, 2.0)),
    "blinks": (blinks, (0.1, 0.6)),
    "stomach": (stomach, (0.05, 0.5)),
    "vehicle": (vehicle, (0.05, 1.0)),
    "discharges": (discharges, (0.1, 3.0)),
    "charging": (charging, (0.1, 3.0)),
    "pump": (pump, (0.1, 2.0)),
    "beating": (beating, (0.1, 2.0)),
    "typing": (typing, (0.1, 1.0)),
    "drums": (drums, (0.1, 2.0)),
}


def log_uniform(rng: Generator, least: float, most: float) -> float:
    """Draw a number of which each doubling is as likely."""
    return float(least * (most / least) ** rng.random())


def _rate(times: Floats) -> float:
    return float(1 / (times[1] - times[0]))


def _phase(times: Floats, hz: Floats) -> Floats:
    return 2 * np.pi * np.cumsum(hz) / _rate(times)


def _ringing(times: Floats, source: Floats, hz: float, quality: float) -> Floats:
    """Return a source through a resonance, with a spread of 1."""
    rung = signal.lfilter(*signal.iirpeak(hz, quality, _rate(times)), source)
    return rung / (rung.std() + 1e-12)


def _wandering(times: Floats, step_s: float, rng: Generator) -> Floats:
    """Return a line through standard normal values that are `step_s` apart."""
    knots = np.arange(0, times[-1] + step_s, step_s)
    return np.interp(times, knots, rng.standard_normal(len(knots)))


def _switching(times: Floats, on_s: float, off_s: float, rng: Generator) -> Floats:
    """Return 1 and 0 in turn, for random times with these means."""
    turns = 2 * int(times[-1] / (on_s + off_s)) + 20  # more than the time can hold
    switches = np.cumsum(rng.exponential([off_s, on_s], (turns, 2)))
    return (np.searchsorted(switches, times) % 2).astype(float)
