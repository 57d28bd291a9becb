"""Made-up signals with no heart in them, which an ECG input may still record.

Each takes a generator and a number of samples at `FS`, and gives one unfiltered channel.
"""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from pipeline.preprocessing.bandpass import RATE
from pipeline.stages import Floats, Integers

FS = 2 * RATE
Maker = Callable[[np.random.Generator, int], Floats]


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """Return a number whose logarithm is uniform."""
    return float(low * (high / low) ** rng.random())


def back_and_forth(count: int, length: int, rng: np.random.Generator) -> Integers:
    """Return `count` places along a series, which turn round at its ends."""
    places = (rng.integers(2 * length) + np.arange(count)) % (2 * length - 2)
    return np.minimum(places, 2 * length - 2 - places)


def wander(rng: np.random.Generator, n: int, every_s: float) -> Floats:
    """Return (n,) of unit spread, which takes a new value about every `every_s`."""
    knots = rng.standard_normal(int(n / FS / every_s) + 2)
    return np.interp(np.linspace(0, len(knots) - 1, n), range(len(knots)), knots)


def shaped(source: Floats, response: Callable[[Floats], np.ndarray]) -> Floats:
    """Return a signal through a filter, which is given as a function of the frequency."""
    hertz = np.fft.rfftfreq(len(source), 1 / FS) + 1e-3
    out = np.fft.irfft(np.fft.rfft(source) * response(hertz), len(source))
    return out / (out.std() + 1e-12)


def drift(rng: np.random.Generator, n: int) -> Floats:
    """An open input: noise with no frequency of its own."""
    power, corner = rng.uniform(0, 2.2), between(rng, 0.05, 8)
    noise = shaped(rng.standard_normal(n), lambda hertz: (hertz + corner) ** -power)
    return noise * np.exp(rng.uniform(0, 0.6) * wander(rng, n, between(rng, 1, 10)))


def muscle(rng: np.random.Generator, n: int) -> Floats:
    """Muscles at work, or in a tremor of 4 to 10 a second."""
    corner = between(rng, 4, 40)
    noise = shaped(rng.standard_normal(n), lambda hertz: hertz / (hertz + corner))
    if rng.random() < 0.3:
        tremor = np.sin(_phase(rng, n, between(rng, 4, 10), 0.05))
        noise = noise * (1 + 0.8 * tremor) + rng.uniform(0, 0.4) * tremor
    return noise * np.exp(rng.uniform(0.1, 0.9) * wander(rng, n, between(rng, 0.3, 5)))


def jolts(rng: np.random.Generator, n: int) -> Floats:
    """An electrode that moves: sudden steps, each with a slow decay."""
    source = (rng.random(n) < between(rng, 0.3, 8) / FS) * rng.laplace(size=n)
    return _through_skin(rng, source + rng.uniform(0.005, 0.15) * rng.standard_normal(n))


def footfall(rng: np.random.Generator, n: int) -> Floats:
    """Jolts that come back with every stride, never quite the same."""
    stride, source = rng.uniform(0.3, 1.3), rng.uniform(0.01, 0.2) * rng.standard_normal(n)
    strides = np.cumsum(stride * rng.normal(1, rng.uniform(0.01, 0.08), int(n / FS / stride) + 5))
    for phase in rng.uniform(-stride, 0, rng.integers(2, 9)):
        places = (strides + phase + rng.normal(0, rng.uniform(0.004, 0.03), len(strides))) * FS
        heights = rng.standard_normal() * rng.normal(1, rng.uniform(0.15, 0.7), len(strides))
        inside = (places >= 0) & (places < n)
        source[places[inside].astype(int)] += heights[inside]
    return _through_skin(rng, source)


def swaying(rng: np.random.Generator, n: int) -> Floats:
    """A loose wire that swings, slower than fibrillation, on the drift of its open input."""
    centre, sharpness = between(rng, 0.4, 2.8), between(rng, 0.7, 5)
    swing = shaped(
        rng.standard_normal(n), lambda f: 1 / (1 + 1j * sharpness * (f / centre - centre / f))
    )
    return swing + between(rng, 0.03, 1) * drift(rng, n)


def rumble(rng: np.random.Generator, n: int) -> Floats:
    """A loose electrode's noise, in a broad band that holds fibrillation's frequencies too."""
    low, high, order = between(rng, 0.3, 1.5), between(rng, 2, 12), rng.uniform(1.5, 4)
    noise = shaped(
        rng.standard_normal(n), lambda f: f / np.hypot(f, low) / np.hypot(1, (f / high) ** order)
    )
    return noise + between(rng, 0.01, 0.4) * drift(rng, n)


def scratching(rng: np.random.Generator, n: int) -> Floats:
    """Rubbing or shaking at 2 to 7 a second. Only the beats that show through tell it from VF."""
    phase = _phase(rng, n, between(rng, 1.8, 7), rng.uniform(0.03, 0.3))
    wave = _harmonics(rng, phase, 3) + rng.uniform(0.1, 0.6) * jolts(rng, n)
    return wave * np.exp(rng.uniform(0.1, 0.6) * wander(rng, n, 0.6))


