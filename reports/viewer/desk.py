"""The records that are open, and the lists of beats that their pages show."""

import secrets
from collections import OrderedDict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pipeline.analysis import Analysis
from pipeline.entry.review_session import ConflictError, Session
from pipeline.recording import Recording
from pipeline.review.held import held_recording
from pipeline.stages import Integers
from reports.viewer.worklist import record_folder

MAX_OPEN = 4  # records
MAX_OPEN_BEATS = 500_000  # in the records that stay open beside the one that is asked for
MAX_LISTED_BEATS = 3_000_000
MAX_LISTS = 64


class OpenRecord:
    """A review, and its lists. A list holds samples, so it keeps its order while labels change."""

    def __init__(self, folder: Path) -> None:
        self.session = Session(folder)
        self._held = held_recording(self.session.analysis)
        self._described: tuple[tuple[str, bool], Analysis] | None = None
        self._lists: OrderedDict[str, Integers] = OrderedDict()

    @property
    def analysis(self) -> Analysis:
        return self.session.analysis

    @property
    def described(self) -> Analysis:
        """The result as signing off would write it."""
        state = self.session.revision, self.session.whereabouts.recording is None
        if self._described is None or self._described[0] != state:
            self._described = state, self.session.described()
        return self._described[1]

    @property
    def signal(self) -> Recording:
        """The recording or, without it, the strips that the result holds."""
        return self.session.whereabouts.recording or self._held

    def forget_report(self) -> None:
        """Let go of `described`, which is large for a long recording."""
        self._described = None

    def new_list(self, rows: Integers) -> dict[str, str | int]:
        """Keep a list of beats, and return its name and length for the page."""
        name = secrets.token_hex(8)
        self._lists[name] = self.analysis.columns["sample"][rows]
        while len(self._lists) > MAX_LISTS or (
            len(self._lists) > 1 and sum(map(len, self._lists.values())) > MAX_LISTED_BEATS
        ):
            self._lists.popitem(last=False)
        return {"list": name, "length": len(rows)}

    def listed(self, name: str, ranges: Sequence[Sequence[int]]) -> Integers:
        """Return the rows of the beats in ranges of a list; for a moved beat, the nearest one."""
        if name not in self._lists:
            raise ConflictError("This list of beats is no longer open")
        self._lists.move_to_end(name)
        samples, chosen = self._lists[name], np.zeros(len(self._lists[name]), bool)
        for first, stop in ranges:
            chosen[max(first, 0) : max(stop, 0)] = True
        return self.nearest(samples[chosen])

    def nearest(self, samples: np.ndarray) -> Integers:
        """Return the row of the beat that is nearest to each of `samples`."""
        known = self.analysis.columns["sample"]
        if not len(known):
            return np.empty(0, int)
        after = np.searchsorted(known, samples).clip(max=len(known) - 1)
        before = (after - 1).clip(0)
        return np.where(samples - known[before] < known[after] - samples, before, after)


class Desk:
    """Opens a folder's records as they are asked for, and again when another program wrote."""

    def __init__(self, out: Path) -> None:
        self.out = out
        self._open: OrderedDict[str, OpenRecord] = OrderedDict()

    def record(self, name: str) -> OpenRecord:
        folder = record_folder(self.out, name)
        if name in self._open and not self._open[name].session.is_current:
            del self._open[name]
        if name not in self._open:
            self._make_room()
            self._open[name] = OpenRecord(folder)
        self._open.move_to_end(name)
        return self._open[name]

    def _make_room(self) -> None:
        while (
            len(self._open) >= MAX_OPEN
            or sum(each.analysis.n_beats for each in self._open.values()) > MAX_OPEN_BEATS
        ):
            self._open.popitem(last=False)
