"""Searching for the clusterer's scales, on annotated records at their reference beats.

The search is an evolution strategy (Salimans et al. 2017): it tries pairs of opposite random
changes, and moves towards the better of each pair. A trial clusters every record, so beats that
are plainly normal are thinned out, and the few that stay stand for the rest.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from clustering.ward import cluster_means, merge_order, small_clusters
from experiments.training.records import Annotated
from pipeline.extraction.deviation import DeviationFeatures, Stretch
from pipeline.grouping.departures import Departures
from pipeline.grouping.embedding import main_axes, place, usual_beat
from pipeline.grouping.holter import SMALL_CLUSTERS, HolterClusterer, scaled_sizes
from pipeline.grouping.scales import Scales, save_scales
from pipeline.recording import Recording
from pipeline.segmentation.waves import WaveWindows
from pipeline.stages import CLASSES, Beats, Described, Floats, Integers

MEAN_CLUSTERS = 13.0  # the threshold is set to give the records this many
TRIED_CLUSTERS = range(8, 20)  # a trial is judged at all these counts, as one alone is too erratic
ROUNDS = 80
PAIRS = 10  # of trials in a round
RECORDS = 25  # drawn for a round
SPREAD = 0.25  # of a trial's changes, in the logarithm of each scale
STRIDE = 0.06  # the usual size of a round's move, in the same unit
PULL = 0.06  # each round goes this share of the way back to the start, lest idle scales wander off
KEPT = 700  # about this many beats of a record are clustered in a trial,
TRIAL_CLUSTERS = 128  # from this many small clusters
# A trial's loss is the percentage of beats in another class's cluster, plus these weights times
# that percentage within a class, as a mean over the records that have enough beats of the class.
CLASS_WEIGHTS = {"S": 0.02, "V": 0.01, "F": 0.003}
ENOUGH = 5
SEARCHED = tuple(name for name in asdict(Scales()) if name != "threshold")


@dataclass(frozen=True)
class Example:
    """Beats of one record, each with its index in `CLASSES` and the number that it stands for."""

    departures: Departures
    classes: Integers
    weights: Floats

    @classmethod
    def of(cls, record: Annotated) -> "Example":
        """Measure all beats of a record of about half an hour."""
        times, rows = np.unique(record.reference.times, return_index=True)
        beats, every = Beats(times), slice(0, len(times))
        windows = WaveWindows()(Recording.from_array(record.signal, record.fs), beats)
        described = Described(beats, windows, DeviationFeatures()(beats, windows))
        departures = Departures.of(Stretch.of(described, every), usual_beat(described, [every]))
        return cls(departures, record.classes[rows], np.ones(len(times)))

    def points(self, scales: Scales) -> Floats:
        """Return the beats as the clusterer would place them."""
        coordinates = place(self.departures, scales)
        weighted = replace(coordinates, shape=coordinates.shape * np.sqrt(self.weights)[:, None])
        return coordinates.along(main_axes([weighted]).astype(np.float32))

    def thinned(self, scales: Scales, rng: np.random.Generator) -> "Example":
        """Draw about `KEPT` beats, the likelier the rarer their class and the odder they are."""
        points = self.points(scales)
        oddness = np.linalg.norm(points - np.median(points, axis=0), axis=1) + 1e-9
        rarity = 1 / np.sqrt(np.bincount(self.classes))[self.classes]
        chance = (KEPT / 2 * (oddness / oddness.sum() + rarity / rarity.sum())).clip(max=1)
        rows = np.flatnonzero(rng.random(len(chance)) < chance)
        return Example(self.departures.take(rows), self.classes[rows], 1 / chance[rows])


@dataclass(frozen=True)
class Tree:
    """An example's small clusters, and the order and costs of merging them."""

    example: Example
    points: Floats
    small: Integers
    pairs: Integers
    costs: Floats

    @classmethod
    def of(cls, example: Example, scales: Scales, count: int, seed: int) -> "Tree":
        """Grow it from `count` small clusters."""
        points = example.points(scales)
        small = small_clusters(points, count, seed)
        centres = cluster_means(points, small, example.weights)
        sizes = scaled_sizes(np.bincount(small, example.weights))
        return cls(example, points, small, *merge_order(centres, sizes, min(scales.damping, 1.0)))

    def misplaced(self, thresholds: Floats) -> Floats:
        """Return (classes,) the beats in another class's cluster, as a mean over thresholds."""
        table = np.zeros((len(self.pairs) + 1, len(CLASSES)))
        np.add.at(table, (self.small, self.example.classes), self.example.weights)
        merges = np.searchsorted(np.maximum.accumulate(self.costs), thresholds, "right")
        merges = merges.clip(len(table) - HolterClusterer.max_clusters)
        tables = [table.copy()] * int(np.sum(merges == 0))
        for done, (kept, gone) in enumerate(self.pairs[: merges.max()].tolist(), 1):
            table[kept] += table[gone]
            table[gone] = 0
            tables += [table.copy() for each in merges.tolist() if each == done]
        counts = np.array(tables)
        wrong = counts.argmax(axis=2)[..., None] != np.arange(len(CLASSES))
        return (counts * wrong).sum(axis=1).mean(axis=0)