def hum(rng: np.random.Generator, n: int) -> Floats:
    """Mains or a machine on an open input. A slow sampler folds its harmonics to any frequency."""
    hertz = rng.choice([50, 60, 16.7, between(rng, 1, 45), between(rng, 8, 45)])
    phase = _phase(rng, n, hertz, 0.001)
    wave = np.sin(phase) * (1 + rng.uniform(0, 0.3) * wander(rng, n, between(rng, 0.5, 8)))
    return wave + between(rng, 0.003, 0.5) * drift(rng, n)


def machine(rng: np.random.Generator, n: int) -> Floats:
    """A motor that speeds up and slows down: a clean tone, at times with a weaker one."""
    glide = between(rng, 0.03, 1.5) * wander(rng, n, between(rng, 3, 30))
    hertz = (between(rng, 0.8, 20) * np.exp(glide)).clip(max=FS / 4)
    phase = 2 * np.pi * (np.cumsum(hertz) / FS + rng.random())
    weaker = max(rng.uniform(-0.6, 0.6), 0) * np.sin(between(rng, 0.3, 3) * phase)
    return np.sin(phase) + weaker + between(rng, 0.002, 0.1) * drift(rng, n)


def ringing(rng: np.random.Generator, n: int) -> Floats:
    """Knocks or sparks, each of which sets a wire or a filter ringing until it dies away."""
    hertz, cycles = between(rng, 1.5, 45), between(rng, 0.3, 3)
    knocks = (rng.random(n) < between(rng, 0.15, min(5, hertz / cycles)) / FS) * rng.laplace(size=n)
    pole = np.exp((2j * np.pi - 1 / cycles) * hertz / FS)
    wave = (lfilter([1], [1, -pole], knocks) * np.exp(1j * rng.uniform(0, 7))).real
    return wave / (wave.std() + 1e-9) + between(rng, 0.003, 0.2) * drift(rng, n)


def oscillator(rng: np.random.Generator, n: int) -> Floats:
    """An unstable circuit: its swings grow, and start anew, at times about another level."""
    hertz, growth, depth = between(rng, 0.5, 12), between(rng, 1.03, 1.6), rng.uniform(0.2, 1.5)
    level, jumps, sizes, levels = 1.0, rng.random() < 0.6, [depth], [1.0]
    phase = _phase(rng, n, hertz, between(rng, 0.003, 0.1))
    while len(sizes) < phase[-1] / (2 * np.pi) + 2:
        anew = sizes[-1] * growth > depth
        level *= -1 if anew and jumps else 1
        sizes.append(depth * rng.uniform(0.1, 1) if anew else sizes[-1] * growth)
        levels.append(level)
    turns, each = phase / (2 * np.pi), np.arange(len(sizes))
    swing = np.exp(rng.uniform(0.1, 1.2) * -np.cos(phase))
    swing = (swing - swing.mean()) / np.ptp(swing) * 2
    centre = gaussian_filter1d(np.take(levels, turns.astype(int)), 0.1 * FS / hertz)
    wave = centre * (1 + np.interp(turns, each, sizes) * swing)
    return wave + between(rng, 0.002, 0.08) * drift(rng, n)


def ramps(rng: np.random.Generator, n: int) -> Floats:
    """Something that fills slowly and empties at once, at a rate that wanders."""
    cycle = _phase(rng, n, between(rng, 0.15, 6), between(rng, 0.01, 0.6)) / (2 * np.pi) % 1
    wave = gaussian_filter1d(cycle ** between(rng, 0.25, 3), between(rng, 0.3, 4))
    return wave + between(rng, 0.001, 0.04) * drift(rng, n)


def interference(rng: np.random.Generator, n: int) -> Floats:
    """A transmitter or a stimulator: packets of a fast carrier, in spells, and maybe rectified."""
    rate, unsteadiness = between(rng, 2.2, 14), between(rng, 0.005, 0.3)
    packets = (np.sin(_phase(rng, n, rate, unsteadiness)) - rng.uniform(-0.5, 0.95)).clip(0)
    packets **= rng.uniform(0.1, 1.5)
    carrier = np.sin(_phase(rng, n, between(rng, 12, 120), between(rng, 0.001, 0.15)))
    carrier = rng.choice([carrier, rng.standard_normal(n)]) + rng.choice([0, 0, 0.5, 2])
    sending = wander(rng, n, between(rng, 0.5, 5)) > rng.uniform(-2, 0.5)
    wave = packets * sending * carrier
    return wave / (wave.std() + 1e-9) + between(rng, 0.003, 0.15) * drift(rng, n)


