"""The rhythm stage of `method=holter`: a convolutional network reads the signal itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from pipeline.networks.convolution import Weights
from pipeline.networks.decoding import best_path, marked_path
from pipeline.networks.files import SHIPPED, load_model
from pipeline.networks.runners import earlier_runner
from pipeline.preprocessing.bandpass import bandpass
from pipeline.recording import Recording, Samples
from pipeline.rhythm import cues, network
from pipeline.rhythm.leads import telling_leads
from pipeline.rhythm.marks import mark_waves
from pipeline.rhythm.network import CELLS, FRAME, FRAME_RATE, REACH, STRIDE
from pipeline.rhythm.scaling import squeeze, usual_peaks
from pipeline.stages import (
    FIBRILLATION,
    NO_ECG,
    NO_HEARTBEAT,
    NOISE,
    ORDINARY,
    STATES,
    VENTRICULAR,
    Floats,
    Integers,
    Rhythms,
)
from pipeline.support.threads import map_chunks, spans

NETWORK = "signal"
BLOCK = 2400  # frames run at a time, so that the layers stay in the cache
DECODED = 3600 * round(FRAME_RATE)  # frames whose states are chosen together,
OVERLAP = 60 * round(FRAME_RATE)  # with this many more to each side
# States that are first chosen as one, and what it costs, in log odds, to enter or to leave them
FAMILIES = {
    (ORDINARY,): 0.0,
    (NO_HEARTBEAT,): 2.0,
    (NOISE, NO_ECG): 4.0,
    (VENTRICULAR, FIBRILLATION): 10.0,
}
WITHIN_FAMILY = 8.0
LEAST_LOG_CHANCE = -3.0  # no frame counts more against a state, as neighbours share their evidence


@dataclass(frozen=True)
class RhythmNetwork:
    """Says of each eighth of a second which of `STATES` the signal shows, in any number of leads.

    It also marks the beats and the P waves, and gives the later stages its cues.

    Attributes:
        model: A file from `+experiment=train`; None for the shipped one.
    """

    model: str | None = None

    def __call__(self, recording: Recording) -> Rhythms:
        model = load_model(Path(self.model or SHIPPED / "rhythm.npz"))
        model.require([NETWORK], "rhythm")
        model.select(NETWORK, dict.fromkeys(network.INPUTS, np.empty(0)))
        if run := earlier_runner("rhythm", model.version):
            return run(self, model, recording)
        return find_rhythms(bandpass(recording), model.quick.weights[NETWORK])


def with_cues(rhythms: Rhythms | None, recording: Recording) -> Rhythms:
    """Return the rhythms with our cues, which another rhythm stage, or none, does not give."""
    if rhythms is not None and rhythms.waves:
        return rhythms
    ours = RhythmNetwork()(recording)
    if rhythms is None:
        return ours
    return replace(ours, states=rhythms.at((np.arange(len(ours.states)) + 0.5) / ours.rate))


def find_rhythms(signal: Recording, weights: Weights) -> Rhythms:
    """Return the rhythms of a signal that has been through `bandpass`."""
    frames = _frames(signal)
    found = cues.Cues(frames)
    marks: dict[int, list[Floats]] = {-1: [np.empty((0, 2))] * 2}

    def keep(first: int, outputs: Floats, own: slice) -> None:
        for name, values in cues.cues_from(outputs[own]).items():
            start = first // cues.FRAMES[name]
            found.series[name][start : start + len(values)] = values
        cells = slice(own.start * CELLS, own.stop * CELLS)
        marks[first] = [
            mark_waves(outputs[:, columns].ravel(), cells) + np.array([first / FRAME_RATE, 0])
            for columns in (network.BEAT_COLUMNS, network.P_COLUMNS)
        ]

    read_blocks(signal, partial(network.run, weights), keep)
    states = np.full(frames, NOISE, np.uint8)
    for first, stop in spans(frames, DECODED):
        if not signal.in_gap(first * FRAME, stop * FRAME):
            lead_in = min(first, OVERLAP)
            wider = slice(first - lead_in, stop + OVERLAP)
            part = np.array([found.series[name][wider] for name in STATES])
            states[first:stop] = choose_states(cues.log_odds(part).T)[lead_in:][: stop - first]
    beats, p_waves = (np.concatenate([marks[first][k] for first in sorted(marks)]) for k in (0, 1))
    waves = {cues.BEATS: beats, cues.P_WAVES: p_waves}
    waves = {name: each[each[:, 0] < signal.duration] for name, each in waves.items()}
    return Rhythms(states, FRAME_RATE, found, waves)


def read_blocks(
    signal: Recording,
    run: Callable[[Samples], Floats],
    keep: Callable[[int, Floats, slice], None],
) -> None:
    """Run a network along a signal.

    `keep` is given each block's first frame, its outputs with their margins, and its own rows.
    """
    frames, peaks = _frames(signal), usual_peaks(signal)

    def read(block: tuple[int, int]) -> None:
        first, stop = block
        low, high = max(first - REACH, -STRIDE), min(stop + REACH, frames + STRIDE)
        piece = signal.read(low * FRAME, high * FRAME) / peaks[:, None]
        keep(first, run(squeeze(telling_leads(piece))), slice(first - low, stop - low))

    blocks = [(a, b) for a, b in spans(frames, BLOCK) if not signal.in_gap(a * FRAME, b * FRAME)]
    map_chunks(read, blocks, "Reading rhythms")


def choose_states(log_chances: Floats) -> Integers:
    """Return the states from the (frames, states) log probabilities; NO_ECG may be left out."""
    chances = np.zeros((len(STATES), len(log_chances)), np.float32)
    chances[: log_chances.shape[1]] = np.exp(log_chances.T)
    chances += np.float32(1e-9)
    pooled = np.log([chances[list(family)].sum(axis=0) for family in FAMILIES])
    path = best_path(pooled.clip(LEAST_LOG_CHANCE).T, np.array([*FAMILIES.values()]))
    states = np.array([family[0] for family in FAMILIES], np.uint8)[path]
    for place, (usual, *others) in enumerate(FAMILIES):
        if others and (among := path == place).any():
            rather = np.log(chances[others[0], among] / chances[usual, among])
            rather = marked_path(rather.clip(LEAST_LOG_CHANCE, -LEAST_LOG_CHANCE), WITHIN_FAMILY)
            states[among] = np.where(rather, others[0], usual)
    return states


def _frames(signal: Recording) -> int:
    return STRIDE * -(-signal.n_samples // (FRAME * STRIDE))
