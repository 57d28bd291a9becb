"""How far the intervals between uncertain events recur, as a heart's do and noise's do not."""

import numpy as np

from features.irregularity import running_mean

SHORTEST_S, LONGEST_S = 0.22, 2.6
BIN = 0.03  # of the log interval
BLOCK_S, BLOCKS = 15.0, 2  # intervals are counted by block, with this many to each side
LAGS = 4  # an event is paired with this many before it, as false ones lie between the true
SAME, SIMILAR = 1, 8  # bins to each side
PRIOR = 0.06  # pairs that each bin of a block is taken to hold, so that a few prove nothing


def recurrence_features(times: np.ndarray, chances: np.ndarray) -> dict[str, np.ndarray]:
    """Return (events,) columns, from the events' rising times and the chance that each is real.

    An interval's excess is the log of how much commoner it is, in that minute, than those of a
    similar length. `recurs` is the highest excess of any interval, and `recurs_back` and
    `recurs_ahead` the highest that the event has with a likely one before and after it.
    """
    bins = int(np.log(LONGEST_S / SHORTEST_S) / BIN)
    blocks = np.unique(times // BLOCK_S, return_inverse=True)[1]
    counts, pairs = np.zeros((blocks[-1] + 1) * bins), []
    for lag in range(1, LAGS + 1):
        places = np.log((times[lag:] - times[:-lag]).clip(SHORTEST_S / 2) / SHORTEST_S) // BIN
        first = np.flatnonzero((places >= 0) & (places < bins))
        cells = blocks[first] * bins + places[first].astype(int)
        counts += np.bincount(cells, chances[first] * chances[first + lag], len(counts))
        pairs.append((first, first + lag, cells))
    by_bin = _smoothed(counts.reshape(-1, bins), BLOCKS).T + PRIOR
    excess = np.log(_smoothed(by_bin, SAME) / _smoothed(by_bin, SIMILAR)).T.ravel()
    back, ahead = np.zeros((2, len(times)))
    for first, second, cells in pairs:
        back[second] = np.maximum(back[second], chances[first] * excess[cells])
        ahead[first] = np.maximum(ahead[first], chances[second] * excess[cells])
    highest = excess.reshape(-1, bins).max(axis=1)
    return {"recurs": highest[blocks], "recurs_back": back, "recurs_ahead": ahead}


def _smoothed(rows: np.ndarray, side: int) -> np.ndarray:
    return running_mean(rows, np.ones((len(rows), 1), np.float32), side).clip(0)
