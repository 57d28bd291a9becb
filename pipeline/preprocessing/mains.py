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
AMPLITUDE_S = 0.25  # time constant of amplitude and phase
FREQUENCY_S = 1.0  # time constant of frequency
POWER_S = 1.0  # time constant of the error's power
QRS_POWER = 6.0  # an error of this many times the usual power is a QRS complex
PAUSE_S = 0.05  # and pauses adaptation for this long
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
    response = (1 - np.exp(-1j * nominal * np.arange(1, count + 1))) ** 2
    undo = np.conj(response) / np.maximum(np.abs(response) ** 2, 1e-4)
    amplitudes, carriers = np.zeros(count, np.complex128), np.zeros(count, np.complex128)
    phase = drift = power = last = before_last = removed = 0.0
    seen = paused = 0
    for n in range(len(lead)):
        phase = (phase + nominal + drift) % (2 * np.pi)
        if not np.isfinite(lead[n]):
            paused = 2  # until the error filter is full again
            continue
        carrier, hum = complex(np.cos(phase), np.sin(phase)), 0.0
        for h in range(count):
            carriers[h] = carrier * carriers[h - 1] if h else carrier
            hum += (amplitudes[h] * carriers[h]).real
        clean = lead[n] - hum
        error = clean - 2 * last + before_last
        lead[n], last, before_last = clean, clean, last
        removed += hum**2
        seen += 1
        if seen <= 2:
            continue
        power += (error**2 - power) / min(seen - 2, POWER_S * fs)
        if error**2 > QRS_POWER * power:
            paused = int(PAUSE_S * fs)
        if paused:
            paused -= 1
            continue
        gain = 2 / min(AMPLITUDE_S * fs, seen + AMPLITUDE_S * fs / 4)  # higher at the start
        earlier = amplitudes[0]
        for h in range(count):
            amplitudes[h] += gain * error * undo[h] * np.conj(carriers[h])
        # A hum no stronger than its estimate's noise says little about its frequency.
        strength = earlier.real**2 + earlier.imag**2 + gain * power * abs(undo[0]) ** 2 + 1e-30
        turn = (amplitudes[0] * np.conj(earlier)).imag / strength
        drift = min(max(drift + turn / (FREQUENCY_S * fs), -limit), limit)
    return np.sqrt(removed / max(seen, 1))
