"""Carrying out edits, one after another, on the program's own result."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.analysis import ARTEFACT, Analysis
from pipeline.findings.corrections import Edit, is_by_group
from pipeline.review.marks import (
    AF,
    BEATLESS,
    EXCLUSIVE,
    MARK_OF_KIND,
    MARKING,
    PACED,
    UNCLASSIFIED,
    UNREADABLE,
)
from pipeline.review.own import NO_ROW, all_stretches, with_beats, with_pacing, with_stretches
from pipeline.review.rereading import QRS_MARGIN_S, gaps_within
from pipeline.review.stretches import inside, with_stretch, without_stretch
from pipeline.stages import AF_BRIEF, FLUTTER, SILENT, VF, Floats, Integers, no_stretches
from pipeline.support.stretches import count_within, union, widened, without

MATCH_S = 0.15  # how far an edit's time may lie from its beat: the window of ANSI/AAMI EC57
DELETE_S = 0.05  # less, lest a true beat go in place of a false one that is no longer found
SAME_BEAT_S = 0.1  # a beat that is added this near to another is that one
READABLE_S = 1.0  # the signal on each side of an added beat counts as readable
ROUNDING_S = 0.002  # an episode's times are rounded, so its stretch may reach this much further
TIME_DIGITS = 4
# The class of a run, a pattern or an ectopic atrial rhythm, by the start of its kind
ECTOPY = {"v": "V", "s": "S", "ectopic": "S"}


class Replay:
    """A result while it is being edited.

    Attributes:
        samples, clusters: (beats,) as the edits so far leave them.
        origins: (beats,) each beat's row in the program's result; `NO_ROW` for an added one.
        marks: (beats,) the reviewer's labels, with `PACED` or `UNCLASSIFIED` for such a Q.
        stretches: The stretches of each kind; `marked` has those that the reviewer made, and
            `vouched` also those that the reviewer confirmed.
        sought, lost: How many times the edits have named a beat, and found none.
    """

    def __init__(self, own: Analysis) -> None:
        self.own = own
        self.samples = own.columns["sample"].copy()
        self.clusters = own.columns["cluster"].copy()
        self.origins = np.arange(own.n_beats)
        self.marks = np.full(own.n_beats, "", "U1")
        self.stretches = all_stretches(own)
        self.marked = dict.fromkeys((AF, VF, UNREADABLE), no_stretches())
        self.vouched = dict(self.marked)
        self.added_cluster: int | None = None
        self.sought = self.lost = 0

    def do_all(self, edits: Iterable[Edit]) -> tuple[Edit, ...]:
        """Carry out edits. Return them with every beat named by time, which fits any result."""
        done: list[Edit] = []
        for given in edits:
            for edit in self._by_time(given) if is_by_group(given) else [given]:
                self._do(edit)
                done.append(edit)
        return tuple(done)

    def _do(self, edit: Edit) -> None:
        if "gaps" not in edit and "found" not in edit:
            return self._change(edit)
        beatless = self.beatless()
        self._change(edit)
        return self._reread(edit, without(beatless, self.beatless()))

    def _change(self, edit: Edit) -> None:
        match edit["do"]:
            case "label" if "paced" in edit:
                self.label(edit["times"], PACED if edit["paced"] else UNCLASSIFIED)
            case "label":
                self.label(edit["times"], edit["label"])
            case "agree":
                self._agree(edit["times"], edit["label"])
            case "delete":
                self.label(edit["times"], ARTEFACT)
            case "add":
                self._add(edit["time"], edit["label"])
            case "move":
                for row in self._find([edit["time"]], MATCH_S):
                    self._move(row, edit["to"])
            case "split":
                self._split(edit["times"])
            case "mark":
                self._remark(edit)
            case "verdict" if edit["verdict"] == "confirmed":
                self._confirm(edit)
            case "verdict":
                self._reject(edit["kind"], edit["start"], edit["end"])

    def label(self, times: ArrayLike, mark: str) -> None:
        """Give the beats at `times` a class, `ARTEFACT`, or with "" the program's label again."""
        self.marks[self._find(times, DELETE_S if mark == ARTEFACT else MATCH_S)] = mark

    def _agree(self, times: ArrayLike, label: str) -> None:
        """Change nothing, unless a later analysis has given the beats another label."""
        rows = self._find(times, DELETE_S)
        rows = rows[(self.marks[rows] == "") & (self.origins[rows] != NO_ROW)]
        self.marks[rows[self.own.columns["auto_label"][self.origins[rows]] != label]] = label

    def times_of(self, chosen: NDArray[np.bool_]) -> list[float]:
        return (self.samples[chosen] / self.own.fs).round(TIME_DIGITS).tolist()

    def result(self) -> Analysis:
        """Return the edited analysis, from which `own_result` can give the program's again."""
        marks = self._all_marks()
        labels = np.where(marks == "", self._auto_labels(), marks)
        labels[marks == ARTEFACT] = "Q"
        edited = with_beats(self.own, self.origins, self.samples, self.clusters)
        edited = with_pacing(edited, self.marks == PACED, self.marks == UNCLASSIFIED)
        edited = with_stretches(edited, self.stretches)
        return replace(edited, columns={**edited.columns, "label": labels, "reviewer_label": marks})

    def _auto_labels(self) -> NDArray[np.str_]:
        return np.append(self.own.columns["auto_label"], "")[self.origins]

    def _all_marks(self) -> NDArray[np.str_]:
        """Return `marks` with what the reviewer's stretches imply for the beats in them."""
        marks, times = self.marks.copy(), self.samples / self.own.fs
        marks[(marks == PACED) | (marks == UNCLASSIFIED)] = "Q"
        marks[(self.origins == NO_ROW) & (marks == "")] = ARTEFACT  # no label to go back to
        if len(self.marked[AF]):  # in fibrillation no beat is early
            early = (marks == "") & (self._auto_labels() == "S")
            marks[early & inside(self.marked[AF], times)] = "N"
        for kind in (VF, UNREADABLE):
            marks[inside(self.vouched[kind], times)] = ARTEFACT
        return marks

    def _shown_labels(self) -> NDArray[np.str_]:
        marks = self._all_marks()
        return np.where(marks == "", self._auto_labels(), marks)

    def _by_time(self, edit: Edit) -> list[Edit]:
        members, labels = self.clusters == edit["cluster"], self._shown_labels()
        if not members.any():
            raise LookupError(f"no beat of {self.own.name!r} has cluster {edit['cluster']}")
        return [
            {"do": "label", "times": self.times_of(members & (labels == old)), "label": new}
            for old, new in edit["labels"].items()
        ]

    def _near(self, times: ArrayLike, within_s: float) -> Integers:
        """Return the row of the nearest beat to each of `times` that has one near enough."""
        wanted = np.asarray(times, float) * self.own.fs
        if not len(self.samples):
            return np.empty(0, int)
        # Given a fraction, the search would first convert every sample, for each edit anew.
        whole = np.ceil(wanted.clip(0, self.samples[-1])).astype(self.samples.dtype)
        after = np.searchsorted(self.samples, whole).clip(max=len(self.samples) - 1)
        before = (after - 1).clip(0)
        nearer = abs(self.samples[before] - wanted) < abs(self.samples[after] - wanted)
        rows = np.where(nearer, before, after)
        reach = within_s * self.own.fs / self.own.clock_scale
        return rows[abs(self.samples[rows] - wanted) <= reach]

    def _find(self, times: ArrayLike, within_s: float) -> Integers:
        times = np.asarray(times, float)
        rows = self._near(times, within_s)
        self.sought += times.size
        self.lost += times.size - len(rows)
        return rows

    def _sample_at(self, time: float) -> int:
        return min(round(time * self.own.fs), self.own.n_samples - 1)

    def _add(self, time: float, label: str) -> None:
        self.sought += 1
        if time > self.own.duration:
            self.lost += 1
            return
        self._make_readable(time)
        for row in self._near([time], SAME_BEAT_S):
            deleted, self.marks[row] = self.marks[row] == ARTEFACT, label
            if deleted:
                self._move(row, time)
            return
        self._insert(self._sample_at(time), self._cluster_of_added(), NO_ROW, label)

    def _cluster_of_added(self) -> int:
        if self.added_cluster is None:
            self.added_cluster = self._next_cluster()
        return self.added_cluster

    def _move(self, row: int, time: float) -> None:
        sample = self._sample_at(time)
        if sample in self.samples:
            return
        beat = self.clusters[row], self.origins[row], self.marks[row]
        self.samples, self.clusters, self.origins, self.marks = (
            np.delete(column, row)
            for column in (self.samples, self.clusters, self.origins, self.marks)
        )
        self._insert(sample, *beat)
        self._make_readable(time)

    def _insert(self, sample: int | Integers, cluster: int, origin: int, mark: str) -> None:
        row = np.searchsorted(self.samples, sample)
        self.samples = np.insert(self.samples, row, sample)
        self.clusters = np.insert(self.clusters, row, cluster)
        self.origins = np.insert(self.origins, row, origin)
        self.marks = np.insert(self.marks, row, mark)

    def _make_readable(self, time: float) -> None:
        """Cut room for a beat out of a stretch that may hold none."""
        reach = READABLE_S / self.own.clock_scale
        for kind in (UNREADABLE, VF):
            if inside(self.stretches.get(kind, no_stretches()), np.array([time])).any():
                self._clear((kind, SILENT), time - reach, time + reach)

    def _next_cluster(self) -> int:
        return int(self.clusters.max(initial=-1)) + 1

    def _split(self, times: Floats) -> None:
        """Give the beats a cluster of their own, unless they are one already."""
        rows = np.unique(self._find(times, MATCH_S))
        parents = np.unique(self.clusters[rows])
        if len(parents) > 1 or len(rows) < np.isin(self.clusters, parents).sum():
            self.clusters[rows] = self._next_cluster()

    def _remark(self, edit: Edit) -> None:
        """Mark a stretch, in place of the episode that the edit `replaces` if it names one."""
        mark, start, end, former = edit["as"], edit["start"], edit["end"], edit.get("replaces")
        if former:
            self._take_away(former, *edit["between"])
        self._mark(mark, start, end)
        if mark == AF and former != AF:  # moving the edges of AF leaves the flutter in it
            self._clear((FLUTTER,), start - ROUNDING_S, end + ROUNDING_S)

    def _mark(self, mark: str, start: float, end: float, by_reviewer: bool = True) -> None:
        makes, rules_out, label = MARKING[mark]
        end = min(end, self.own.duration)
        self._clear(rules_out, start, end)
        for kind in makes:
            for each in (self.stretches, self.vouched, *[self.marked] * by_reviewer):
                each[kind] = with_stretch(each.get(kind, no_stretches()), start, end)
        if label:
            self.marks[self._between(start, end) & (self._shown_labels() != ARTEFACT)] = label

    def _between(self, start: float, end: float) -> NDArray[np.bool_]:
        """Tell which beats lie in a stretch, or at its ends."""
        reach = DELETE_S / self.own.clock_scale
        return inside(np.array([[start - reach, end + reach]]), self.samples / self.own.fs)

    def beatless(self) -> Floats:
        """Return the time that can hold no beat."""
        return union(*(self.stretches.get(kind, no_stretches()) for kind in BEATLESS))

    def beat_times(self) -> Floats:
        """Return the times of the beats that are not deleted."""
        return self.samples[self._shown_labels() != ARTEFACT] / self.own.fs

    def _reread(self, edit: Edit, opened: Floats) -> None:
        """Add the beats `found` in time that has become readable, and settle its `gaps`."""
        found, reach = np.unique(edit.get("found", ())), SAME_BEAT_S / self.own.clock_scale
        found = found[inside(opened, found)]
        around = widened(np.column_stack([found, found]), reach)
        found = found[count_within(self.samples / self.own.fs, around) == 0]
        samples = np.unique(
            np.rint(found * self.own.fs).astype(int).clip(0, self.own.n_samples - 1)
        )
        if len(samples):
            self._insert(samples, self._cluster_of_added(), NO_ROW, edit["label"])
        if edit.get("gaps") == UNREADABLE:
            gaps = gaps_within(self.own, self.beat_times(), opened)
            self.stretches[UNREADABLE] = union(self.stretches[UNREADABLE], gaps)

    def _clear(self, kinds: tuple[str, ...], start: float, end: float) -> None:
        for each in (self.stretches, self.marked, self.vouched):
            for kind in each.keys() & kinds:
                each[kind] = without_stretch(each[kind], start, end)

    def _confirm(self, edit: Edit) -> None:
        """Fix what an episode rests on, so that a later analysis has it too."""
        kind, start, end = edit["kind"], edit["start"], edit["end"]
        if label := ECTOPY.get(kind.partition("_")[0]):
            self.label(edit.get("times", []), label)
        elif mark := {AF: "af", VF: "vf", UNREADABLE: "noise"}.get(kind):
            if not self._holds(kind, start, end):
                self._mark(mark, start, end, by_reviewer=False)
        elif kind in (*EXCLUSIVE, FLUTTER) and not self._holds(kind, start, end):
            if kind == FLUTTER:
                self._confirm({**edit, "kind": AF})
            else:
                self._clear((*EXCLUSIVE, AF, AF_BRIEF), start, end)
            known = self.stretches.get(kind, no_stretches())
            self.stretches[kind] = with_stretch(known, start, min(end, self.own.duration))

    def _holds(self, kind: str, start: float, end: float) -> bool:
        """Tell whether one stretch of a kind covers all of an episode."""
        known = self.stretches.get(kind, no_stretches())
        return bool(((known[:, 0] <= start + ROUNDING_S) & (known[:, 1] >= end - ROUNDING_S)).any())

    def _reject(self, kind: str, start: float, end: float) -> None:
        """Undo what an episode rests on. The findings leave out the kinds that rest on a rate."""
        if kind == "pause":
            self._mark("noise", start + QRS_MARGIN_S, end - QRS_MARGIN_S)
        elif kind != "paced":
            self._take_away(kind, start, end)
        if kind == VF:
            self._mark("noise", start, end)

    def _take_away(self, kind: str, start: float, end: float) -> None:
        """Make an episode's beats N, or unmark its stretch."""
        first, last = start - ROUNDING_S, end + ROUNDING_S
        if label := "Q" if kind == "paced" else ECTOPY.get(kind.partition("_")[0]):
            self.marks[self._between(start, end) & (self._shown_labels() == label)] = "N"
        elif kind in (AF, AF_BRIEF):
            self._clear((AF, AF_BRIEF), first, last)
        elif kind == UNREADABLE:
            self._clear((UNREADABLE, SILENT), first, last)
        elif kind in MARK_OF_KIND:
            self._clear((kind,), first, last)
