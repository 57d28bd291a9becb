"""The supervised measures of the chapter's section 4.5, in percent.

A beat takes its cluster's majority class. A confusion is (..., 5, 5) counts of beats, by reference
class and the class taken. A measure is NaN where it is not defined.
"""

from collections.abc import Sequence

import numpy as np

from experiments.papers.chapter.trials import RecordTrials
from experiments.scoring.counts import MIN_BEATS

RARE_SHARE = 0.05  # a class is rare in a record when it has less than this share of the beats


def confusions(records: Sequence[RecordTrials], variant: str) -> np.ndarray:
    """Return a variant's (records, 5, 5) confusions on the records that have annotations."""
    counts = (record.trials[variant].counts for record in records)
    return np.array([each.by_majority for each in counts if each is not None])


def class_measures(confusion: np.ndarray, min_beats: int = MIN_BEATS) -> dict[str, np.ndarray]:
    """Return Se, Sp, CP and PPV as (..., 5), for the classes with at least `min_beats` beats.

    The class of interest is the chapter's OC, so its Se and Sp are the usual ones. CP is accuracy,
    as the text defines it. The printed CP is PPV (+P, which a spreadsheet would take for a
    formula), and 0 for a class without a cluster: for ρ̂, Q has Se 79.91 ± 44.67 and CP
    79.93 ± 44.68, which accuracy cannot give.
    """
    members, total = confusion.sum(axis=-1), confusion.sum(axis=(-2, -1))[..., None]
    found = confusion.diagonal(axis1=-2, axis2=-1)
    others_right = total - members - confusion.sum(axis=-2) + found
    measures = {
        "Se": _percent(found, members),
        "Sp": _percent(others_right, total - members),
        "CP": _percent(found + others_right, total),
        "PPV": np.nan_to_num(_percent(found, confusion.sum(axis=-2))),
    }
    return {name: np.where(members >= min_beats, x, np.nan) for name, x in measures.items()}


def clustered_measures(confusion: np.ndarray) -> dict[str, np.ndarray]:
    """Return `class_measures` for the classes that have a cluster, however few their beats.

    The printed rows of α hold no zero, so they seem to be means of these. That flatters a method:
    a record in which it loses a class altogether does not count against it.
    """
    measures = class_measures(confusion, min_beats=1)
    return {name: np.where(measures["Se"] > 0, x, np.nan) for name, x in measures.items()}


def penalty(clusters: np.ndarray, admissible: int, eta: float) -> np.ndarray:
    """Return the factor of Eq. 19, with the negative exponent that makes it a penalty."""
    return np.where(clusters > admissible, np.exp(-eta * clusters / admissible), 1.0)


def purity(confusion: np.ndarray) -> np.ndarray:
    """Return the share of beats that take their own class."""
    return _percent(np.trace(confusion, axis1=-2, axis2=-1), confusion.sum(axis=(-2, -1)))


def rare_beats_kept(confusion: np.ndarray) -> np.ndarray:
    """Return the share of the rare classes' beats that take their own class."""
    members, found = confusion.sum(axis=-1), confusion.diagonal(axis1=-2, axis2=-1)
    rare = members < RARE_SHARE * members.sum(axis=-1, keepdims=True)
    return _percent((found * rare).sum(axis=-1), (members * rare).sum(axis=-1))


def known_mean(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """Return the mean of the values that are not NaN; NaN where there are none."""
    return _percent(np.nansum(values, axis), np.isfinite(values).sum(axis)) / 100


def mean_and_spread(values: np.ndarray) -> tuple[float, float]:
    """Return the mean and the sample standard deviation of the known values of (records,)."""
    known = values[np.isfinite(values)]
    return float(known_mean(known)), float(known.std(ddof=1)) if len(known) > 1 else np.nan


def _percent(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return 100 * part / np.where(whole > 0, whole, np.nan)
