"""What a reviewer should look at next: what is most likely to be wrong, and to matter.

A beat's chance of a wrong label starts from the labeller's confidence. Each beat that the reviewer
has judged then counts as evidence on those that are like it.

A set of beats is worth the wrong labels expected in it. An episode is worth its doubt times a cost
that grows with its severity, and falls with each one of its finding that comes before it.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis import URGENT_LEVEL, Analysis, Rows
from pipeline.findings.corrections import corrections_in
from pipeline.findings.story import retold
from pipeline.review.groups import ORDER, evenly, label_codes
from pipeline.review.likeness import Likeness, in_a_row, nearest, timing
from pipeline.stages import Floats, Integers
from pipeline.support.stretches import touches, union

PAGE = 40  # beats that the viewer shows at once
MAX_WEIGHED = 4000  # of the beats not yet judged, the most doubtful are compared with
MAX_JUDGED = 1500  # this many judged ones
NEIGHBOURS = 12  # the judged beats that say something of one beat
# These two were chosen with the simulated reviewer on svdb, for a labeller that had not seen it.
REACH = 0.7  # the distance at which a judged beat's say has fallen to 1/e
PRIOR_SAY = 0.4  # the labeller's say, in judged beats
LEAST_DOUBT = 0.001  # no label is surer
UNKNOWN_DOUBT = 0.3  # of a label, or an episode, that comes with no confidence
EARLY = np.log(0.85)  # a beat with so short an interval may be an S beat
EARLY_DOUBT = 0.02  # the least doubt of such a beat that is labelled N
FREED_DOUBT = 0.4  # the same where the reviewer ruled out fibrillation, which has no S beats
WORTH_A_LOOK = 0.01  # the least chance for which a beat is shown
WORTH_A_PAGE = 0.2  # the least number of wrong labels to be expected on a page
SWEEP = 0.75  # beats this likely to be wrong in one way are offered all at once
LEAST_EPISODE_DOUBT = 0.1
# What a false episode costs, in wrong labels, by its severity level. Lower levels are not queued.
EPISODE_COSTS = {10: 3000, 9: 1000, 8: 500, 7: 400, 6: 150, 5: 100, 4: 40, 3: 15, 2: 4}
UNREADABLE_LEVEL = 2  # it is no finding, but it may hide one
RATE_KINDS = (
    "bradycardia",
    "tachycardia",
)  # these rest on many beats, so they are seldom false
RATE_DOUBT = 0.05
WORTH_AN_EPISODE = 0.05  # in wrong labels; an urgent episode is queued whatever it is worth


@dataclass(frozen=True)
class Item:
    """One thing to look at: beats that share a label, or an episode.

    Attributes:
        worth: The wrong labels that it is expected to hold, or their equivalent.
        rows: The beats, in the order to show them; None for an episode.
        likely: The label that the beats probably have, if the review so far suggests one.
        episode: The episode's place in `episode_rows`.
    """

    worth: float
    rows: Integers | None = None
    likely: str = ""
    episode: int | None = None


@dataclass(frozen=True)
class Queue:
    """What is left of a review: `items`, the worthiest first, and the wrong labels expected."""

    items: list[Item]
    wrong_labels: float


def what_next(analysis: Analysis, likeness: Likeness) -> Queue:
    """Return what is left to look at in a recounted analysis."""
    judged, codes = judged_beats(analysis), label_codes(analysis.shown_labels())
    doubt = np.where(judged, 0, _doubt(analysis))
    rows = _to_weigh(analysis, doubt, judged)
    points = likeness.points(analysis, rows)
    doubt[rows], likely = _weighed(analysis, likeness, judged, codes[rows], doubt[rows], points)
    items = _episodes(analysis)
    for code in np.unique(codes[rows]):
        same = codes[rows] == code
        items += _pages(rows[same], doubt[rows[same]], likely[same], points[same])
    return Queue(sorted(items, key=lambda item: -item.worth), float(doubt.sum()))


def judged_beats(analysis: Analysis) -> NDArray[np.bool_]:
    """Tell which beats the reviewer has labelled, or has seen and agreed with."""
    judged = analysis.columns["reviewer_label"] != ""
    agreed = [t for e in corrections_in(analysis).edits if e["do"] == "agree" for t in e["times"]]
    if analysis.n_beats:
        samples = analysis.columns["sample"]
        middles = (samples[1:] + samples[:-1]) / 2
        judged[np.searchsorted(middles, np.multiply(agreed, analysis.fs))] = True
    return judged


def _doubt(analysis: Analysis) -> Floats:
    """Return each label's chance of being wrong, before any is judged."""
    doubt = np.nan_to_num(1 - analysis.columns["confidence"], nan=UNKNOWN_DOUBT).clip(LEAST_DOUBT)
    times = analysis.columns["time_s"]
    intervals = np.diff(times, prepend=-np.inf)
    before, after = np.roll(intervals, 1), np.roll(intervals, -1)
    shorter = intervals < np.exp(EARLY) * np.maximum(before, after)
    rows = np.flatnonzero(shorter & (analysis.columns["label"] == "N"))
    rows = rows[~touches(np.c_[times[rows], times[rows]], analysis.fibrillation)]
    rows = rows[timing(analysis, rows)[:, 0] < EARLY]
    former = np.reshape(analysis.review.get("auto_stretches", {}).get("af", ()), (-1, 2))
    freed = touches(np.c_[times[rows], times[rows]], union(former))
    doubt[rows] = np.maximum(doubt[rows], np.where(freed, FREED_DOUBT, EARLY_DOUBT))
    return doubt


