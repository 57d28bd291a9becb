"""Adding a recorded noise at a signal-to-noise ratio, as the stress test does."""

import numpy as np

from pipeline.recording import Samples
from pipeline.stages import Floats


def noise_power(noise: Floats, fs: float) -> float:
    """Return the mean variance of one-second pieces."""
    second = round(fs)
    return float(noise[: len(noise) // second * second].reshape(-1, second).var(axis=1).mean())


def signal_power(lead: Samples, fs: float, times: Floats) -> float:
    """Return the median QRS height, from trough to peak within 50 ms, squared over 8."""
    around = np.rint(times * fs).astype(int)[:, None] + np.arange(
        -round(0.05 * fs), round(0.05 * fs) + 1
    )
    return float(np.median(np.ptp(lead[around.clip(0, len(lead) - 1)], axis=1)) ** 2 / 8)


def add_noise(lead: Samples, noise: Floats, fs: float, times: Floats, snr_db: float) -> Samples:
    """Return the lead with the noise added at a signal-to-noise ratio."""
    ratio = signal_power(lead, fs, times) / (noise_power(noise, fs) + 1e-20) / 10 ** (snr_db / 10)
    return (lead + np.sqrt(ratio) * noise).astype(np.float32)
