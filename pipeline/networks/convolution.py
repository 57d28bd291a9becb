"""Convolutional layers along time, on (..., steps, channels) arrays.

Each takes the array library as `xp`, so that training (JAX) and analysis (NumPy) run one network.
Under NumPy a layer is one call of `apply_layer`.
A layer's weights are `NAME/kernel` (taps, inputs, outputs) and `NAME/bias` (outputs,).
"""

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any

import numpy as np

from pipeline.networks.layer import Layout, apply_layer
from pipeline.networks.rounding import Rounded

Array = Any  # of NumPy or of JAX
Weights = Mapping[str, Array]


def dense(weights: Weights, name: str, values: Array, rectified: bool = False) -> Array:
    """Apply a layer of one tap."""
    kernel, bias = weights[f"{name}/kernel"], weights[f"{name}/bias"]
    if isinstance(values, np.ndarray) and isinstance(kernel, np.ndarray | Rounded):
        size = kernel.shape[1]
        rows = apply_layer(values.reshape(-1, size), kernel, bias, Layout(size), rectified)
        return rows.reshape(*values.shape[:-1], len(bias))
    out = _product(values, kernel) + bias
    return out * (out > 0) if rectified else out


def rectify(values: Array, xp: ModuleType = np) -> Array:
    """Set negative values to 0; in place under NumPy."""
    return np.maximum(values, 0, out=values) if xp is np else xp.where(values > 0, values, 0)


def downsample(weights: Weights, name: str, values: Array, xp: ModuleType = np) -> Array:
    """Return a rectified step for each block of steps, from it and half a block to each side.

    The kernel's shape gives the size of a block.
    """
    kernel, bias = weights[f"{name}/kernel"], weights[f"{name}/bias"]
    if xp is np:
        size = kernel.shape[1]
        return apply_layer(values, kernel, bias, Layout(size, size // 2, size), rectified=True)
    stride = kernel.shape[1] // values.shape[-1]
    padded = _pad(values, stride // 2, xp)
    blocks = padded.reshape(*values.shape[:-2], -1, kernel.shape[1])
    out = _product(xp.concatenate([blocks[..., :-1, :], blocks[..., 1:, :]], axis=-1), kernel)
    return rectify(out + bias, xp)


def residual_stack(
    weights: Weights,
    name: str,
    values: Array,
    dilations: Sequence[int],
    xp: ModuleType = np,
    exists: Array | None = None,
) -> Array:
    """Add to the values, for each dilation, a rectified layer that sees that far to each side.

    Steps where `exists` (..., steps, 1) is 0 count as beyond the ends.
    """
    channels = values.shape[-1]
    for depth, dilation in enumerate(dilations):
        kernel, bias = weights[f"{name}{depth}/kernel"], weights[f"{name}{depth}/bias"]
        values = values if exists is None else values * exists
        if xp is np:
            layout = Layout(channels, dilation * channels, dilation * channels)
            values = apply_layer(values, kernel, bias, layout, rectified=True, residual=True)
        else:
            values = rectify(_dilated(values, kernel, dilation) + bias, xp) + values
    return values


def log_softmax(values: Array, xp: ModuleType = np) -> Array:
    """Return log probabilities along the last axis."""
    values = values - values.max(axis=-1, keepdims=True)
    return values - xp.log(xp.exp(values).sum(axis=-1, keepdims=True))


def _dilated(values: Array, kernel: Array, dilation: int) -> Array:
    """Convolve in training, where JAX's own routine is faster than a product of shifted copies."""
    from jax.lax import conv_general_dilated

    rows, axes = values.reshape(-1, *values.shape[-2:]), ("NWC", "WIO", "NWC")
    out = conv_general_dilated(rows, kernel, (1,), "SAME", None, (dilation,), axes)
    return out.reshape(values.shape)


def _product(taps: Array, kernel: Array) -> Array:
    """Multiply (..., taps x inputs) by a kernel, as one large matrix, which is the fastest."""
    out = taps.reshape(-1, taps.shape[-1]) @ kernel.reshape(taps.shape[-1], -1)
    return out.reshape(*taps.shape[:-1], -1)


def _pad(values: Array, steps: int, xp: ModuleType) -> Array:
    zeros = xp.zeros((*values.shape[:-2], steps, values.shape[-1]), values.dtype)
    return xp.concatenate([zeros, values, zeros], axis=-2)
