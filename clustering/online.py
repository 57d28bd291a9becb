"""One-pass clustering of a stream, after Noack et al. 2013, section III."""

from typing import Self

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted, validate_data

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
ID, SIZE, LAST_USED = range(3)  # the columns of a slot; a slot of size 0 is free
SEEN, CREATED = range(2)


class OnlineClustering(ClusterMixin, BaseEstimator):
    """Gives each sample to the most similar of a few live clusters, or starts a new one from it.

    The state has a fixed size, and the labels do not depend on how the stream is cut into batches.
    A label is final when it is given: if its cluster is later merged or dropped, it falls out of
    use. Labels count from 0 in the order of creation.

    Args:
        theta_new: A sample less similar than this to every centre starts a cluster.
        theta_merge: Two centres at least this similar become one.
        max_clusters: Live clusters. When all are taken, the one unused for longest is dropped.
        adaptation: How fast a centre follows its samples: a of Eq. 2.
        veto: An interval that differs from a centre's by more than this share makes them unlike.

    Attributes:
        labels_: (samples,) the clusters of the latest batch.
    """

    def __init__(
        self,
        theta_new: float = 0.8,
        theta_merge: float = 0.95,
        max_clusters: int = 10,
        adaptation: float = 0.1,
        veto: float = 0.15,
    ) -> None:
        self.theta_new = theta_new
        self.theta_merge = theta_merge
        self.max_clusters = max_clusters
        self.adaptation = adaptation
        self.veto = veto

    def fit(self, X: ArrayLike, y: None = None, intervals: ArrayLike | None = None) -> Self:
        """Forget any earlier stream, and cluster this one; see `partial_fit`."""
        return self._take(X, intervals, fresh=True)

    def partial_fit(self, X: ArrayLike, y: None = None, intervals: ArrayLike | None = None) -> Self:
        """Go on with (samples, features) and their (samples,) RR intervals; NaN has no veto."""
        return self._take(X, intervals, fresh=not hasattr(self, "_slots"))

    def _take(self, X: ArrayLike, intervals: ArrayLike | None, fresh: bool) -> Self:
        samples = validate_data(
            self, X, reset=fresh, dtype=np.float64, order="C", force_writeable=True
        )
        rr = np.full(len(samples), np.nan) if intervals is None else np.array(intervals, float)
        if rr.shape != (len(samples),):
            raise ValueError(f"{len(samples)} samples need as many intervals, not {rr.shape}")
        if fresh:
            self._start(samples.shape[1])
        rules = np.array([self.theta_new, self.theta_merge, self.adaptation, self.veto], float)
        self.labels_ = _stream(
            samples, rr, self._centres, self._rr, self._slots, self._counts, rules
        )
        return self

    @property
    def cluster_centers_(self) -> Floats:
        """The (live clusters, features) centres."""
        check_is_fitted(self)
        return self._centres[self._slots[:, SIZE] > 0]

    @property
    def n_created_(self) -> int:
        """The clusters started so far, live or not."""
        check_is_fitted(self)
        return int(self._counts[CREATED])

    def _start(self, n_features: int) -> None:
        if self.max_clusters < 1:
            raise ValueError(f"max_clusters must be at least 1, not {self.max_clusters}")
        self._centres = np.zeros((self.max_clusters, n_features))
        self._rr = np.full(self.max_clusters, np.nan)
        self._slots = np.zeros((self.max_clusters, 3), np.int64)
        self._counts = np.zeros(2, np.int64)


@njit(cache=True, nogil=True)
def similarity(x: Floats, y: Floats) -> float:
    """Return 1 for equal vectors, falling to 0 when every component has the opposite sign."""
    distance, largest = 0.0, 0.0
    for n in range(len(x)):
        distance += (x[n] - y[n]) ** 2  # Eq. 1
        largest += (abs(x[n]) + abs(y[n])) ** 2  # Eq. 4
    return 1 - np.sqrt(distance / largest) if largest else 1.0  # Eq. 3


@njit(cache=True, nogil=True)
def _most_similar(
    x: Floats, interval: float, centres: Floats, rr: Floats, slots: Integers, veto: float, skip: int
) -> tuple[int, float]:
    """Return the live slot most like `x` and its similarity; (-1, -1) if all are vetoed."""
    best, highest = -1, -1.0
    for slot in range(len(slots)):
        if slot == skip or not slots[slot, SIZE] or abs(interval - rr[slot]) > veto * rr[slot]:
            continue
        s = similarity(x, centres[slot])
        if s > highest:
            best, highest = slot, s
    return best, highest


@njit(cache=True, nogil=True)
def _move(centres: Floats, rr: Floats, slot: int, x: Floats, interval: float, share: float) -> None:
    """Move a centre and its interval by a share of the way to a sample."""
    for n in range(len(x)):
        centres[slot, n] = (1 - share) * centres[slot, n] + share * x[n]
    if np.isnan(rr[slot]):
        rr[slot] = interval
    elif not np.isnan(interval):
        rr[slot] = (1 - share) * rr[slot] + share * interval


@njit(cache=True, nogil=True)
def _merge(centres: Floats, rr: Floats, slots: Integers, first: int, second: int) -> None:
    """Let the larger of two clusters absorb the other, at their mean weighted by size."""
    kept, gone = (first, second) if slots[first, SIZE] >= slots[second, SIZE] else (second, first)
    slots[kept, SIZE] += slots[gone, SIZE]
    slots[kept, LAST_USED] = max(slots[kept, LAST_USED], slots[gone, LAST_USED])
    _move(centres, rr, kept, centres[gone], rr[gone], slots[gone, SIZE] / slots[kept, SIZE])
    slots[gone] = 0


@njit(cache=True, nogil=True)
def _stream(
    samples: Floats,
    intervals: Floats,
    centres: Floats,
    rr: Floats,
    slots: Integers,
    counts: Integers,
    rules: Floats,
) -> Integers:
    """Label the samples in turn. Updates the state (`centres` to `counts`) in place."""
    theta_new, theta_merge, adaptation, veto = rules
    labels = np.empty(len(samples), np.int64)
    for i in range(len(samples)):
        slot, s = _most_similar(samples[i], intervals[i], centres, rr, slots, veto, -1)
        if slot >= 0 and s >= theta_new:
            _move(centres, rr, slot, samples[i], intervals[i], adaptation * s)  # Eq. 2
        else:
            slot = int(np.argmin(slots[:, LAST_USED]))  # a free slot, else the stalest
            centres[slot], rr[slot] = samples[i], intervals[i]
            slots[slot, ID], slots[slot, SIZE] = counts[CREATED], 0
            counts[CREATED] += 1
        counts[SEEN] += 1
        slots[slot, SIZE] += 1
        slots[slot, LAST_USED] = counts[SEEN]
        labels[i] = slots[slot, ID]
        other, s = _most_similar(centres[slot], rr[slot], centres, rr, slots, veto, slot)
        if other >= 0 and s >= theta_merge:
            _merge(centres, rr, slots, slot, other)
    return labels
