"""Run-by-run and episode-by-episode comparison by ANSI/AAMI EC57.

The counts are those of PhysioNet's `rxr` and `epicmp`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from experiments.scoring.beats import TOLERANCE, WINDOW, aami_classes
from experiments.scoring.rhythms import rhythm_stretches, ventricular_fibrillation
from pipeline.reading import Annotations
from pipeline.stages import Floats
from pipeline.support.stretches import lengths, shared_seconds, union

Ratios = dict[str, tuple[float, float]]  # each figure's numerator and denominator
LONG = 6  # beats; longer runs count as this, and so does fibrillation
SIZES = {"couplet": (2, 2), "short_run": (3, 5), "long_run": (LONG, LONG)}
ONSET, OFFSET, ECTOPIC, BREAK = range(4)  # what a mark means for a run; at one time, in this order


@dataclass(frozen=True)
class Marks:
    """What makes and breaks the runs of one class in one set of annotations.

    Attributes:
        times, meanings: (marks,) in order.
        fibrillation: (episodes, 2) of the ventricles for V, and of the atria for S.
    """

    times: Floats
    meanings: np.ndarray
    fibrillation: Floats

    @classmethod
    def of(cls, annotations: Annotations, label: str) -> "Marks":
        """Fusion beats count as V, and normal beats in atrial fibrillation or flutter as S."""
        classes = aami_classes(annotations.symbols, "ec57")
        times, classes = annotations.times[classes != ""], classes[classes != ""]
        if label == "V":
            episodes, ectopic = ventricular_fibrillation(annotations), np.isin(classes, ["V", "F"])
        else:
            episodes = union(*(rhythm_stretches(annotations, name) for name in ("AFIB", "AFL")))
            during = np.searchsorted(episodes.ravel(), times, side="right") % 2 == 1
            ectopic = (classes == "S") | (during & (classes == "N"))
        parts = {
            ONSET: episodes[:, 0],
            OFFSET: episodes[:, 1],
            ECTOPIC: times[ectopic],
            BREAK: np.r_[times[~ectopic], annotations.unreadable[:, 0]],
        }
        meanings = np.repeat(list(parts), [len(part) for part in parts.values()])
        times = np.concatenate(list(parts.values()))
        order = np.argsort(times, kind="stable")
        return cls(times[order], meanings[order], episodes)

    def runs(self, start: float) -> Iterator[tuple[int, float, float]]:
        """Yield the length, first and last time of each run from `start` on."""
        under_way = (self.fibrillation[:, 0] < start) & (start <= self.fibrillation[:, 1])
        length, first, last = LONG if under_way.any() else 0, start, start
        later = self.times >= start
        times, meanings = self.times[later], self.meanings[later]
        telling = (meanings != BREAK) | (np.diff(meanings, prepend=ONSET) != 0)
        for time, meaning in zip(times[telling].tolist(), meanings[telling].tolist(), strict=True):
            if length and meaning == BREAK:
                yield length, first, last
                length = 0
            elif length and meaning != ONSET:
                length, last = min(length + (meaning == ECTOPIC), LONG), time
            elif not length and meaning in (ONSET, ECTOPIC):
                length, first, last = LONG if meaning == ONSET else 1, time, time
        if length:
            yield length, first, last

    def longest_run(self, start: float, end: float) -> int:
        """Return the length of the longest run between two times."""
        if ((self.fibrillation[:, 0] <= end) & (self.fibrillation[:, 1] > start)).any():
            return LONG
        inside = self.meanings[slice(*np.searchsorted(self.times, [start, end]))].tolist()
        streaks = (len(list(marks)) for meaning, marks in groupby(inside) if meaning == ECTOPIC)
        return min(max(streaks, default=0), LONG)


def compare_runs(reference: Annotations, test: Annotations, start: float) -> Ratios:
    """Return Se and +P of V and S couplets, short runs and long runs from `start` seconds on.

    A run is matched if the other side has one of its size or larger within the matching window.
    """
    reach = round(WINDOW * reference.fs) / reference.fs + TOLERANCE
    ratios: Ratios = {}
    for label in "VS":
        sides = Marks.of(reference, label), Marks.of(test, label)
        for figure, (own, other) in {"se": sides, "pp": sides[::-1]}.items():
            pairs = [
                (length, other.longest_run(first - reach, last + reach))
                for length, first, last in own.runs(start)
                if length > 1
            ]
            for size, (fewest, most) in SIZES.items():
                matched = [theirs >= fewest for ours, theirs in pairs if fewest <= ours <= most]
                ratios[f"{label}_{size}_{figure}"] = sum(matched), len(matched)
    return ratios


def compare_episodes(reference: Annotations, test: Annotations, start: float) -> Ratios:
    """Return Se and +P of AF and VF from `start` seconds on, by episode and by seconds.

    An episode is matched by any overlap.
    """
    ratios: Ratios = {}
    both = {
        "AF": [union(rhythm_stretches(side, "AFIB")) for side in (reference, test)],
        "VF": [reference.flutter, test.flutter],
    }
    for name, sides in both.items():
        sides = [side[side[:, 1] >= start].clip(start) for side in sides]
        for figure, (own, other) in {"se": sides, "pp": sides[::-1]}.items():
            shared = shared_seconds(own, other)
            ratios[f"{name}_episode_{figure}"] = int(np.sum(shared > TOLERANCE)), len(own)
            ratios[f"{name}_duration_{figure}"] = float(shared.sum()), float(lengths(own).sum())
    return ratios