def train_scales(
    records: Sequence[Annotated],
    path: Path,
    seed: int,
    rounds: int = ROUNDS,
    origin: Mapping | None = None,
) -> None:
    """Search for the scales, and write them to `path`."""
    save_scales(path, search([Example.of(record) for record in records], seed, rounds), origin)


def search(examples: Sequence[Example], seed: int, rounds: int = ROUNDS) -> Scales:
    """Return the mean of the search's second half, which is steadier than its last step."""
    rng = np.random.default_rng(seed)
    path = [np.log([getattr(Scales(), name) for name in SEARCHED])]
    for _ in range(rounds):
        path.append(path[-1] + _move(path[-1], examples, rng) + PULL * (path[0] - path[-1]))
    scales = _scales(np.mean(path[len(path) // 2 :], axis=0))
    trees = [Tree.of(example, scales, SMALL_CLUSTERS, seed) for example in examples]
    return replace(scales, threshold=float(_thresholds(trees, [MEAN_CLUSTERS])[0]))


def loss(examples: Sequence[Example], scales: Scales, seed: int) -> float:
    """Return how impure the clusters are when there are `TRIED_CLUSTERS` of them."""
    trees = [Tree.of(example, scales, TRIAL_CLUSTERS, seed) for example in examples]
    thresholds = _thresholds(trees, TRIED_CLUSTERS)
    wrong = np.array([tree.misplaced(thresholds) for tree in trees])
    beats = np.array([np.bincount(e.classes, e.weights, len(CLASSES)) for e in examples])
    total = wrong.sum() / beats.sum()
    for name, weight in CLASS_WEIGHTS.items():
        column = CLASSES.index(name)
        if (counted := beats[:, column] >= ENOUGH).any():
            total += weight * np.mean(wrong[counted, column] / beats[counted, column])
    return 100 * float(total)


def _move(logs: Floats, examples: Sequence[Example], rng: np.random.Generator) -> Floats:
    """Return one round's change to the logarithms of the scales."""
    drawn = rng.permutation(len(examples))[:RECORDS]
    thinned = [examples[index].thinned(_scales(logs), rng) for index in drawn]
    changes, gains = rng.standard_normal((PAIRS, len(logs))), np.empty(PAIRS)
    for pair, change in enumerate(SPREAD * changes):
        seed = int(rng.integers(2**31))
        up, down = (loss(thinned, _scales(logs + step), seed) for step in (change, -change))
        gains[pair] = down - up
    return STRIDE * (gains @ changes) / (np.linalg.norm(gains) + 1e-12)


def _thresholds(trees: Sequence[Tree], clusters: Sequence[float]) -> Floats:
    """Return the costs at which merging leaves these mean numbers of clusters."""
    # A record has one cluster, and one more for each merge from the first that costs too much.
    last = slice(1 - HolterClusterer.max_clusters, None)
    costs = np.sort(np.concatenate([np.maximum.accumulate(tree.costs)[last] for tree in trees]))
    above = np.rint((np.array(clusters) - 1) * len(trees)).astype(int)
    return costs[(len(costs) - above - 1).clip(0)]


def _scales(logs: Floats) -> Scales:
    return Scales(**dict(zip(SEARCHED, np.exp(logs).tolist(), strict=True)))
