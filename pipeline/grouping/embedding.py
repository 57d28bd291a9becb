"""Placing beats in a space where distance means a difference that a reviewer would care about.

The origin is the patient's normal beat, on time. Changes of shape are compressed, so that a slight
one (a fusion beat) stands out while the many forms of ventricular beats stay near each other.
"""

from dataclasses import dataclass

import numpy as np

from features.likeness import energy
from pipeline.extraction.deviation import Stretch, stretches
from pipeline.grouping.departures import INTERVALS, Departures
from pipeline.grouping.scales import Scales
from pipeline.stages import Described, Floats
from pipeline.support.threads import map_chunks

DIMENSIONS = 20  # of shape, after principal component analysis
SAMPLED_STRETCHES = 8  # spread over a long recording, these give its normal beat and the axes
ALL_NOISY = 1 / 3  # where even the best lead is noisy, this power of its lost weight is given back
# Changes of the QRS complex show more in a steady record: they are scaled by this power of the
# usual unrest over the record's own, which counts as no less than the least.
STEADY_POWER, USUAL_UNREST, LEAST_UNREST = 0.25, 0.15, 0.03
PRESENCE_SOFTNESS = 0.2  # the half width of the step for an absent P wave,
LEVEL_SOFTNESS = 0.5  # and of the steps on the P wave's logarithmic columns


@dataclass(frozen=True)
class Coordinates:
    """(beats, columns) each: those of shape, which grow in number with the leads, and the rest."""

    shape: Floats
    rest: Floats

    def along(self, axes: Floats) -> Floats:
        """Return (beats, dimensions), with the shape taken along some axes."""
        return np.concatenate([self.shape @ axes, self.rest], axis=1, dtype=np.float32)


def embed(described: Described, scales: Scales) -> Floats:
    """Return (beats, dimensions)."""
    parts = stretches(len(described.beats))
    sampled = parts[:: -(-len(parts) // SAMPLED_STRETCHES)]
    usual = usual_beat(described, sampled)

    def coordinates(rows: slice) -> Coordinates:
        return place(Departures.of(Stretch.of(described, rows), usual), scales)

    found = map_chunks(coordinates, sampled, "Measuring beats")
    axes, known = main_axes(found), {r.start: each for r, each in zip(sampled, found, strict=True)}
    points = np.empty((parts[-1].stop, axes.shape[1] + found[0].rest.shape[1]), np.float32)

    def fill(rows: slice) -> None:
        points[rows] = (known.get(rows.start) or coordinates(rows)).along(axes)

    map_chunks(fill, parts, "Clustering")
    return points


def usual_beat(described: Described, parts: list[slice]) -> Floats:
    """Return the (leads, points) mean of the normal beat over some stretches."""
    found = (Stretch.of(described, rows) for rows in parts)
    return np.mean([each.samples.mean(0) - each.deviation.mean(0) for each in found], axis=0)


def main_axes(parts: list[Coordinates]) -> Floats:
    """Return the `DIMENSIONS` axes along which the shapes lie farthest from the origin."""
    if sum(len(part.shape) for part in parts) <= DIMENSIONS:  # any axes that hold them all will do
        return np.linalg.qr(np.concatenate([part.shape for part in parts]).T)[0]
    moments = np.sum([part.shape.T @ part.shape for part in parts], axis=0)
    return np.ascontiguousarray(np.linalg.eigh(moments)[1][:, -DIMENSIONS:])


def place(beats: Departures, scales: Scales) -> Coordinates:
    """Weigh each beat's departures. A row depends on no other row."""
    qrs, qrs_size = _compress(_qrs_change(beats, scales), scales.qrs_knee)
    wave_weight = _lead_weights(beats.noise, scales.wave_noise)
    p, _ = _compress(_join_leads(beats.p, wave_weight), scales.p_knee)
    p_run, _ = _compress(_join_leads(beats.p_run, wave_weight), scales.p_knee)
    t, t_size = _compress(_join_leads(beats.t, wave_weight), scales.t_knee)
    timing_say = 1 / (1 + scales.reshaped * qrs_size**2)
    atrial_say = 1 / (1 + scales.p_reshaped * qrs_size**2)
    p_scatters = _beyond_scatter(beats.p_scatters, scales.p_scatters_knee) * atrial_say
    shape = qrs, scales.p * p, scales.p_run * p_run, scales.p_scatters * p_scatters, scales.t * t
    sizes = scales.qrs_size * qrs_size, scales.t_size * t_size
    steps = _timing(beats, scales) * timing_say, _atrial_steps(beats, scales) * atrial_say
    return Coordinates(np.hstack(shape), np.hstack([*sizes, *steps]))


def _qrs_change(beats: Departures, scales: Scales) -> Floats:
    """Return (beats, leads x coefficients)."""
    change = beats.qrs - scales.gain * beats.gain - scales.shift * beats.shift
    # Part of the normal beat's own drift stays, lest hours of another shape pass for normal.
    change += scales.drift * beats.drift
    weights = _lead_weights(beats.noise, scales.qrs_noise)
    best = np.maximum.reduce(list(weights.T))
    steadiness = (USUAL_UNREST / np.maximum(beats.unrest, LEAST_UNREST)) ** STEADY_POWER
    return _join_leads(change, weights * (steadiness / best**ALL_NOISY)[:, None])


def _lead_weights(noise: Floats, halving: float) -> Floats:
    return 1 / (1 + np.square(noise / halving))


def _join_leads(waves: Floats, weights: Floats) -> Floats:
    return (waves * weights[..., None]).reshape(len(waves), -1)


def _compress(change: Floats, knee: float) -> tuple[Floats, Floats]:
    """Return the vectors with their lengths on a logarithmic scale, and the (beats, 1) lengths."""
    length = np.sqrt(energy(change))[:, None]
    compressed = np.log1p(length / knee) * knee**0.5
    return change * (compressed / length), compressed


def _beyond_scatter(change: Floats, knee: float) -> Floats:
    """Return (beats, leads x coefficients): short vectors fade, and long ones are compressed."""
    joined = change.reshape(len(change), -1)
    squared = energy(joined)[:, None]
    return joined * (np.log1p(squared / knee**2) / np.sqrt(squared))


def _timing(beats: Departures, scales: Scales) -> Floats:
    """Return (beats, `INTERVALS`)."""
    ratios = beats.intervals / (1 + scales.jitter * beats.jitter[:, None])
    on_time = _step(ratios, -scales.early, scales.softness)
    ramp = scales.slope * np.minimum(ratios, 0) + scales.late_slope * np.maximum(ratios, 0)
    return (on_time + ramp) * np.array([getattr(scales, name) for name in INTERVALS], np.float32)


def _atrial_steps(beats: Departures, scales: Scales) -> Floats:
    """Return (beats, 3). Sinus beats lie together at 0, so the steps do not split their cluster."""
    clear = _step(beats.p_clarity, scales.p_clarity_level, LEVEL_SOFTNESS)
    absent = clear * (1 - _step(beats.p_presence, scales.p_absent_level, PRESENCE_SOFTNESS))
    odd = _step(beats.p_surprise, scales.p_odd_level, LEVEL_SOFTNESS)
    like_early = _step(beats.p_like_early, scales.p_like_early_level, LEVEL_SOFTNESS)
    return np.column_stack(
        [scales.p_absent * absent, scales.p_odd * odd, scales.p_like_early * like_early]
    )


def _step(values: Floats, level: float, softness: float) -> Floats:
    """Rise from 0 to 1 around a level."""
    return (1 + np.tanh((values - level) / softness)) / 2
