"""The beats that the shipped network sees in each channel alone, for the choice of leads."""

import numpy as np

from pipeline.networks.files import SHIPPED, load_model
from pipeline.preprocessing.bandpass import RATE, bandpass
from pipeline.recording import Recording, Samples
from pipeline.rhythm import network
from pipeline.rhythm.holter import NETWORK
from pipeline.rhythm.marks import mark_waves
from pipeline.rhythm.scaling import squeeze, usual_peaks
from pipeline.stages import Floats

STEP = network.FRAME * network.STRIDE  # the network takes a whole number of these


def mark_beats(strip: Samples, fs: float) -> list[Floats]:
    """Return (marks, 2) the time and log odds of the beats in each of (rows, samples)."""
    weights = load_model(SHIPPED / "rhythm.npz").quick.weights[NETWORK]
    signal = Recording.from_array(bandpass(Recording.from_array(strip, fs)).read(), RATE)
    scaled = signal.read(0, STEP * -(-signal.n_samples // STEP)) / usual_peaks(signal)[:, None]
    outputs = network.run(weights, squeeze(scaled)[None])  # a batch of recordings of one lead
    odds = outputs[..., network.BEAT_COLUMNS].reshape(len(strip), -1)
    return [mark_waves(np.ascontiguousarray(row), slice(0, len(row))) for row in odds]
