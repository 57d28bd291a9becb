"""The rhythm network on our layer kernel, beside ONNX Runtime in float32 and int8, on one core.

    python benchmarks/layers.py

Each runs the shipped weights on five minutes of two simulated leads, as an analysis does. The error
is the root mean square of the log odds' difference from our float32 result.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from timeit import repeat

import numpy as np
import onnx
import onnxruntime
from onnx import helper, numpy_helper
from onnxruntime import quantization

from pipeline.networks.convolution import Weights
from pipeline.networks.files import SHIPPED, load_model
from pipeline.preprocessing.bandpass import bandpass
from pipeline.reading import simulate
from pipeline.rhythm import network
from pipeline.rhythm.holter import BLOCK, NETWORK
from pipeline.rhythm.scaling import squeeze, usual_peaks

BLOCK_S = BLOCK / network.FRAME_RATE
BLOCKS_A_DAY = 86_400 / BLOCK_S
TURNS, REPEATS = 10, 5
OPSET, IR_VERSION = 17, 9


class Graph:
    """The network's layers as ONNX nodes, on (leads, channels, 1, steps): its fastest layout."""

    def __init__(self, weights: Weights) -> None:
        self.weights, self.nodes, self.constants = weights, [], []

    def node(self, kind: str, *inputs: str | np.ndarray, **attributes: object) -> str:
        names = [x if isinstance(x, str) else self.constant(x) for x in inputs]
        self.nodes.append(helper.make_node(kind, names, [f"n{len(self.nodes)}"], **attributes))
        return self.nodes[-1].output[0]

    def constant(self, values: np.ndarray) -> str:
        self.constants.append(numpy_helper.from_array(values, f"c{len(self.constants)}"))
        return self.constants[-1].name

    def layer(self, name: str, values: str, stride: int = 1, dilation: int = 1) -> str:
        kernel, bias = self.weights[f"{name}/kernel"], self.weights[f"{name}/bias"]
        kernel = kernel.reshape(len(kernel) * stride, -1, len(bias)).T[:, :, None]
        pad = stride // 2 if stride > 1 else dilation * (kernel.shape[-1] // 2)
        shape = {"strides": [1, stride], "dilations": [1, dilation], "pads": [0, pad] * 2}
        return self.node("Conv", values, np.ascontiguousarray(kernel), bias, **shape)

    def stack(self, name: str, values: str, dilations: tuple[int, ...]) -> str:
        for depth, dilation in enumerate(dilations):
            added = self.node("Relu", self.layer(f"{name}{depth}", values, dilation=dilation))
            values = self.node("Add", values, added)
        return values


def as_onnx(weights: Weights, samples: int) -> onnx.ModelProto:
    graph, values = Graph(weights), "signal"
    node, layer, stack = graph.node, graph.layer, graph.stack
    for name, stride in (("to_32hz", 4), ("to_16hz", 2), ("to_8hz", 2)):
        values = node("Relu", layer(name, values, stride))
    leads = stack("lead", values, network.LEAD_DILATIONS)
    trust = node("Softmax", layer("trust", leads), axis=0)
    trusted = layer("trusted", node("ReduceSum", node("Mul", leads, trust), np.array([0])))
    strongest = layer("strongest", node("ReduceMax", leads, axes=[0]))
    near = stack("near", node("Add", trusted, strongest), network.NEAR_DILATIONS)
    far = stack("far", node("Relu", layer("to_2hz", near, network.STRIDE)), network.FAR_DILATIONS)
    spread = node("Reshape", layer("from_2hz", far), np.array([network.STRIDE, network.WIDTH, -1]))
    spread = node("Transpose", spread, perm=[1, 2, 0])
    both = node("Add", near, node("Reshape", spread, np.array([1, network.WIDTH, 1, -1])))
    out = layer("out", node("Relu", layer("hidden", stack("last", both, network.LAST_DILATIONS))))
    given = helper.make_tensor_value_info("signal", onnx.TensorProto.FLOAT, [2, 1, 1, samples])
    taken = helper.make_tensor_value_info(out, onnx.TensorProto.FLOAT, None)
    body = helper.make_graph(graph.nodes, "rhythm", [given], [taken], graph.constants)
    opsets = [helper.make_opsetid("", OPSET)]
    return helper.make_model(body, opset_imports=opsets, ir_version=IR_VERSION)


class Calibration(quantization.CalibrationDataReader):
    """The signal from which int8's scales are taken: the one that is timed, which flatters it."""

    def __init__(self, signal: np.ndarray) -> None:
        self.left = [{"signal": signal[:, None, None]}]

    def get_next(self) -> dict | None:
        return self.left.pop() if self.left else None


def runner(path: Path) -> Callable[[np.ndarray], np.ndarray]:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # an analysis gives each core a block of its own
    session = onnxruntime.InferenceSession(path, options)
    return lambda signal: session.run(None, {"signal": signal[:, None, None]})[0][0, :, 0].T


def import_seconds() -> float:
    timed = "import numpy, time; t = time.time(); import onnxruntime; print(time.time() - t)"
    return min(float(subprocess.check_output([sys.executable, "-c", timed])) for _ in range(3))


def main() -> None:
    model, filtered = load_model(SHIPPED / "rhythm.npz"), bandpass(simulate(BLOCK_S))
    signal = squeeze(filtered.read() / usual_peaks(filtered)[:, None])
    with tempfile.TemporaryDirectory() as scratch:
        exact, rounded = Path(scratch, "float32.onnx"), Path(scratch, "int8.onnx")
        onnx.save(as_onnx(model.weights[NETWORK], signal.shape[1]), exact)
        quantization.quantize_static(
            exact,
            rounded,
            Calibration(signal),
            per_channel=True,
            activation_type=quantization.QuantType.QUInt8,
        )
        programs = {
            "ours, int16": partial(network.run, model.quick.weights[NETWORK]),
            "ours, float32": partial(network.run, model.weights[NETWORK]),
            "ONNX Runtime, float32": runner(exact),
            "ONNX Runtime, int8": runner(rounded),
        }
    truth = programs["ours, float32"](signal)
    days = dict.fromkeys(programs, np.inf)
    for _ in range(TURNS):
        for name, run in programs.items():
            seconds = min(repeat(partial(run, signal), number=1, repeat=REPEATS))
            days[name] = min(days[name], BLOCKS_A_DAY * seconds)
    for name, seconds in days.items():
        error = np.sqrt(np.mean((programs[name](signal) - truth) ** 2))
        print(f"{name:24}{seconds:6.2f} s a day{seconds / days['ours, int16']:6.2f} x{error:8.3f}")
    print(f"Importing ONNX Runtime takes {import_seconds():.2f} s more.")


if __name__ == "__main__":
    main()
