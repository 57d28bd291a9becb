"""What a result says, in the form in which episodes are scored."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from experiments.scoring.beats import WINDOW
from pipeline.analysis import Analysis, Rows
from pipeline.findings.episodes import bounds
from pipeline.stages import Floats
from pipeline.support.stretches import touches, union

ALARMING_PAUSE_S = 3.0
TACHYCARDIA_BPM = 100
BLOCKS = ("wenckebach", "av_block", "complete_block")


@dataclass(frozen=True)
class Found:
    """A record's beats and episodes. With no arguments, those of a record with no result.

    Attributes:
        times, labels: (beats,) as in beats.csv.
        episodes: The rows of episodes.csv.
        analysed: Whether there is a result.
    """

    times: Floats = field(default_factory=lambda: np.empty(0))
    labels: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, "U1"))
    episodes: Rows = field(default_factory=lambda: Rows.of([]))
    analysed: bool = False

    @classmethod
    def of(cls, analysis: Analysis | None) -> "Found":
        """Take an analysis that has its episodes, as after `describe` or `recount`, or none."""
        if analysis is None:
            return cls()
        columns = analysis.columns
        return cls(columns["time_s"], columns["label"], Rows.of(analysis.episode_rows), True)

    def rows(self, *kinds: str) -> Rows:
        """Return the episodes of these kinds."""
        return self.episodes[np.isin(self.episodes.columns["kind"], kinds)]

    def stretches(self, *kinds: str) -> Floats:
        """Return (episodes, 2) start and end times of the episodes of these kinds."""
        return bounds(self.rows(*kinds).columns)

    def slow_and_fast(self, kind: str) -> tuple[Floats, Floats]:
        """Return the episodes of a kind that are too slow for a tachycardia, and the others."""
        stretches, bpm = self.stretches(kind), self.rows(kind).columns["bpm"]
        return stretches[bpm < TACHYCARDIA_BPM], stretches[bpm >= TACHYCARDIA_BPM]

    def long_pauses(self) -> Floats:
        """Return the pauses on which a reader would act."""
        pauses = self.stretches("pause")
        return pauses[pauses[:, 1] - pauses[:, 0] >= ALARMING_PAUSE_S]

    def after(self, start: float) -> "Found":
        """Return the part from `start` on, with times that count from there."""
        later = self.episodes[self.episodes.columns["end_s"] > start].columns
        moved = {key: (later[key] - start).clip(0) for key in ("start_s", "end_s")}
        kept = self.times >= start
        beats = self.times[kept] - start, self.labels[kept]
        return replace(self, times=beats[0], labels=beats[1], episodes=Rows(later | moved))


def meets(stretches: Floats, *others: Floats) -> NDArray[np.bool_]:
    """Tell which stretches overlap one of `others`, or come within the matching window of it."""
    return touches(stretches + np.array([-WINDOW, WINDOW]), union(*others))
