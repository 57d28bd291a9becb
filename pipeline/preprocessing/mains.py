"""An adaptive canceller of mains interference, after Martens et al. 2006.

It subtracts a sinusoid for the mains and each harmonic, and adapts their amplitudes, phases and
common frequency to the high-passed remainder. Adaptation pauses during QRS complexes.

Departure: an amplitude and its phase adapt together, as one complex number, and the frequency
follows that number's rotation. Unlike a phase-locked loop this needs no search to lock on.
"""

import numpy as np
from numba import njit

from pipeline.preprocessing.filters import fill_missing

CANDIDATES = (50.0, 60.0)
MAX_DRIFT_HZ = 4.0
AMPLITUDE_S = 0.13  # time constant of amplitude and phase
FREQUENCY_S = 0.3  # time constant of frequency
POWER_S = 1.0  # time constant of the error's power
QRS_POWER = 6.0  # an error of this many times the usual power is a QRS complex
PAUSE_S = 0.08  # and pauses adaptation for this long; as much must pass before the next pause
LAG_S = 0.0025  # of the differences that high-pass the error
SPECTRUM_S = 2.0  # the length of each piece in which the mains is looked for
SPECTRUM_PIECES = 200


def alias(frequency: float, fs: float) -> float:
    """Return where a frequency appears after sampling: between 0 and fs / 2."""
    return abs(frequency - fs * round(frequency / fs))


def find_mains(lead: np.ndarray, fs: float) -> float:
    """Return 50 or 60: whichever stands out more from the spectrum of (samples,) around it."""
    size = min(round(SPECTRUM_S * fs), len(lead))
    starts = np.unique(np.linspace(0, len(lead) - size, SPECTRUM_PIECES).astype(int))
    pieces = np.array([fill_missing(lead[start : start + size]) for start in starts])
    n_fft = round(SPECTRUM_S * fs)
    power = (abs(np.fft.rfft(pieces * np.hanning(size), n_fft)) ** 2).mean(axis=0)
    frequencies = np.fft.rfftfreq(n_fft, 1 / fs)

    def prominence(mains: float) -> float:
        near = power[abs(frequencies - alias(mains, fs)) <= MAX_DRIFT_HZ]
        return near.max() / max(np.percentile(near, 25), np.finfo(np.float32).tiny)

    return max(CANDIDATES, key=prominence)


def cancel_mains(lead: np.ndarray, fs: float, mains: float, harmonics: int = 3) -> float:
    """Subtract the mains from (samples,) in place, skipping NaNs; return the RMS taken out.

    The mains itself is cancelled wherever sampling has folded it to. Harmonics above fs / 2 are
    left alone, because they can fold into the QRS band.
    """
    count = max(1, min(harmonics, int(fs / 2 / (mains + MAX_DRIFT_HZ))))
    return _cancel(lead, float(fs), float(mains), count)


@njit(cache=True, nogil=True)
def _cancel(lead: np.ndarray, fs: float, mains: float, count: int) -> float:
    nominal, limit = 2 * np.pi * mains / fs, 2 * np.pi * MAX_DRIFT_HZ / fs  # radians a sample
    # The error filter is a second difference. Dividing by its response undoes it at each harmonic.
    lag, pause = max(round(LAG_S * fs), 1), round(PAUSE_S * fs)
    response = (1 - np.exp(-1j * nominal * lag * np.arange(1, count + 1))) ** 2
    undo = np.conj(response) / np.maximum(np.abs(response) ** 2, 1e-2)
    amplitudes, carriers = np.zeros(count, np.complex128), np.zeros(count, np.complex128)
    gain, slope_gain, slope = 2 / (AMPLITUDE_S * fs), 0.0, 0j
    if abs(nominal - np.pi) < limit / 4:
        # At fs / 2 a rise and a fall in frequency look alike. Either makes the amplitude beat, so
        # it adapts faster, along with its slope, and never pauses.
        gain, slope_gain, pause = 2 * gain, gain / 2, 0
    phase = drift = power = removed = 0.0
    seen, resume = 0, 0  # samples that were not missing; the sample at which a pause ends
    filled = 2 * lag  # the sample from which the error filter holds no missing one
    for n in range(len(lead)):
        phase = (phase + nominal + drift) % (2 * np.pi)
        if not np.isfinite(lead[n]):
            filled = n + 2 * lag + 1
            continue
        carrier, hum = complex(np.cos(phase), np.sin(phase)), 0.0
        for h in range(count):
            carriers[h] = carrier * carriers[h - 1] if h else carrier
            hum += (amplitudes[h] * carriers[h]).real
        lead[n] -= hum
        if n < filled:
            continue
        error = lead[n] - 2.0 * lead[n - lag] + lead[n - 2 * lag]
        removed, seen = removed + hum**2, seen + 1
        power += (error**2 - power) / min(seen, POWER_S * fs)
        if error**2 > QRS_POWER * power and n >= resume + pause:
            resume = n + pause
        if n < resume:
            continue
        earlier = amplitudes[0]
        for h in range(count):
            amplitudes[h] += gain * error * undo[h] * np.conj(carriers[h])
        slope += slope_gain * (amplitudes[0] - earlier)
        amplitudes[0] += slope
        # A hum no stronger than its estimate's noise says little about its frequency.
        strength = earlier.real**2 + earlier.imag**2 + gain * power * abs(undo[0]) ** 2 + 1e-30
        turn = (amplitudes[0] * np.conj(earlier)).imag / strength
        drift = min(max(drift + turn / (FREQUENCY_S * fs), -limit), limit)
    return np.sqrt(removed / max(seen, 1))
