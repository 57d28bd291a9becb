"""The asystole after a shock, which the network takes for fine fibrillation.

It sees only a few seconds, and so not that the waves before were many times as large.
"""

import numpy as np

from pipeline.preprocessing.bandpass import RATE
from pipeline.recording import Recording, Samples
from pipeline.stages import FIBRILLATION, NO_HEARTBEAT, Rhythms
from pipeline.support.stretches import runs
from pipeline.support.threads import spans

SECOND = round(RATE)
LAG = 4  # a swing is the change over this many samples, to which slow drift adds little
COMPARED_S = 120  # a longer fibrillation is judged in parts, as it may fade by itself
USUAL_PERCENTILE = 75
STILL = 1 / 6  # of the usual swing; the training records' true VF hardly ever stays so small
SHORTEST_S = 3


def find_standstill(signal: Recording, rhythms: Rhythms) -> None:
    """Turn fibrillation into no heartbeat, in place, where its waves have died in every lead."""
    frames = round(rhythms.rate)
    for first, stop in runs(rhythms.states == FIBRILLATION):
        spell, start = rhythms.states[first:stop], first * SECOND // frames
        still = np.zeros(len(spell) // frames, bool)
        for low, high in spans(len(still), COMPARED_S):
            low = max(high - COMPARED_S, 0)  # the last part is as long as the others
            still[low:high] |= _still(signal.read(start + low * SECOND, start + high * SECOND))
        for low, high in runs(still):
            if high - low >= SHORTEST_S:
                spell[low * frames : high * frames if high < len(still) else None] = NO_HEARTBEAT


def _still(piece: Samples) -> np.ndarray:
    """Mark the seconds of (leads, samples) in which every lead that is on has all but stopped."""
    seconds = np.nan_to_num(piece).reshape(len(piece), -1, SECOND)
    swings = np.median(abs(seconds[..., LAG:] - seconds[..., :-LAG]), axis=2)
    usual = np.percentile(swings, USUAL_PERCENTILE, axis=1, keepdims=True)
    return np.all(swings <= STILL * usual, axis=0) & (swings.max(axis=0) > 0)
