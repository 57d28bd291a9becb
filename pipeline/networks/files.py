"""Model files: plain arrays in an `.npz` archive, with a format version.

An array's name is its network's, a slash, and its own. From format 2 on, `inputs/NETWORK` lists the
names of what that network takes. `runners` finds the code for an earlier format.
"""

import json
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from pipeline.networks.rounding import rounded
from pipeline.stages import Floats
from pipeline.support.errors import UsageError

FORMAT_VERSION = 3
SHIPPED = Path(__file__).parent / "weights"
INPUTS = "inputs"


@dataclass(frozen=True)
class Model:
    """Named networks.

    Attributes:
        weights: The arrays of each network.
        inputs: The names of each network's inputs, in order; empty in format 1.
        source: What messages call the model.
        origin: The seed, settings, data and commit of its training; empty before format 3.
    """

    weights: Mapping[str, Mapping[str, Floats]]
    inputs: Mapping[str, Sequence[str]] = field(default_factory=dict)
    version: int = FORMAT_VERSION
    source: str = "the model"
    origin: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def quick(self) -> "Model":
        """The same model for running, but not for saving: see `rounding`."""
        return replace(self, weights={name: rounded(each) for name, each in self.weights.items()})

    def require(self, networks: Sequence[str], kind: str) -> None:
        """Raise unless the model holds these networks, as one of that kind does."""
        if missing := [name for name in networks if name not in self.weights]:
            raise UsageError(f"{self.source}: is no {kind} model: it has no network {missing[0]!r}")

    def select(self, network: str, columns: Mapping[str, Floats]) -> Floats:
        """Return (rows, inputs): the columns that a network names, in its order."""
        return np.array([columns[name] for name in self._known(network, columns)], np.float32).T

    def arrange(self, network: str, matrix: Floats, names: Sequence[str]) -> Floats:
        """Do what `select` does for a (rows, names) matrix."""
        wanted = self._known(network, names)
        if tuple(wanted) == tuple(names):
            return matrix
        return matrix[:, [names.index(name) for name in wanted]]

    def _known(self, network: str, offered: Container[str]) -> Sequence[str]:
        names = self.inputs[network]
        if unknown := [name for name in names if name not in offered]:
            raise UsageError(
                f"{self.source}: needs the input {unknown[0]!r}, which this version does not have"
            )
        return names


def save_model(path: Path, model: Model) -> None:
    """Write a model, at half precision."""
    arrays: dict = {
        f"{network}/{name}": np.asarray(values, np.float16)
        for network, weights in model.weights.items()
        for name, values in weights.items()
    }
    arrays |= {f"{INPUTS}/{name}": np.array(names, str) for name, names in model.inputs.items()}
    origin = np.frombuffer(json.dumps(model.origin).encode(), np.uint8)
    partial = path.with_suffix(".partial.npz")  # so that a kill leaves no half of a model
    np.savez_compressed(partial, format_version=model.version, origin=origin, **arrays)
    partial.replace(path)


def load_model(path: Path) -> Model:
    """Read a model of any format up to `FORMAT_VERSION`."""
    try:
        status = path.stat()
        return _load(path, status.st_mtime_ns, status.st_size)
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is damaged or no model file"
        raise UsageError(f"{path}: cannot read the model: {cause}") from error


@lru_cache(maxsize=8)
def _load(path: Path, _modified: int, _size: int) -> Model:
    with np.load(path) as file:
        arrays = dict(file)
    version = int(arrays.pop("format_version"))
    if version > FORMAT_VERSION:
        raise UsageError(f"{path}: model format {version} needs a newer version of this program")
    origin = json.loads(arrays.pop("origin").tobytes()) if "origin" in arrays else {}
    weights: dict[str, dict[str, Floats]] = {}
    inputs = {}
    for key, values in arrays.items():
        network, _, name = key.partition("/")
        if network == INPUTS:
            inputs[name] = tuple(values.tolist())
        else:
            weights.setdefault(network, {})[name] = values.astype(np.float32)
    return Model(weights, inputs, version, str(path), origin)
