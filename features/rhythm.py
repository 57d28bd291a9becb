"""RR intervals and prematurity: x1 to x6 of the chapter's Table 2."""

import numpy as np

RR_LIMITS = (0.15, 3.0)  # seconds; beyond these, one interval would outweigh all the others
USUAL_RR = 0.8  # seconds; stands in when a record has no interval at all
USUAL_BEATS = 301  # in the mean interval around a beat: long enough to outlast a run of early beats
EARLINESS_LIMITS = (0.05, 0.27)
NEARBY_BEATS = 9  # in the mean interval that follows a changing rate
NEARBY_SHARE = 0.25  # of that mean in the usual interval, beside the mean of `USUAL_BEATS`
SATURATION = 0.4  # a log ratio of intervals levels off here: very early beats are much alike
STEADY_PREMATURITY = 2.0  # x6 when three intervals of a second follow each other
DECIMALS = 9  # of a log ratio, so that a steady rhythm gives exactly 0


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
    return np.log(_mean_around(rr, USUAL_BEATS) / rr).clip(*EARLINESS_LIMITS)


def relative_prematurity(rr_before: np.ndarray) -> dict[str, np.ndarray]:
    """Return x1, x4, x5 and x6, under their names, on a scale that is free of the heart rate.

    Each is a log ratio that is 0 for a beat on time or late, and levels off at `SATURATION`. In
    seconds, the rate's drift and the pauses after early beats hold most of these columns' variance.
    """
    columns = rhythm_features(rr_before)
    rr = columns["rr"]
    nearby, lasting = _mean_around(rr, NEARBY_BEATS), _mean_around(rr, USUAL_BEATS)
    usual = nearby**NEARBY_SHARE * lasting ** (1 - NEARBY_SHARE)
    ratios = {
        "rr": usual / rr,
        "rr_change": columns["pre_rr"] / rr,
        "post_rr_change": columns["post_rr"] / rr,
        # x6 sums two squared ratios, so its fourth root moves about as the others do
        "prematurity": (columns["prematurity"].clip(0) / STEADY_PREMATURITY) ** 0.25,
    }
    return {
        name: SATURATION * np.tanh(np.log(ratio.clip(1)).round(DECIMALS) / SATURATION)
        for name, ratio in ratios.items()
    }


def _mean_around(rr: np.ndarray, beats: int) -> np.ndarray:
    weights = np.ones(min(beats, len(rr)))
    return np.convolve(rr, weights, "same") / np.convolve(np.ones(len(rr)), weights, "same")