def accelerometer(rng: np.random.Generator, n: int) -> Floats:
    """An arm or a chest in a walk or a run: a steady step, with the stride at half its rate."""
    phase = _phase(rng, n, between(rng, 0.7, 1.7), rng.uniform(0.005, 0.04))
    wave = _harmonics(rng, 2 * phase, 6) + rng.uniform(0, 1.2) * _harmonics(rng, phase, 5)
    wave *= np.exp(rng.uniform(0.03, 0.3) * wander(rng, n, between(rng, 0.4, 4)))
    return wave + between(rng, 0.02, 0.4) * drift(rng, n)


def breathing(rng: np.random.Generator, n: int) -> Floats:
    """A belt or an impedance, of a person or of a small animal."""
    wave = _harmonics(rng, _phase(rng, n, between(rng, 0.15, 3), rng.uniform(0.03, 0.2)), 3)
    return wave + between(rng, 0.002, 0.1) * drift(rng, n)


def pulse_wave(rng: np.random.Generator, n: int) -> Floats:
    """A pressure or an optical pulse: a quick rise, a slow fall, and a second hump."""
    rate = between(rng, 0.7, 3)
    cycle = _phase(rng, n, rate, rng.uniform(0.01, 0.12)) / (2 * np.pi) % 1
    rise = rng.uniform(0.06, 0.11) * rate**0.6
    wave = (cycle / rise) ** 2 * np.exp(-cycle / rise) * (1 - cycle**4)
    wave += rng.uniform(0, 0.25) * np.exp(-0.5 * ((cycle - 4.5 * rise) / rise) ** 2) * (1 - cycle)
    return wave * (1 + 0.1 * wander(rng, n, 2)) + between(rng, 0.001, 0.03) * drift(rng, n)


def spike_train(rng: np.random.Generator, n: int) -> Floats:
    """Nerve cells or a stimulator: spikes far briefer than a QRS complex, with no T wave."""
    rate, order = between(rng, 0.5, 30), rng.choice([0.5, 1, 1, 3, 300])
    places = np.cumsum(rng.gamma(order, FS / rate / order, int(2 * rate * n / FS) + 9)).astype(int)
    places = places[places < n]
    spikes = np.bincount(places, rng.normal(1, rng.uniform(0, 0.4), len(places)), minlength=n)
    wave = np.convolve(spikes, [rng.uniform(-0.5, 0.5), 1, rng.uniform(-1, 0.3)], "same")
    return wave + between(rng, 0.002, 0.15) * rng.standard_normal(n)


def square_pulses(rng: np.random.Generator, n: int) -> Floats:
    """A recorder's calibration, a counter or a marker channel, through an amplifier."""
    period = between(rng, 0.25, 3)
    cycle = (np.arange(n) / FS / period + rng.random()) % 1
    duty = 0.5 if rng.random() < 0.5 else between(rng, 0.08, 0.3) / max(period, 0.5)
    wave = cycle if rng.random() < 0.2 else (cycle < duty).astype(float)
    droop = np.exp(-1 / (between(rng, 0.3, 5) * FS))
    return lfilter([1, -1], [1, -droop], wave) + between(rng, 0.001, 0.05) * drift(rng, n)


def saturation(rng: np.random.Generator, n: int) -> Floats:
    """An electrode that comes and goes, and drives the amplifier to its limits."""
    wave = swaying(rng, n) + rng.uniform(0, 2) * jolts(rng, n) + 3 * wander(rng, n, 3)
    limit = between(rng, 0.3, 3)
    return wave.clip(-limit, limit) + 0.002 * rng.standard_normal(n)


def brain_waves(rng: np.random.Generator, n: int) -> Floats:
    """An EEG: a drift with spindles of 8 to 14 a second."""
    centre = rng.uniform(8, 14)
    spindles = shaped(rng.standard_normal(n), lambda f: np.exp(-0.5 * (f - centre) ** 2))
    return drift(rng, n) + between(rng, 0.1, 2) * spindles


def _phase(rng: np.random.Generator, n: int, hertz: float, unsteadiness: float) -> Floats:
    change = unsteadiness * wander(rng, n, between(rng, 0.4, 4))
    return 2 * np.pi * (np.cumsum(hertz * np.exp(change)) / FS + rng.random())


def _harmonics(rng: np.random.Generator, phase: Floats, count: int) -> Floats:
    falling = rng.uniform(0.2, 0.9)
    sizes = falling ** np.arange(count) * rng.uniform(0.3, 1, count)
    return sizes @ [np.sin(k * phase + rng.uniform(0, 7)) for k in range(1, count + 1)]


def _through_skin(rng: np.random.Generator, source: Floats) -> Floats:
    corner, order, slowest = between(rng, 1, 30), rng.uniform(0.8, 3), rng.uniform(0.2, 3)
    causal = rng.random() < 0.6

    def response(hertz: Floats) -> np.ndarray:
        gain = (1 + 1j * hertz / corner) ** -order / (1 + slowest / (1j * hertz))
        return gain if causal else abs(gain)

    strength = rng.uniform(0, 1) * wander(rng, len(source), between(rng, 2, 20))
    return shaped(source, response) * np.exp(strength)
