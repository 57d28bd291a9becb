"""How the waves of a beat compare with those of the patient's normal beat, lead by lead."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

TINY = np.float32(1e-12)
FLOOR = np.float32(1e-4)  # ratios of energies are not told apart below this


@dataclass(frozen=True)
class Waves:
    """The QRS complex, P wave and T wave of windows, each (..., points), less its baseline."""

    qrs: np.ndarray
    p: np.ndarray
    t: np.ndarray

    @classmethod
    def of(cls, samples: np.ndarray, offsets: np.ndarray) -> "Waves":
        """Cut up (..., points) windows whose points lie `offsets` seconds from the QRS middle."""
        flat = samples.reshape(-1, len(offsets))
        parts = ((-0.1, 0.11, 0), (-0.27, -0.06, 1), (0.07, 0.45, 0))
        cut = (flat @ _detrending(tuple(offsets.tolist()), *part) for part in parts)
        return cls(*(wave.reshape(*samples.shape[:-1], -1) for wave in cut))


@lru_cache
def _detrending(times: tuple[float, ...], start: float, end: float, degree: int) -> np.ndarray:
    """Return the matrix that takes the points from `start` to `end`, less a fitted polynomial."""
    offsets = np.array(times)
    inside = np.flatnonzero((offsets >= start) & (offsets <= end))
    trend = np.linalg.qr(np.vander(offsets[inside], degree + 1))[0]
    matrix = np.zeros((len(offsets), len(inside)), np.float32)
    matrix[inside] = np.eye(len(inside)) - trend @ trend.T
    return matrix


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the inner products along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def energy(wave: np.ndarray) -> np.ndarray:
    """Return the sum of squares along the last axis, kept above 0."""
    return dot(wave, wave) + TINY


def log_ratio(a: np.ndarray, b: np.ndarray | float = 1.0) -> np.ndarray:
    """Return log(a / b), bounded on both sides."""
    return np.log((a / b).clip(0, 1 / FLOOR) + FLOOR)


def likeness_features(beat: Waves, normal: Waves) -> dict[str, np.ndarray]:
    """Return (beats, leads) columns that depend on neither the gain nor the polarity of a lead."""
    size, usual = energy(beat.qrs), energy(normal.qrs)
    slope, usual_slope = np.diff(beat.qrs), np.diff(normal.qrs)
    steep, usual_steep = energy(slope), energy(usual_slope)
    change = beat.qrs - normal.qrs
    correlation = dot(beat.qrs, normal.qrs) / np.sqrt(size * usual)
    shifted = dot(beat.qrs[..., 1:] + beat.qrs[..., :-1], usual_slope) / 2
    half = beat.qrs.shape[-1] // 2
    spread = (np.linspace(-1, 1, slope.shape[-1], dtype=np.float32)) ** 2
    width, usual_width = dot(slope**2, spread) / steep, dot(usual_slope**2, spread) / usual_steep
    t_change = beat.t - normal.t
    p_size, usual_p = energy(beat.p), energy(normal.p)
    return {
        "qrs_change": log_ratio(energy(change), usual),
        "qrs_reshaped": log_ratio(1 - correlation**2 - shifted**2 / (size * usual_steep)),
        "t_change": log_ratio(energy(t_change), usual),
        "p_change": log_ratio(energy(beat.p - normal.p), usual_p),
        "qrs_correlation": correlation,
        "slope_correlation": dot(slope, usual_slope) / np.sqrt(steep * usual_steep),
        "onset_change": log_ratio(energy(change[..., : half - 2]), usual),
        "qrs_size": log_ratio(size, usual),
        "sharpness": log_ratio(steep, size),
        "sharpness_change": log_ratio(steep / size, usual_steep / usual),
        "width": log_ratio(width),
        "width_change": log_ratio(width, usual_width + FLOOR),
        "onset_slope": log_ratio(energy(slope[..., :half]), energy(slope[..., half:])),
        # In a ventricular beat the T wave moves against the QRS complex.
        "discordance": np.tanh(_bulge(change) * _bulge(t_change) / np.sqrt(size * usual)),
        "t_size": log_ratio(energy(beat.t), energy(normal.t)),
        "p_correlation": dot(beat.p, normal.p) / np.sqrt(p_size * usual_p),
        "p_size": log_ratio(p_size, usual_p),
        "normal_p_size": log_ratio(usual_p, usual),
    }


def _bulge(wave: np.ndarray) -> np.ndarray:
    return dot(wave, np.hanning(wave.shape[-1]).astype(np.float32))
