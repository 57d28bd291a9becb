"""Each beat's shape beside the patient's normal beat, whatever the leads and their order."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from features.likeness import TINY, Waves, dot, energy, likeness_features, log_ratio
from features.timing import running_quantile
from pipeline.extraction.deviation import Stretch
from pipeline.segmentation.waves import OFFSETS
from pipeline.stages import Floats

Columns = dict[str, Floats]
MOST_NOISE = 100.0  # as a multiple of the normal QRS complex's energy
UNREST_BEATS = 10  # a lead's unrest is, over this many beats to each side,
UNREST_QUANTILE = 0.3  # this quantile of the change of shape
UNREST_SAY = 0.1  # what unrest counts beside noise
CLEANEST = 1e-3  # a lead with less of both is trusted no more
HALF_ORDINARY = 0.25  # a beat that changes by this share of the normal one's energy


@dataclass(frozen=True)
class Shapes:
    """The shapes of a stretch of beats.

    Attributes:
        by_lead: (beats, leads) each: `likeness_features` and noise.
        columns: (beats,) each: those, pooled over the leads.
        waves: The beats' own waves.
        normal: (beats, leads, points) the window of the normal beat at each beat.
        quality: (beats, leads) weights that add up to 1.
        ordinary: (beats,) from 0 to 1, how much the QRS complex is like the normal one.
    """

    by_lead: Columns
    columns: Columns
    waves: Waves
    normal: Floats
    quality: Floats
    ordinary: Floats

    @classmethod
    def of(cls, beats: Stretch) -> "Shapes":
        """Compare each lead, then pool the leads by their quality."""
        normal = beats.samples - beats.deviation
        waves, normal_waves = Waves.of(beats.samples, OFFSETS), Waves.of(normal, OFFSETS)
        by_lead = likeness_features(waves, normal_waves)
        noise = (np.square(beats.noise) / energy(normal_waves.qrs)).clip(max=MOST_NOISE)
        quality = _lead_quality(noise, by_lead["qrs_change"], np.isfinite(beats.noise))
        change = dot(np.exp(by_lead["qrs_change"]), quality)
        ordinary = 1 / (1 + (change / HALF_ORDINARY) ** 3)
        by_lead["noise"] = log_ratio(noise)
        return cls(by_lead, pool(by_lead, quality), waves, normal, quality, ordinary)


def pool(by_lead: Columns, weights: Floats) -> Columns:
    """Return the weighted mean over the leads of each (rows, leads) column."""
    pooled = np.einsum("cbl,bl->cb", np.array(list(by_lead.values())), weights)
    return dict(zip(by_lead, pooled, strict=True))


def prefixed(prefix: str, columns: Mapping[str, Floats]) -> Columns:
    """Put a word before each column's name."""
    return {f"{prefix}_{name}": values for name, values in columns.items()}


def _lead_quality(noise: Floats, qrs_change: Floats, present: np.ndarray) -> Floats:
    """Electrode motion is too smooth to count as noise, but it bends even the ordinary beats."""
    unrest = [
        running_quantile(lead.astype(float), UNREST_BEATS, UNREST_QUANTILE) for lead in qrs_change.T
    ]
    trouble = noise + UNREST_SAY * np.exp(np.array(unrest, np.float32).T) + CLEANEST
    quality = present / trouble + TINY
    return quality / quality.sum(axis=1, keepdims=True)
