"""A simulated reviewer who follows the viewer's "what next" and is right about all that is shown.

They see the reference only for the beats on the page, or on an episode's strip. An action is one
key that saves an edit: a label for a selection, an agreement with the rest, or a verdict.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from experiments.scoring.beats import aami_classes, annotated_symbols, percent, within
from experiments.scoring.rhythms import overlap, rhythm_stretches
from pipeline.analysis import ARTEFACT, Analysis
from pipeline.document import Section, Table
from pipeline.findings import recount
from pipeline.findings.corrections import Edit, corrections_in
from pipeline.reading import Annotations
from pipeline.recording import Recording
from pipeline.review import actions
from pipeline.review.corrections import apply_corrections
from pipeline.review.likeness import Likeness
from pipeline.review.queue import PAGE, Item, what_next
from pipeline.stages import Integers

ACTIONS = 40
STEPS = (0, 1, 2, 5, 10, 15, 20, 30, 40)  # the points of the curve
STRIP_S = 14.0  # what the viewer's strip shows of an episode, at 25 mm/s
ALL_ALIKE = 0.9  # with this share of a page wrong in one way, the whole list is relabelled
NOTE = (
    'A simulated reviewer follows the viewer\'s "what next" and sees the reference only for the '
    f"beats on the page, at most {PAGE}. An action is a key that saves an edit. `with_clicks` also "
    "counts as an action each click or drag that selects beats. A label is wrong if it differs "
    "from the reference's class or is on no beat; missed beats have no label and are not counted."
)


@dataclass(frozen=True)
class Course:
    """One record's review. Each array has an entry for the start, and one after each action.

    Attributes:
        wrong: The wrong labels.
        seen: The beats shown so far.
        gestures: The actions so far, with the clicks and drags that selected their beats.
    """

    wrong: Integers
    seen: Integers
    gestures: Integers


def simulate_review(
    analysis: Analysis, recording: Recording, reference: Annotations, limit: int = ACTIONS
) -> Course:
    """Review a record until `limit` actions are spent or nothing is left to look at."""
    reviewer = _Reviewer(analysis, reference)
    likeness, steps = Likeness(analysis, recording), [(reviewer.wrong(), 0, 0)]
    while len(steps) <= limit and (items := what_next(reviewer.analysis, likeness).items):
        for edit, selections in reviewer.decide(items[0]):
            reviewer.save(edit)
            steps.append((reviewer.wrong(), reviewer.seen.sum(), steps[-1][2] + 1 + selections))
    return Course(*np.transpose(steps[: limit + 1]))


def review_curve(courses: Sequence[Course]) -> list[dict[str, Any]]:
    """Return for each number of actions a record the wrong labels left, and the share removed."""
    at_first, rows = sum(course.wrong[0] for course in courses), []
    for step in STEPS:
        left = sum(course.wrong[: step + 1][-1] for course in courses)
        with_clicks = sum(course.wrong[course.gestures <= step][-1] for course in courses)
        seen = np.mean([course.seen[: step + 1][-1] for course in courses])
        rows.append(
            {
                "actions": step,
                "wrong_labels": int(left),
                "removed_percent": percent(at_first - left, at_first),
                "beats_seen_a_record": round(float(seen)),
                "with_clicks_percent": percent(at_first - with_clicks, at_first),
            }
        )
    return rows


def review_section(courses: Mapping[str, Sequence[Course]]) -> Section:
    """Return the curve of each named set of records."""
    rows = [
        {"records": name, **row} for name, each in courses.items() for row in review_curve(each)
    ]
    return Section("A simulated review", [NOTE, Table("review", "Wrong labels removed", rows)])


class _Reviewer:
    """Decides on what is shown. They add and move no beat, so each keeps its row."""

    def __init__(self, analysis: Analysis, reference: Annotations) -> None:
        self.analysis, self.reference = recount(analysis, measures=False), reference
        classes = aami_classes(annotated_symbols(reference, analysis.times))
        self._truth = np.where(classes == "", ARTEFACT, classes)
        self._scored = ~within(analysis.times, reference.flutter)
        self.seen = np.zeros(analysis.n_beats, bool)

    def wrong(self) -> int:
        return int(((self.analysis.shown_labels() != self._truth) & self._scored).sum())

    def save(self, edit: Edit) -> None:
        earlier = corrections_in(self.analysis)
        edited = apply_corrections(self.analysis, replace(earlier, edits=(*earlier.edits, edit)))
        self.analysis = recount(edited, measures=False)

    def decide(self, item: Item) -> Iterator[tuple[Edit, int]]:
        """Yield each edit with the clicks and drags that it takes. Each is saved in turn."""
        if item.episode is not None:
            yield from self._judge_episode(self.analysis.episode_rows[item.episode])
        elif item.rows is not None:
            yield from self._judge_beats(item.rows)

    def _look(self, rows: Integers) -> np.ndarray:
        """Return the classes of beats that are shown. All decisions on beats come through here."""
        self.seen[rows] = True
        return self._truth[rows]

    def _judge_beats(self, rows: Integers) -> Iterator[tuple[Edit, int]]:
        page, label = rows[:PAGE], str(self.analysis.shown_labels()[rows[0]])
        truth = self._look(page)
        classes, counts = np.unique(truth, return_counts=True)
        if len(rows) > PAGE and counts.max() >= ALL_ALIKE * PAGE:
            commonest = str(classes[counts.argmax()])
            if commonest != label:
                yield actions.labelling(self.analysis, rows, commonest), 1
                yield from self._relabel(page, truth)
                return
        yield from self._relabel(page, truth)
        if (truth == label).any():
            yield actions.labelling(self.analysis, page[truth == label], label), 0

    def _relabel(self, rows: Integers, truth: np.ndarray) -> Iterator[tuple[Edit, int]]:
        """Put right the wrong labels among beats that are shown in a row, the commonest first."""
        wrong = self.analysis.shown_labels(rows) != truth
        classes, counts = np.unique(truth[wrong], return_counts=True)
        for label in classes[np.argsort(-counts, kind="stable")].tolist():
            chosen = wrong & (truth == label)
            drags = np.count_nonzero(chosen & ~np.r_[False, chosen[:-1]])
            yield actions.labelling(self.analysis, rows[chosen], label), int(drags)

    def _judge_episode(self, episode: Mapping[str, Any]) -> Iterator[tuple[Edit, int]]:
        start, end = episode["start_s"], min(episode["end_s"], episode["start_s"] + STRIP_S)
        rows = actions.episode_beats(self.analysis, {**episode, "end_s": end})
        truth, is_true = self._look(rows), True
        if (self.analysis.shown_labels(rows) != truth).any():
            yield from self._relabel(rows, truth)
            return
        if episode["kind"] == "af":
            irregular = (rhythm_stretches(self.reference, name) for name in ("AFIB", "AFL"))
            shown = np.array([[start, end]])
            is_true = sum(overlap(shown, each) for each in irregular) > (end - start) / 2
        elif episode["kind"] == "pause":
            margin = np.array([[start + 0.2, end - 0.2]])  # beyond the marks of its own two beats
            is_true = not within(self.reference.times, margin).any()
        yield actions.verdict(self.analysis, episode, is_true), 0
