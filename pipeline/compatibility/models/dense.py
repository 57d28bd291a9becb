"""Networks of dense layers, which judge each row alone."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.networks.layer import Layout, apply_layer
from pipeline.stages import Floats

ROWS = 4096  # rows taken at a time, so that the hidden layers stay in the cache


@dataclass(frozen=True)
class Network:
    """Dense layers with rectifiers between. A layer is (inputs + 1, outputs): its bias is last."""

    layers: tuple[Floats, ...]

    @classmethod
    def of(cls, weights: Mapping[str, Floats]) -> "Network":
        """Return the network whose layers a model holds under their numbers."""
        return cls(tuple(weights[str(depth)] for depth in range(len(weights))))

    @property
    def weights(self) -> dict[str, Floats]:
        """The layers as a model holds them."""
        return {str(depth): layer for depth, layer in enumerate(self.layers)}

    def __call__(self, inputs: Floats) -> Floats:
        """Return the last layer's (rows, outputs) values for (rows, inputs)."""
        outputs = np.empty((len(inputs), self.layers[-1].shape[1]), np.float32)
        for start in range(0, len(inputs), ROWS):
            values = inputs[start : start + ROWS]
            for depth, layer in enumerate(self.layers, 1):
                layout, hidden = Layout(len(layer) - 1), depth < len(self.layers)
                values = apply_layer(values, layer[None, :-1], layer[-1], layout, hidden)
            outputs[start : start + ROWS] = values
        return outputs
