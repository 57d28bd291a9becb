"""The network that finds the waves' limits on a median beat, in any number of leads.

The first layers see each lead alone, with the same weights. Their mean and maximum over the leads
go on to layers that see the whole beat. `logits` also runs under JAX, which trains it.
"""

import json
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any
from zipfile import BadZipFile

import numpy as np

from features.median_beat import BEFORE_S
from pipeline.networks.layer import Layout, apply_layer
from pipeline.recording import Samples
from pipeline.stages import Floats
from pipeline.support.errors import UsageError

Weights = Mapping[str, Any]  # of NumPy or JAX arrays

FORMAT_VERSION = 1
SHIPPED = Path(__file__).parents[2] / "networks" / "weights" / "waves.npz"
MARKS = ("p_onset", "qrs_onset", "qrs_end", "t_end")
CONTEXT = ("from_peak", "from_previous_peak", "from_next_peak", "rr", "many_leads")
INPUTS = ("level", "slope", *CONTEXT)

RATE = 250.0
STRIDE, STEPS = 8, 40  # the network works in steps of 32 ms, and each gives 8 points
GRID_S = np.arange(STRIDE * STEPS) / RATE - BEFORE_S
CHANNELS = 32
LEAD_DILATIONS = (1, 2)
BEAT_DILATIONS = (1, 3, 9)
QRS = slice(*np.searchsorted(GRID_S, [-0.1, 0.1]))
# A lead is scaled to a QRS height of 1, and squeezed so that the small waves keep their detail.
LEVEL_KNEE, SLOPE_KNEE = 0.25, 0.03
TIME_KNEE_S = 0.3
USUAL_RR_S = 0.85
FEW_LEADS, MANY_LEADS = 2, 8  # a wave begins earlier and ends later, the more leads show it


def lead_inputs(beats: Samples) -> Samples:
    """Turn (beats, leads, points) on `GRID_S` into (STEPS, leads, beats, 4 * STRIDE).

    A step is given the level and the slope of its own points, and of half a step on each side.
    """
    heights = np.ptp(beats[..., QRS], axis=-1, keepdims=True)
    levels = beats / heights.clip(np.finfo(np.float32).eps)
    slopes = np.diff(levels, prepend=levels[..., :1])
    margin = STRIDE // 2
    squeezed = np.zeros((*beats.shape[:2], len(GRID_S) + 2 * margin, 2), np.float32)
    squeezed[..., margin:-margin, 0] = levels / (abs(levels) + LEVEL_KNEE)
    squeezed[..., margin:-margin, 1] = slopes / (abs(slopes) + SLOPE_KNEE)
    blocks = squeezed.reshape(*beats.shape[:2], STEPS + 1, 2 * STRIDE).transpose(2, 1, 0, 3)
    inputs = np.empty((STEPS, *blocks.shape[1:3], 4 * STRIDE), np.float32)
    return np.concatenate([blocks[:-1], blocks[1:]], axis=-1, out=inputs)


