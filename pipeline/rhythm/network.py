"""The network that reads the signal: each lead alone, then all together, near and far."""

from itertools import accumulate, pairwise
from types import ModuleType

import numpy as np
from numba import njit

from pipeline.networks.convolution import Array, Weights, dense, downsample, residual_stack
from pipeline.preprocessing.bandpass import RATE
from pipeline.rhythm.classes import KINDS, RHYTHMS, SIGNS
from pipeline.stages import STATES

INPUTS = ("signal_128hz_arcsinh",)
FRAME = 16  # samples that one row of outputs stands for
FRAME_RATE = RATE / FRAME
CELLS = 4  # places within a frame at which a beat or a P wave is told apart
CELL_RATE = FRAME_RATE * CELLS
WAVE_CELLS = 2  # the odds of a wave are the sum of those of its cell and this many to each side
STRIDE = 4  # frames in a step of the layers that look far; an input has a whole number of steps

LEAD_DILATIONS = (1, 3)
NEAR_DILATIONS = (1, 2)
FAR_DILATIONS = (1, 2, 4, 8)
LAST_DILATIONS = (4, 2, 1)
# The frames that an output sees to each side, in whole steps
REACH = STRIDE * (sum(FAR_DILATIONS) + 6)

# The columns of the output. The first three groups are unnormalised log probabilities, and the
# others log odds.
_EDGES = list(accumulate([len(STATES), len(RHYTHMS), KINDS, len(SIGNS), CELLS, CELLS], initial=0))
STATE_COLUMNS, RHYTHM_COLUMNS, KIND_COLUMNS, SIGN_COLUMNS, BEAT_COLUMNS, P_COLUMNS = (
    slice(*pair) for pair in pairwise(_EDGES)
)

WIDTH, FAR_WIDTH = 64, 96


def _stack(name: str, dilations: tuple[int, ...], width: int) -> dict[str, tuple[int, int, int]]:
    return {f"{name}{depth}": (3, width, width) for depth in range(len(dilations))}


LAYERS = {  # (taps, inputs, outputs)
    "to_32hz": (2, 4, 32),
    "to_16hz": (2, 2 * 32, 32),
    "to_8hz": (2, 2 * 32, WIDTH),
    **_stack("lead", LEAD_DILATIONS, WIDTH),
    "trust": (1, WIDTH, 1),
    "trusted": (1, WIDTH, WIDTH),
    "strongest": (1, WIDTH, WIDTH),
    **_stack("near", NEAR_DILATIONS, WIDTH),
    "to_2hz": (2, STRIDE * WIDTH, FAR_WIDTH),
    **_stack("far", FAR_DILATIONS, FAR_WIDTH),
    "from_2hz": (1, FAR_WIDTH, STRIDE * WIDTH),
    **_stack("last", LAST_DILATIONS, WIDTH),
    "hidden": (1, WIDTH, WIDTH),
    "out": (1, WIDTH, P_COLUMNS.stop),
}


def read_leads(weights: Weights, signal: Array, xp: ModuleType = np) -> Array:
    """Return (..., frames, WIDTH) from (..., samples) of `squeeze`d signal, each lead alone."""
    values = signal[..., None]
    for name in ("to_32hz", "to_16hz", "to_8hz"):
        values = downsample(weights, name, values, xp)
    return residual_stack(weights, "lead", values, LEAD_DILATIONS, xp)


def join_leads(weights: Weights, leads: Array, xp: ModuleType = np) -> Array:
    """Return (..., frames, WIDTH) from (leads, ..., frames, WIDTH), whatever the leads' order.

    One part is the mean of the leads, weighted by a learnt trust in each at that moment. The other
    is the strongest sign in any lead.
    """
    if len(leads) == 1:
        return dense(weights, "trusted", leads[0]) + dense(weights, "strongest", leads[0])
    trust = leads @ weights["trust/kernel"][0]
    trust = xp.exp(trust - trust.max(axis=0))
    trust = trust / trust.sum(axis=0)
    if xp is np:
        rows = leads.reshape(len(leads), -1, leads.shape[-1])
        trusted, strongest = _pool(rows, trust.reshape(len(leads), -1)).reshape(2, *leads.shape[1:])
    else:
        trusted, strongest = (leads * trust).sum(axis=0), leads.max(axis=0)
    return dense(weights, "trusted", trusted) + dense(weights, "strongest", strongest)


@njit(cache=True, nogil=True)
def _pool(leads: Array, trust: Array) -> Array:
    """Return the weighted sum and the maximum of (leads, frames, channels), in one pass."""
    pooled = np.empty((2, *leads.shape[1:]), np.float32)
    for frame in range(leads.shape[1]):
        trusted, strongest = pooled[0, frame], pooled[1, frame]
        trusted.fill(0)
        strongest.fill(-np.inf)
        for lead in range(len(leads)):
            values, share = leads[lead, frame], trust[lead, frame]
            for k in range(len(values)):
                trusted[k] += share * values[k]
                strongest[k] = values[k] if values[k] > strongest[k] else strongest[k]
    return pooled


def judge_frames(weights: Weights, joined: Array, xp: ModuleType = np) -> Array:
    """Return the (..., frames, outputs) of the network from what `join_leads` gave."""
    near = residual_stack(weights, "near", joined, NEAR_DILATIONS, xp)
    far = residual_stack(weights, "far", downsample(weights, "to_2hz", near, xp), FAR_DILATIONS, xp)
    both = near + dense(weights, "from_2hz", far).reshape(near.shape)
    values = residual_stack(weights, "last", both, LAST_DILATIONS, xp)
    return dense(weights, "out", dense(weights, "hidden", values, rectified=True))


def run(weights: Weights, signal: Array) -> Array:
    """Return (frames, outputs) for (leads, samples) of `squeeze`d signal."""
    return judge_frames(weights, join_leads(weights, read_leads(weights, signal)))
