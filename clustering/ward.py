"""Clustering that keeps rare groups: many small clusters, merged by a damped Ward cost."""

import numpy as np
from numba import njit

SAMPLE = 8000  # small clusters are fitted on about this many points, with the outliers among them
FREEDOM = 6  # the dimensions that a cluster is taken to spread in
PRIOR_POINTS = 20  # a cluster's spread is drawn towards the mean as if by this many points


def small_clusters(points: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Return (points,) labels from 0 of up to `count` k-means clusters that reach the outliers."""
    rng = np.random.default_rng(seed)
    points = np.ascontiguousarray(points, np.float32)
    sample, weights = points, np.ones(len(points))
    if len(points) > SAMPLE:
        # The farther a point is from a rough solution, the likelier it is drawn, and the less it
        # then weighs: a coreset in the sense of Bachem et al. 2018.
        rough = points[rng.choice(len(points), SAMPLE // 2, replace=False)]
        rough = _seed(rough, np.ones(len(rough)), rng.random(count // 2 + 1))
        distance = nearest_centre(points, rough)[1] + 1e-12
        chance = (SAMPLE / 2 * (1 / len(points) + distance / distance.sum())).clip(max=1)
        drawn = rng.random(len(points)) < chance
        sample, weights = points[drawn], 1 / chance[drawn]
    centres = _seed(sample, np.sqrt(weights), rng.random(count))
    for _ in range(4):
        centres = cluster_means(sample, _compact(nearest_centre(sample, centres)[0]), weights)
    return _compact(nearest_centre(points, centres)[0])


def nearest_centre(points: np.ndarray, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each point's nearest centre and its squared distance from it."""
    return _nearest(points, np.ascontiguousarray(centres.T, np.float32))


@njit(cache=True, nogil=True)
def cluster_means(points: np.ndarray, labels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the (clusters, dimensions) weighted means, for labels that count from 0."""
    sums = np.zeros((labels.max() + 1, points.shape[1]))
    total = np.zeros(len(sums))
    for i, label in enumerate(labels):
        total[label] += weights[i]
        for j in range(points.shape[1]):
            sums[label, j] += weights[i] * points[i, j]
    for label in range(len(sums)):
        for j in range(points.shape[1]):
            sums[label, j] /= max(total[label], 1e-300)
    return sums


@njit(cache=True, nogil=True)
def merge_order(
    centres: np.ndarray, sizes: np.ndarray, damping: float
) -> tuple[np.ndarray, np.ndarray]:
    """Merge the cheapest pair until one cluster is left; return the (kept, gone) pairs and costs.

    The cost is (ab / (a + b)) ** damping times the squared distance, for sizes a and b. At 1 that
    is Ward's, which would sooner halve a large cluster than keep three odd points apart.
    """
    n = len(centres)
    centres, sizes = centres.copy(), sizes.copy()
    cost = np.full((n, n), np.inf)
    for a in range(n):
        for b in range(a):
            cost[a, b] = _cost(centres, sizes, a, b, damping)
    pairs, costs = np.empty((n - 1, 2), np.int64), np.empty(n - 1)
    for step in range(n - 1):
        gone, kept, lowest = 0, 0, np.inf
        for a in range(n):
            for b in range(a if sizes[a] else 0):
                if cost[a, b] < lowest:
                    gone, kept, lowest = a, b, cost[a, b]
        pairs[step, 0], pairs[step, 1], costs[step] = kept, gone, lowest
        share = sizes[gone] / (sizes[kept] + sizes[gone])
        for j in range(centres.shape[1]):
            centres[kept, j] += share * (centres[gone, j] - centres[kept, j])
        sizes[kept] += sizes[gone]
        sizes[gone] = 0
        for other in range(n):
            cost[max(other, gone), min(other, gone)] = np.inf
            if sizes[other] and other != kept:
                cost[max(other, kept), min(other, kept)] = _cost(
                    centres, sizes, kept, other, damping
                )
    return pairs, costs


def cut(pairs: np.ndarray, costs: np.ndarray, threshold: float, most: int) -> np.ndarray:
    """Return each small cluster's group: merges go on to the threshold, and to `most` groups."""
    groups = np.arange(len(pairs) + 1)
    for step, ((kept, gone), cost) in enumerate(zip(pairs, costs, strict=True)):
        if cost > threshold and len(groups) - step <= most:
            break
        groups[groups == gone] = kept
    return _compact(groups)


def settle(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Move each point to its likeliest cluster, once, taking each as a round Gaussian.

    Merged clusters have the ragged borders of the small ones; this smooths them.
    """
    sizes = np.bincount(labels)
    centres = cluster_means(points, labels, np.ones(len(points))).astype(np.float32)
    distance = points @ (-2 * centres.T)
    distance += np.square(centres).sum(axis=1)
    distance += np.einsum("ij,ij->i", points, points)[:, None]
    own = distance[np.arange(len(points)), labels].clip(1e-9)
    spread = (np.bincount(labels, own) + PRIOR_POINTS * own.mean()) / (sizes + PRIOR_POINTS)
    distance /= spread
    distance += np.log(spread) - 2 / FREEDOM * np.log(sizes)
    return _compact(distance.argmin(axis=1))


def _compact(labels: np.ndarray) -> np.ndarray:
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


@njit(cache=True, nogil=True)
def _cost(centres: np.ndarray, sizes: np.ndarray, a: int, b: int, damping: float) -> float:
    distance = 0.0
    for j in range(centres.shape[1]):
        distance += (centres[a, j] - centres[b, j]) ** 2
    return (sizes[a] * sizes[b] / (sizes[a] + sizes[b])) ** damping * distance


def _seed(points: np.ndarray, weights: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Return a centre for each draw from [0, 1), each likelier the farther from those before."""
    return points[_draw_seeds(np.ascontiguousarray(points.T), weights, draws)]


@njit(cache=True, nogil=True, fastmath=True)
def _draw_seeds(columns: np.ndarray, weights: np.ndarray, draws: np.ndarray) -> np.ndarray:
    n = columns.shape[1]
    seeds, nearest = np.empty(len(draws), np.int64), np.full(n, 1e12, np.float32)
    distance = np.empty(n, np.float32)
    for k, draw in enumerate(draws):
        left = 0.0
        for i in range(n):
            left += weights[i] * nearest[i]
        left, seed = left * draw, 0
        while seed < n - 1 and left > weights[seed] * nearest[seed]:
            left -= weights[seed] * nearest[seed]
            seed += 1
        seeds[k] = seed
        distance[:] = 0
        for j in range(len(columns)):
            centre = columns[j, seed]
            for i in range(n):
                distance[i] += (columns[j, i] - centre) * (columns[j, i] - centre)
        for i in range(n):
            nearest[i] = min(nearest[i], distance[i])
    return seeds


@njit(cache=True, nogil=True, fastmath=True)
def _nearest(points: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    labels, least = np.empty(len(points), np.int64), np.empty(len(points))
    distance = np.empty(columns.shape[1], np.float32)
    for i in range(len(points)):
        distance[:] = 0
        for j in range(len(columns)):
            value = points[i, j]
            for k in range(len(distance)):
                distance[k] += (columns[j, k] - value) * (columns[j, k] - value)
        best, lowest = 0, distance[0]
        for k in range(len(distance)):
            if distance[k] < lowest:
                best, lowest = k, distance[k]
        labels[i], least[i] = best, lowest
    return labels, least