def _to_weigh(analysis: Analysis, doubt: Floats, judged: NDArray[np.bool_]) -> Integers:
    """Choose the open beats to compare: the most doubtful, helped by their cluster's faults."""
    rows = np.flatnonzero(~judged)
    if len(rows) <= MAX_WEIGHED:
        return rows
    columns = analysis.columns
    clusters, changed = columns["cluster"], analysis.shown_labels() != columns["auto_label"]
    faults = np.bincount(clusters, changed) / (np.bincount(clusters, judged) + PAGE)
    chance = doubt[rows] + faults[clusters[rows]] * np.sqrt(doubt[rows])
    return np.sort(rows[np.argpartition(-chance, MAX_WEIGHED)[:MAX_WEIGHED]])


def _weighed(
    analysis: Analysis,
    likeness: Likeness,
    judged: NDArray[np.bool_],
    codes: Integers,
    doubt: Floats,
    points: Floats,
) -> tuple[Floats, Integers]:
    """Return the chance that each label is wrong, and the other label with the most evidence."""
    examples = evenly(np.flatnonzero(judged), MAX_JUDGED)
    if not len(examples) or not len(points):
        return doubt, codes
    known = likeness.points(analysis, examples)
    distances, places = nearest(points, known, min(NEIGHBOURS, len(examples)))
    say = np.exp(-distances / REACH**2)
    verdicts = label_codes(analysis.shown_labels(examples))[places]
    votes = np.stack([(say * (verdicts == code)).sum(axis=1) for code in range(len(ORDER))], axis=1)
    votes[np.arange(len(codes)), codes] = 0
    chance = (PRIOR_SAY * doubt + votes.sum(axis=1)) / (PRIOR_SAY + say.sum(axis=1))
    return chance, np.where(votes.max(axis=1) > PRIOR_SAY * doubt, votes.argmax(axis=1), codes)


def _pages(rows: Integers, doubt: Floats, likely: Integers, points: Floats) -> list[Item]:
    """Divide the open beats of one label into items."""
    items, left = [], doubt >= WORTH_A_LOOK
    for code in np.unique(likely[doubt >= SWEEP]):
        alike = np.flatnonzero((doubt >= SWEEP) & (likely == code))
        if len(alike) > 2 * PAGE:  # the first page is a fair sample, by which to judge them all
            alike = alike[np.argsort(doubt[alike], kind="stable")]
            sample = evenly(alike, PAGE)
            order = np.r_[sample, alike[~np.isin(alike, sample)]]
            items.append(Item(float(doubt[alike].sum()), rows[order], ORDER[code]))
            left[alike] = False
    ranked = np.flatnonzero(left)[np.argsort(-doubt[left], kind="stable")]
    for number in range(ceil(len(ranked) / PAGE)):
        page = ranked[number * PAGE :][:PAGE]
        if (worth := float(doubt[page].sum())) >= WORTH_A_PAGE:
            items.append(Item(worth, rows[page[in_a_row(points[page])]]))
    return items


def _episodes(analysis: Analysis) -> list[Item]:
    """Return the severe episodes that await a verdict. A finding's later ones count less."""
    episodes = Rows.of(analysis.episode_rows)
    columns = episodes.columns
    levels = columns["gravity"].astype(int)
    levels[(columns["finding"] == "unreadable")] = UNREADABLE_LEVEL
    severe = np.flatnonzero((levels >= min(EPISODE_COSTS)) & ~retold(episodes))
    doubt = np.nan_to_num(1 - columns["confidence"], nan=UNKNOWN_DOUBT)
    doubt = np.maximum(doubt, columns["doubtful"] / 2).clip(LEAST_EPISODE_DOUBT)
    doubt[np.isin(columns["kind"], RATE_KINDS)] = RATE_DOUBT
    settled = (columns["source"] == "reviewer") & (columns["confidence"] == 1)
    items = []
    for finding in dict.fromkeys(columns["finding"][severe]):
        places = severe[columns["finding"][severe] == finding]
        level, is_open = levels[places[0]], ~settled[places]
        done, places = np.count_nonzero(~is_open), places[is_open]
        places = places[np.argsort(-columns["gravity"][places], kind="stable")]
        worth = EPISODE_COSTS[level] * doubt[places] / (1 + done + np.arange(len(places))) ** 2
        kept = (worth >= WORTH_AN_EPISODE) | (level >= URGENT_LEVEL)
        pairs = zip(worth[kept].tolist(), places[kept].tolist(), strict=True)
        items += [Item(each, episode=place) for each, place in pairs]
    return items
