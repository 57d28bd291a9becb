"""The rhythm stage of `method=holter`: a small convolutional network reads the signal itself."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pipeline.networks.convolution import Weights
from pipeline.networks.decoding import best_path
from pipeline.networks.files import SHIPPED, load_model
from pipeline.preprocessing.bandpass import bandpass
from pipeline.recording import Recording, Samples
from pipeline.rhythm import network
from pipeline.rhythm.cues import BEAT, SUREST, cues_from, log_odds, stored
from pipeline.rhythm.leads import telling_leads
from pipeline.rhythm.network import BEAT_PLACES, FRAME, FRAME_RATE, REACH, SIGNS
from pipeline.rhythm.scaling import squeeze, usual_peaks
from pipeline.rhythm.spectrum import drop_drift
from pipeline.rhythm.standstill import find_standstill
from pipeline.stages import (
    FIBRILLATION,
    NO_HEARTBEAT,
    NOISE,
    STATES,
    VENTRICULAR,
    Floats,
    Integers,
    Rhythms,
)
from pipeline.support.stretches import runs
from pipeline.support.threads import map_chunks, spans

NETWORK = "signal"
BLOCK = 1200  # frames run at a time, so that the layers stay in the cache
BLOCKS = 8  # blocks that are read at a time
DECODED = 3600 * round(FRAME_RATE)  # frames whose states are chosen together,
OVERLAP = 60 * round(FRAME_RATE)  # with this many more to each side
Cues = Mapping[str, NDArray[np.int8]]


@dataclass(frozen=True)
class Bar:
    """What it takes to enter a state.

    Attributes:
        least: A frame counts for the state by as much as its log odds exceed this.
        most: It counts no more than this either way, as neighbours share their evidence.
        switch: The sum that it takes to begin or to end a stretch.
    """

    least: float
    most: float
    switch: float

    def passed(self, odds: Floats) -> np.ndarray:
        """Mark the frames in the state."""
        evidence = (odds - self.least).clip(-self.most, self.most)
        return best_path(evidence, self.switch, self.switch)


# Chosen on the training records, each judged by a network that had not seen it.
NOISE_BAR = Bar(0.0, 3.0, 5.0)
SILENCE_BAR = Bar(0.0, 3.0, 3.0)
VENTRICULAR_BAR = Bar(-1.0, 3.0, 16.0)  # for VT or VF
FIBRILLATION_BAR = Bar(-1.0, 2.0, 10.0)  # for VF rather than VT
# VF seldom stops by itself, so noise beside it is taken for VF on slight evidence:
ESTABLISHED = round(4 * FRAME_RATE)  # if the VF lasts this many frames,
BESIDE = round(45 * FRAME_RATE)  # the noise no more than this many,
SLIGHT = 0.06  # and its mean chance of VT or VF is above this


@dataclass(frozen=True)
class RhythmNetwork:
    """Says of each eighth of a second which of `STATES` the signal shows, in any number of leads.

    Attributes:
        model: A file from `+experiment=train`; None for the shipped one.
    """

    model: str | None = None

    def __call__(self, recording: Recording) -> Rhythms:
        model = load_model(Path(self.model or SHIPPED / "rhythm.npz"))
        model.require([NETWORK], "rhythm")
        model.select(NETWORK, dict.fromkeys(network.INPUTS, np.empty(0)))
        return find_rhythms(bandpass(recording), model.weights[NETWORK])


def with_cues(rhythms: Rhythms | None, recording: Recording) -> Rhythms:
    """Return the rhythms with our cues, which another rhythm stage, or none, does not give."""
    if rhythms is not None and rhythms.cues:
        return rhythms
    ours = RhythmNetwork()(recording)
    if rhythms is None:
        return ours
    return replace(ours, states=rhythms.at((np.arange(len(ours.states)) + 0.5) / ours.rate))


def find_rhythms(signal: Recording, weights: Weights) -> Rhythms:
    """Return the rhythms of a signal that has been through `bandpass`."""
    frames, nothing = -(-signal.n_samples // FRAME), stored(np.array(-SUREST))
    cues = {name: np.full(frames, nothing) for name in (*STATES, *SIGNS)}
    cues[BEAT] = np.full(frames * BEAT_PLACES, nothing)
    cues[STATES[NOISE]][:] = -nothing  # what a gap is taken for
    chunks = [
        (first, stop)
        for first, stop in spans(frames, BLOCK * BLOCKS)
        if not signal.in_gap(first * FRAME, stop * FRAME)
    ]
    read = partial(_read_chunk, signal, usual_peaks(signal), weights, cues)
    map_chunks(read, chunks, "Reading rhythms")
    states = np.full(frames, NOISE, np.uint8)
    for first, stop in spans(frames, DECODED):
        if not signal.in_gap(first * FRAME, stop * FRAME):
            states[first:stop] = _states_within(cues, first, stop)
    rhythms = Rhythms(states, FRAME_RATE, cues)
    drop_drift(signal, rhythms)
    find_standstill(signal, rhythms)
    return rhythms


def _read_chunk(
    signal: Recording, peaks: Samples, weights: Weights, cues: Cues, chunk: tuple[int, int]
) -> None:
    """Fill in the cues of some frames."""
    first, stop = chunk
    piece = signal.read((first - REACH) * FRAME, (stop + REACH) * FRAME) / peaks[:, None]
    outputs = []
    for start, end in spans(stop - first, BLOCK):
        leads = telling_leads(piece[:, start * FRAME : (end + 2 * REACH) * FRAME])
        outputs.append(network.run(weights, squeeze(leads))[REACH:-REACH])
    for name, values in cues_from(np.concatenate(outputs)).items():
        steps = len(values) // (stop - first)
        cues[name][first * steps : stop * steps] = values


def _states_within(cues: Cues, first: int, stop: int) -> Integers:
    lead_in = min(first, OVERLAP)
    odds = [log_odds(cues[name][first - lead_in : stop + OVERLAP]) for name in STATES]
    return choose_states(odds)[lead_in:][: stop - first]


def choose_states(odds: list[Floats]) -> Integers:
    """Return the states from the (frames,) log odds of each. The gravest one that passes wins."""
    states = np.zeros(len(odds[0]), np.uint8)
    states[NOISE_BAR.passed(odds[NOISE])] = NOISE
    states[SILENCE_BAR.passed(odds[NO_HEARTBEAT])] = NO_HEARTBEAT
    fast, chaotic = (1 / (1 + np.exp(-odds[state])) for state in (VENTRICULAR, FIBRILLATION))
    either = (fast + chaotic).clip(max=1 - 1e-5)
    ventricular = VENTRICULAR_BAR.passed(np.log(either / (1 - either)))
    states[ventricular] = VENTRICULAR
    rather = np.where(ventricular, np.log(chaotic / (1 - chaotic + 1e-6)), -SUREST)
    states[ventricular & FIBRILLATION_BAR.passed(rather)] = FIBRILLATION
    _see_through_noise(states, either)
    return states


def _see_through_noise(states: Integers, ventricular_chance: Floats) -> None:
    """Turn noise that may be the VF beside it into VF, in place."""
    fibrillation = runs(states == FIBRILLATION)
    edges = fibrillation[np.diff(fibrillation)[:, 0] >= ESTABLISHED]
    noise = runs(states == NOISE)
    for first, stop in noise[np.isin(noise, edges).any(axis=1)]:
        if stop - first <= BESIDE and ventricular_chance[first:stop].mean() > SLIGHT:
            states[first:stop] = FIBRILLATION
