"""RR intervals and prematurity: x1 to x6 of the chapter's Table 2."""

import numpy as np

RR_LIMITS = (0.15, 3.0)  # seconds; beyond these, one interval would outweigh all the others
USUAL_RR = 0.8  # seconds; stands in when a record has no interval at all
USUAL_BEATS = 301  # in the mean interval around a beat: long enough to outlast a run of early beats
EARLINESS_LIMITS = (0.05, 0.27)


def fill_intervals(rr_before: np.ndarray) -> np.ndarray:
    """Replace each unknown (NaN) interval of (beats,) by the median of the known ones."""
    known = np.isfinite(rr_before)
    return np.where(known, rr_before, np.median(rr_before[known]) if known.any() else USUAL_RR)


def rhythm_features(rr_before: np.ndarray) -> dict[str, np.ndarray]:
    """Return six columns from the interval that ends at each beat: (beats,) s, NaN if unknown."""
    rr = fill_intervals(rr_before).clip(*RR_LIMITS)
    padded = np.pad(rr, 1, mode="median")
    pre, post = padded[:-2], padded[2:]
    entropy = sum(x**2 * np.log(x**2) for x in (rr, pre, post)) / 3
    return {
        "rr": rr,
        "pre_rr": pre,
        "post_rr": post,
        "rr_change": rr - pre,
        "post_rr_change": post - rr,
        "prematurity": (post / rr) ** 2 + (pre / rr) ** 2 - entropy,  # Eq. 1
    }


def earliness(rr_before: np.ndarray) -> np.ndarray:
    """Return how early each beat comes, from (beats,) intervals: the log of usual / own.

    It is bounded on both sides. Late beats and sinus variation are all on time, and very early
    beats are all alike.
    """
    rr = fill_intervals(rr_before).clip(*RR_LIMITS)
    weights = np.ones(min(USUAL_BEATS, len(rr)))
    usual = np.convolve(rr, weights, "same") / np.convolve(np.ones(len(rr)), weights, "same")
    return np.log(usual / rr).clip(*EARLINESS_LIMITS)
