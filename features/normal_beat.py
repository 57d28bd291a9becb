"""The patient's own normal beat, followed through the recording as posture and contact change."""

import numpy as np

QRS_S = 0.1  # the QRS complex lies within this of a window's middle
BLOCK = 16  # the normal beat is kept for blocks of this many beats
SIDE = 3  # and averages this many blocks to each side
VOTERS = 160  # beats that vote on which shape is the normal one


def normal_beats(
    samples: np.ndarray, offsets: np.ndarray, present: np.ndarray, earliness: np.ndarray
) -> np.ndarray:
    """Return the normal beat at each beat of a stretch of about half an hour.

    Args:
        samples: (beats, leads, points) windows.
        offsets: (points,) seconds from the middle of the QRS complex.
        present: (beats, leads) whether the lead is on.
        earliness: (beats,) the logarithm of each interval over the local one.

    The normal shape is the commonest among beats that come on time and are narrow. Beats near it
    then make a running mean, which falls back on that shape where none is near.
    """
    qrs = samples[:, :, abs(offsets) <= QRS_S]
    qrs = qrs - qrs.mean(axis=2, keepdims=True)
    on_time = 0.05 + 1 / (1 + np.exp(-(earliness + 0.08) / 0.03))
    distance = _distance_from_commonest(qrs, present, on_time)
    weights = (on_time / (1 + (distance / 0.12) ** 2) ** 2)[:, None] * present
    sums, totals = _block_sums(samples, weights.astype(np.float32))
    overall = sums.sum(axis=0) / (totals.sum(axis=0) + 1e-20)
    local = (_smooth(sums) + 0.2 * overall) / (_smooth(totals) + 0.2)
    return local.astype(np.float32).repeat(BLOCK, axis=0)[: len(samples)]


def _distance_from_commonest(qrs: np.ndarray, present: np.ndarray, votes: np.ndarray) -> np.ndarray:
    """Return each beat's squared distance from the commonest shape, over that shape's energy."""
    voters = np.linspace(0, len(qrs) - 1, min(VOTERS, len(qrs))).astype(int)
    shapes = qrs[voters].reshape(len(voters), -1)
    products = shapes @ shapes.T
    energy = products.diagonal() + 1e-20
    apart = (energy[:, None] + energy - 2 * products) / np.sqrt(
        energy[:, None] * energy.astype(float)
    )
    support = votes[voters] / (1 + (apart / 0.2) ** 2)
    sharpness = np.square(np.diff(qrs[voters])).sum(axis=(1, 2)) / energy
    best = support[np.argmax(support.sum(axis=1) * np.sqrt(sharpness))]
    weights = best[:, None] ** 2 * present[voters]
    commonest = np.einsum("bl,blp->lp", weights, qrs[voters]) / (
        weights.sum(axis=0)[:, None] + 1e-20
    )
    difference = qrs - commonest.astype(np.float32)
    distance = np.einsum("blp,blp->bl", difference, difference)
    return (distance * present).sum(axis=1) / (present @ np.square(commonest).sum(axis=1) + 1e-12)


def _block_sums(samples: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    starts = np.arange(0, len(samples), BLOCK)
    weights = weights[..., None]
    return np.add.reduceat(samples * weights, starts), np.add.reduceat(weights, starts)


def _smooth(blocks: np.ndarray) -> np.ndarray:
    total = blocks.copy()
    for lag in range(1, SIDE + 1):
        share = 1 - lag / (SIDE + 1)
        total[lag:] += share * blocks[:-lag]
        total[:-lag] += share * blocks[lag:]
    return total
