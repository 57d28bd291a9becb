"""Running a rhythm network of model format 2, whose cues that format's other models also take."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from pipeline.networks.convolution import Weights, dense, log_softmax, rectify, residual_stack
from pipeline.networks.files import Model, load_model
from pipeline.preprocessing.bandpass import bandpass
from pipeline.recording import Recording
from pipeline.rhythm import cues, network
from pipeline.rhythm.holter import NETWORK, RhythmNetwork, choose_states, read_blocks, with_cues
from pipeline.stages import Floats, Rhythms

RELEASED = Path(__file__).with_suffix(".npz")  # for a detector or labeller that comes without one
STATES = ("ordinary", "ventricular", "fibrillation", "no_heartbeat", "noise")
SIGNS = ("v_beat", "s_beat", "paced_beat", "af")
BEAT = "beat"
JOINT_DILATIONS = (1, 2, 4, 8, 16)
PREFIX = "format_2/"  # keeps these cues apart from today's


def find(stage: RhythmNetwork, model: Model, recording: Recording) -> Rhythms:
    """Return the model's own states, with its cues beside those of the shipped network."""
    model.require([NETWORK], "rhythm")
    rhythms = with_old_cues(None, recording, model)
    odds = np.array([cues.log_odds(rhythms.cues[PREFIX + name]) for name in STATES]).T
    return replace(rhythms, states=choose_states(-np.logaddexp(0, -odds)))


def with_old_cues(
    rhythms: Rhythms | None, recording: Recording, model: Model | None = None
) -> Rhythms:
    """Return the rhythms with today's cues, and with those of a network of format 2."""
    rhythms = with_cues(rhythms, recording)
    if PREFIX + BEAT in rhythms.cues:
        return rhythms
    weights, frames = (model or load_model(RELEASED)).weights[NETWORK], len(rhythms.states)
    found = {name: np.full(frames, -cues.LARGEST, np.int8) for name in (*STATES, *SIGNS)}
    found[BEAT] = np.full(frames * network.CELLS, -cues.LARGEST, np.int8)
    found["noise"][:] = cues.LARGEST

    def keep(first: int, outputs: Floats, own: slice) -> None:
        for name, values in _cues(outputs[own]).items():
            start = first * (network.CELLS if name == BEAT else 1)
            found[name][start : start + len(values)] = cues.stored(values)

    read_blocks(bandpass(recording), lambda signal: _run(weights, signal), keep)
    return replace(rhythms, cues={**rhythms.cues, **{PREFIX + k: v for k, v in found.items()}})


def around(rhythms: Rhythms, name: str, times: Floats, side: int = 0) -> Floats:
    """Return (2 x side + 1, times): a cue's log odds at each time and `side` steps to each side."""
    return cues.around(rhythms, PREFIX + name, times, side)


def between(rhythms: Rhythms, name: str, start: float, end: float) -> tuple[Floats, Floats]:
    """Return the times and the log odds of a cue's steps from one time to another."""
    rate, cue = cues.cue_rate(rhythms, PREFIX + name), rhythms.cues[PREFIX + name]
    first, stop = (min(max(round(edge * rate), 0), len(cue)) for edge in (start, end))
    return (np.arange(first, stop) + 0.5) / rate, cues.log_odds(cue[first:stop])


def _run(weights: Weights, signal: Floats) -> Floats:
    """The layers that read and join the leads are laid out as today's."""
    joined = network.join_leads(weights, network.read_leads(weights, signal))
    values = residual_stack(weights, "joint", joined, JOINT_DILATIONS)
    return dense(weights, "out", rectify(dense(weights, "hidden", values)))


def _cues(outputs: Floats) -> Mapping[str, Floats]:
    states, signs, beats = np.split(outputs, [len(STATES), len(STATES) + len(SIGNS)], axis=1)
    log_chances = log_softmax(states)
    odds = log_chances - np.log1p(np.float32(1e-6) - np.exp(log_chances))
    return {**dict(zip((*STATES, *SIGNS), (*odds.T, *signs.T), strict=True)), BEAT: beats.ravel()}