def context_inputs(rr: Floats, n_leads: int) -> Samples:
    """Return (STEPS, beats, `CONTEXT`) for beats with these RR intervals in seconds."""
    context = np.empty((STEPS, len(rr), len(CONTEXT)), np.float32)
    from_peaks = GRID_S[STRIDE // 2 :: STRIDE, None, None] + rr[:, None] * np.array([0, 1, -1])
    context[..., :3] = np.tanh(from_peaks / TIME_KNEE_S)
    context[..., 3] = np.log(rr / USUAL_RR_S)
    context[..., 4] = np.interp(n_leads, (FEW_LEADS, MANY_LEADS), (0, 1))
    return context


def layer_shapes() -> dict[str, tuple[int, int]]:
    """Return the inputs and outputs of each layer."""
    return {
        "first": (4 * STRIDE, CHANNELS),
        **{f"lead{dilation}": (3 * CHANNELS, CHANNELS) for dilation in LEAD_DILATIONS},
        "join": (2 * CHANNELS + len(CONTEXT), CHANNELS),
        **{f"beat{dilation}": (3 * CHANNELS, CHANNELS) for dilation in BEAT_DILATIONS},
        "marks": (CHANNELS, len(MARKS) * STRIDE),
        "p_wave": (CHANNELS, 1),
    }


def logits(weights: Weights, leads: Any, context: Any, xp: ModuleType = np) -> tuple[Any, Any]:
    """Return (beats, marks, points) log odds of each mark's place, and (beats,) of a P wave."""

    def dense(name: str, *parts: Any) -> Any:
        """Apply a layer to inputs that come in parts, without joining them."""
        outputs, used = weights[f"{name}/bias"], 0
        for part in parts:
            rows = weights[f"{name}/weight"][used : used + part.shape[-1]]
            product = part.reshape(-1, len(rows)) @ rows
            product += outputs
            outputs, used = product, used + len(rows)
        return outputs.reshape(*parts[0].shape[:-1], -1)

    def rectify(values: Any) -> Any:
        return xp.maximum(values, xp.zeros_like(values[0]))  # NumPy is slower against a scalar

    def convolve(name: str, values: Any, dilation: int) -> Any:
        if xp is np:
            kernel, bias = (weights[f"{name}{dilation}/{part}"] for part in ("weight", "bias"))
            kernel, apart = kernel.reshape(3, CHANNELS, CHANNELS), dilation * values[0].size
            rows, layout = values.reshape(-1, CHANNELS), Layout(CHANNELS, apart, apart)
            rows = apply_layer(rows, kernel, bias, layout, rectified=True, residual=True)
            return rows.reshape(values.shape)
        margin = xp.zeros((dilation, *values.shape[1:]), values.dtype)
        padded = xp.concatenate([margin, values, margin])
        taps = [padded[tap * dilation :][:STEPS] for tap in range(3)]
        return values + rectify(dense(f"{name}{dilation}", *taps))

    values = rectify(dense("first", leads))
    for dilation in LEAD_DILATIONS:
        values = convolve("lead", values, dilation)
    mean = values.sum(axis=1) / values.shape[1]
    values = rectify(dense("join", mean, values.max(axis=1), context))
    for dilation in BEAT_DILATIONS:
        values = convolve("beat", values, dilation)
    places = dense("marks", values).reshape(STEPS, -1, len(MARKS), STRIDE).transpose(1, 2, 0, 3)
    p_wave = dense("p_wave", values[: QRS.start // STRIDE + 2].max(axis=0))
    return places.reshape(-1, len(MARKS), len(GRID_S)), p_wave[:, 0]


def save_weights(path: Path, weights: Weights, origin: dict[str, Any] | None = None) -> None:
    """Write a model file at half precision, with its version, origin and inputs' names."""
    arrays: dict[str, Any] = {name: np.asarray(w, np.float16) for name, w in weights.items()}
    arrays["origin"] = np.frombuffer(json.dumps(origin or {}).encode(), np.uint8)
    np.savez_compressed(path, format_version=FORMAT_VERSION, inputs=INPUTS, marks=MARKS, **arrays)


@lru_cache(maxsize=4)
def load_weights(path: Path = SHIPPED) -> Weights:
    """Read what `save_weights` wrote."""
    try:
        with np.load(path) as file:
            arrays = dict(file)
        version, inputs = int(arrays["format_version"]), tuple(arrays["inputs"])
        if (version, inputs) != (FORMAT_VERSION, INPUTS):
            raise UsageError(f"{path}: the model is for another version of this program")
        names = (f"{layer}/{part}" for layer in layer_shapes() for part in ("weight", "bias"))
        return {name: arrays[name].astype(np.float32) for name in names}
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is damaged or no model file"
        raise UsageError(f"{path}: cannot read the model: {cause}") from error
