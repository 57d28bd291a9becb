"""A result's episodes as PhysioNet's tools know them: one rhythm and one quality at a time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.analysis import Analysis, Rows
from pipeline.findings.episodes import bounds
from pipeline.stages import DOUBTFUL, VF, Floats, Integers, no_stretches

RHYTHMS = {  # each rhythm's name and its findings; where two overlap, the earlier one counts
    "VF": ("vf",),
    "VT": ("sustained_vt", "vt"),
    "IVR": ("slow_v_run",),
    "ASYS": ("asystole",),
    "B3": ("complete_block",),
    "AFIB": ("af",),
    "BII": ("av_block", "wenckebach"),
    "NOD": ("slow_junctional", "junctional"),
    "SVTA": ("sustained_svt", "s_run"),
    "P": ("paced",),
    "B": ("v_bigeminy",),
    "T": ("v_trigeminy",),
    "AB": ("s_bigeminy",),
}
WITHOUT_BEATS = ("VF", "ASYS")
OTHERWISE = "N"
CLEAN, UNREADABLE = 0, -1  # subtypes of a noise mark
NOISY_LEADS = 4  # a subtype has a bit for each of so many leads


def flutter_samples(analysis: Analysis) -> Integers:
    """Return (episodes, 2) the samples at which ventricular fibrillation starts and ends."""
    return _samples(analysis, analysis.spans.get(VF, no_stretches()))


def noise_changes(analysis: Analysis) -> tuple[Integers, Integers]:
    """Return the samples at which the signal's quality changes, and the subtype from each on."""
    noisy = (1 << min(len(analysis.leads), NOISY_LEADS)) - 1
    doubtful = _samples(analysis, analysis.spans.get(DOUBTFUL, no_stretches()))
    states = {UNREADABLE: _samples(analysis, analysis.unreadable), noisy: doubtful}
    samples, subtypes = _changes(states, CLEAN)
    kept = (samples > 0) | (subtypes != CLEAN)
    return samples[kept], subtypes[kept].astype(int)


def rhythm_changes(analysis: Analysis) -> tuple[Integers, list[str]]:
    """Return the samples at which the rhythm changes, and its name from each on.

    A result with neither labels nor ventricular fibrillation says nothing of the rhythm.
    """
    if not (analysis.columns["label"] != "").any() and not len(flutter_samples(analysis)):
        return np.empty(0, int), []
    episodes, states = Rows.of(analysis.episode_rows), {}
    unreadable = _samples(analysis, analysis.unreadable)
    for name, findings in RHYTHMS.items():
        chosen = episodes.having("finding", findings)
        if not chosen.any():
            continue
        stretches = _samples(analysis, bounds(episodes.columns)[chosen])
        if name not in WITHOUT_BEATS:
            stretches[:, 1] += 1  # a change precedes the beat at its sample, and the last belongs
        states[name] = _at_next_readable(stretches, unreadable)
    samples, names = _changes(states, OTHERWISE)
    inside = samples < analysis.n_samples
    return samples[inside], names[inside].tolist()


def _samples(analysis: Analysis, stretches: Floats) -> Integers:
    samples = np.rint(stretches * analysis.fs).astype(np.int64).clip(0, analysis.n_samples)
    return samples[samples[:, 1] > samples[:, 0]]


def _at_next_readable(samples: Integers, unreadable: Integers) -> Integers:
    """Move samples within an unreadable stretch to its end, as any mark there would end it."""
    ends = np.r_[0, unreadable[:, 1]]
    return np.maximum(samples, ends[np.searchsorted(unreadable[:, 0], samples)])


def _changes(states: Mapping[Any, Integers], otherwise: Any) -> tuple[Integers, np.ndarray]:
    """Return sample 0 and each at which the first state that holds changes, with that state."""
    edges = np.unique(np.concatenate([[0], *(each.ravel() for each in states.values())]))
    current = np.full(len(edges), otherwise, object)
    for state, stretches in reversed(list(states.items())):
        begun, ended = (np.searchsorted(side, edges, side="right") for side in stretches.T)
        current[begun > ended] = state
    changed = np.r_[True, current[1:] != current[:-1]]
    return edges[changed], current[changed]
