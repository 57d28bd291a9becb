"""The chapter's two indices of a partition's quality (section 4.5). Both are 1 at best."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from clustering.spectrum import affinity

BLOCK = 256  # rows of the affinity matrix that are held at once


def objective_ratio(points: np.ndarray, labels: np.ndarray) -> float:
    """Return θ₁/θ₂ for (n, dims) points in (n,) groups: 1 when the groups do not overlap.

    θ₁ is Eq. 16 with a Gaussian on each group's mean. θ₂ is the same for an ideal partition, in
    which a point belongs to its own group alone. The Gaussians share one variance and peak at 1,
    so that 0 ≤ θ₁ ≤ θ₂ in any units.
    """
    members = _membership(labels)
    sizes = members.sum(axis=0)
    distances = cdist(points, members.T @ points / sizes[:, None], "sqeuclidean")
    variance = distances[members].sum() / points.size
    if variance == 0:
        return 1.0
    log_terms = np.log(sizes / len(points)) - distances / (2 * variance)
    return float(logsumexp(log_terms, axis=1).sum() / log_terms[members].sum())


def coherence(points: np.ndarray, labels: np.ndarray, width: float) -> float:
    """Return ε_B (Eq. 18): the mean over groups of the share of their affinity kept within them."""
    members = _membership(labels)
    blocks = np.split(points, range(BLOCK, len(points), BLOCK))
    to_groups = np.vstack([affinity(block, points, width) @ members for block in blocks])
    links = members.T @ to_groups  # BᵀAB, whose row sums are the diagonal of BᵀDB
    return float(np.mean(links.diagonal() / links.sum(axis=1)))


def _membership(labels: np.ndarray) -> np.ndarray:
    """Return B: (n, groups), True where a point is in a group."""
    return labels[:, None] == np.unique(labels)
