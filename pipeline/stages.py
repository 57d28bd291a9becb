"""What the stages of a method take and give. Times are in seconds, amplitudes in mV."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pipeline.recording import Recording
from pipeline.support.arrays import Floats, Integers
from pipeline.support.stretches import no_stretches

CLASSES = ("N", "S", "V", "F", "Q")

# The names of `spans`. Each holds (stretches, 2) start and end times, in order and apart.
VF = "vf"  # ventricular flutter or fibrillation: readable, with no beats, and no pause
DOUBTFUL = "doubtful"  # read, but so noisy that beats and labels may be wrong
SILENT = "silent"  # no heartbeat shows, and a loose electrode would look the same
AF_BRIEF = "af_brief"  # spells of atrial fibrillation that are too short for the burden
AF_UNJUDGED = "af_unjudged"  # readable, but atrial fibrillation cannot be judged, as under pacing
FLUTTER = "flutter"  # atrial flutter; it lies within `Labels.fibrillation`
# These rhythms run from their first beat to their last, over the intervals with dropped beats.
JUNCTIONAL = "junctional"  # narrow beats with no P wave of their own before them
WENCKEBACH = "wenckebach"  # second-degree AV block in which PR grows before the dropped beat
AV_BLOCK = "av_block"  # any other second-degree block: Mobitz II, 2:1 or high grade
COMPLETE_BLOCK = "complete_block"  # P waves and beats go on apart, or P waves alone in a pause
P_UNSEEN = "p_unseen"  # readable and outside AF, but block and junctional rhythm cannot be judged
FIRST_DEGREE = "first_degree"  # conducted beats show first-degree AV block
BUNDLE_BRANCH = "bundle_branch"  # conducted beats show bundle-branch block
BLOCKS = (COMPLETE_BLOCK, AV_BLOCK, WENCKEBACH)  # second and third degree, the most severe first
Spans = Mapping[str, Floats]

# What the signal can show at a moment: `Rhythms.states` holds places in this tuple.
STATES = ("ordinary", "ventricular", "fibrillation", "no_heartbeat", "noise", "no_ecg")
ORDINARY, VENTRICULAR, FIBRILLATION, NO_HEARTBEAT, NOISE, NO_ECG = range(len(STATES))


@dataclass(frozen=True)
class Rhythms:
    """What the signal shows at each moment, whatever beats are found in it.

    Attributes:
        states: (frames,) places in `STATES`.
        rate: Frames a second.
        cues: Further evidence for the stages of `method=holter`; see `pipeline.rhythm.cues`.
        waves: For those stages too, (marks, 2) the time and log odds of each beat and P wave.
    """

    states: Integers
    rate: float
    cues: Mapping[str, NDArray[np.int8]] = field(default_factory=dict)
    waves: Mapping[str, Floats] = field(default_factory=dict)

    def at(self, times: Floats) -> Integers:
        """Return the state at each time."""
        return self.states[(times * self.rate).astype(int).clip(0, len(self.states) - 1)]

    def stretches(self, state: int) -> Floats:
        """Return (stretches, 2) the start and end times of a state."""
        edges = np.flatnonzero(np.diff(self.states == state, prepend=False, append=False))
        return edges.reshape(-1, 2) / self.rate


@dataclass(frozen=True)
class Beats:
    """Where the beats are.

    Attributes:
        times: (beats,) strictly rising times of the QRS peaks.
        unreadable: (stretches, 2) start and end of each stretch with no readable lead, in order.
            These hold no beats.
        notes: What the user should know about the signal, a sentence each.
        spans: Where the signal shows `VF`, or is `DOUBTFUL` or `SILENT`.
        certainty: (beats,) the log odds that each is a beat; None if the stage gives none.
        rhythms: What the rhythm stage found, for the stages after the detector.
    """

    times: Floats
    unreadable: Floats = field(default_factory=no_stretches)
    notes: tuple[str, ...] = ()
    spans: Spans = field(default_factory=dict)
    certainty: Floats | None = None
    rhythms: Rhythms | None = None

    def __len__(self) -> int:
        return len(self.times)

    def rr_before(self) -> Floats:
        """Return the interval that ends at each beat; NaN at the start and across a gap."""
        intervals = np.diff(self.times, prepend=np.nan)
        gaps = np.concatenate([self.unreadable, self.spans.get(VF, no_stretches())])
        after_gap = np.searchsorted(self.times, gaps.mean(axis=1))
        intervals[after_gap[after_gap < len(self)]] = np.nan
        return intervals


@dataclass(frozen=True)
class Windows:
    """The signal around each beat.

    Attributes:
        samples: (beats, leads, points), all finite.
        offsets: (points,) the time of each point from its beat's peak.
        noise: (beats, leads) the noise around each beat, infinite where the lead is off; None if
            the stage does not measure it.
        source: The unfiltered recording, for what filtering removes, such as pacing spikes.
        times: (beats,) the peaks again, with like beats marked at one point of the complex; None
            if the stage does not refine them.
    """

    samples: NDArray[np.float32]
    offsets: Floats
    noise: Floats | None = None
    source: Recording | None = None
    times: Floats | None = None


@dataclass(frozen=True)
class Features:
    """Named columns, a row a beat: `values` is (beats, len(names))."""

    values: Floats
    names: tuple[str, ...]

    @classmethod
    def of(cls, columns: Mapping[str, Floats]) -> "Features":
        """Join (beats,) columns, in their order."""
        return cls(np.column_stack(list(columns.values())), tuple(columns))


@dataclass(frozen=True)
class Described:
    """Everything known of a recording's beats before they are clustered."""

    beats: Beats
    windows: Windows
    features: Features


@dataclass(frozen=True)
class Grouping:
    """The cluster of each beat.

    Attributes:
        clusters: (beats,) any integers; the chain renumbers them from 0 by falling size.
        diagnostics: Arrays that are saved with the result. The report draws `feature_names`
            (features,), `relevance` (frames, features), `frame` (beats,) and `projection`
            (beats, 3) where they are given.
    """

    clusters: Integers
    diagnostics: Mapping[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Labels:
    """The suggested class of each beat.

    Attributes:
        classes: (beats,) letters of `CLASSES`.
        confidence: (beats,) from 0 to 1.
        fibrillation: (episodes, 2) start and end of each episode of atrial fibrillation.
        paced: (beats,) which of the Q beats are paced; None if the stage does not tell.
        spans: Those from `AF_BRIEF` to `BUNDLE_BRANCH`. A kind that was looked for has its key,
            even with no stretches.
        p_waves: (waves,) rising times of the middle of each visible P wave, conducted or not, with
            none in atrial fibrillation or flutter; None if the stage does not look for them.
    """

    classes: NDArray[np.str_]
    confidence: Floats
    fibrillation: Floats = field(default_factory=no_stretches)
    paced: NDArray[np.bool_] | None = None
    spans: Spans = field(default_factory=dict)
    p_waves: Floats | None = None


Preprocessor = Callable[[Recording], Recording]  # may change the rate and drop leads
RhythmFinder = Callable[[Recording], Rhythms]
Detector = Callable[[Recording], Beats]  # one with a parameter `rhythms` is given them too
Segmenter = Callable[[Recording, Beats], Windows]
Extractor = Callable[[Beats, Windows], Features]
Clusterer = Callable[[Described], Grouping]
Labeller = Callable[[Described, Grouping], Labels]
