"""The result of analysing one recording."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pipeline.recording import ClockChanges, on_clock
from pipeline.stages import BLOCKS, FLUTTER, JUNCTIONAL, Floats, Spans, no_stretches
from pipeline.support.errors import UsageError
from pipeline.support.stretches import union

if TYPE_CHECKING:
    import pandas as pd

ARTEFACT = "X"  # a reviewer's mark for a detection that is no beat
URGENT_LEVEL = 5  # from this severity on, a page shows an episode as an alert
ECTOPIC_ATRIAL = "ectopic_atrial"
PERIODS = "periods"  # the table that `periods=` adds
NN, WAVES, HOURLY = EXPORTS = ("nn", "waves", "hourly")  # and those that `export=` can
PIN = "pin"  # the kind of a strip that a reviewer chose
# The kinds of episode that are looked for only by a method that looks for P waves
NAMED_RHYTHMS = (*BLOCKS, JUNCTIONAL, FLUTTER, ECTOPIC_ATRIAL)
EPISODE_COLUMNS = {  # docs/using/summary.md says what each holds
    **{"kind": object, "start_s": float, "end_s": float, "beats": int, "bpm": float},
    **{"confidence": float, "source": object, "gravity": float, "finding": object},
    **{"rhythm": object, "doubtful": float, "verdict": object, "text": object, "cause": object},
}
CAUSES = {  # of a pause, each with the words that follow its length
    "af": "in atrial fibrillation or flutter",
    "block": "with blocked P waves",
    "after_tachycardia": "after a tachycardia",
    "after_ectopic": "after an ectopic beat or an early P wave",
    "sinus": "in which the sinus node stops",
}
# What becomes of a P wave: `waveforms["p_fates"]` holds places in this tuple. An incidental one
# has no beat, but is no sign of block. A void one lies where no P wave can be read.
FATES = ("conducted", "blocked", "incidental", "void")
CONDUCTED, BLOCKED, INCIDENTAL, VOID = range(len(FATES))


class MissingTableError(UsageError, AttributeError):
    """A result lacks a table that has to be asked for."""


class Diary(NamedTuple):
    """The time in seconds and the text of a diary's entries, and the SHA-256 of its file."""

    entries: tuple[tuple[float, str], ...]
    checksum: str = ""


class Period(NamedTuple):
    """A stretch that `periods=` names. One that lies outside the recording has no length."""

    name: str
    start_s: float
    end_s: float


class Rows(Sequence[Mapping[str, Any]]):
    """Rows, as of episodes, that read as JSON objects, and are held as `columns` to stay small."""

    def __init__(self, columns: Mapping[str, np.ndarray]) -> None:
        self.columns = dict(columns)

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]]) -> "Rows":
        """Return any sequence of episodes in this form."""
        if isinstance(rows, cls):
            return rows
        types = EPISODE_COLUMNS.items()
        return cls({name: np.array([row[name] for row in rows], kind) for name, kind in types})

    def having(self, column: str, texts: Sequence[str]) -> np.ndarray:
        """Mark the rows with one of these texts in a column. `np.isin` is slow for a few."""
        marked = np.zeros(len(self), bool)
        for text in texts if len(self) else ():
            marked |= self.columns[column] == text
        return marked

    def stretches(self, *kinds: str) -> Floats:
        """Return the time that the episodes of these kinds cover, in order and apart."""
        chosen = self.having("kind", kinds)
        if not chosen.any():
            return no_stretches()
        return union(np.column_stack([self.columns[end][chosen] for end in ("start_s", "end_s")]))

    def duplicates(self) -> np.ndarray:
        """Mark the S runs that are also rows of ectopic atrial rhythm. Pages do not list them."""
        kinds, starts = self.columns["kind"], self.columns["start_s"]
        return (kinds == "s_run") & np.isin(starts, starts[kinds == ECTOPIC_ATRIAL])

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __getitem__(self, index: Any) -> Any:
        """Return a row; for a slice or an array of indices, `Rows`."""
        if isinstance(index, int | np.integer):
            return next(iter(self[[index]]))
        return Rows({name: values[index] for name, values in self.columns.items()})

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for cells in zip(*map(_cells, self.columns.values()), strict=True):
            yield dict(zip(self.columns, cells, strict=True))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Rows({len(self)} episodes)"


def _cells(column: np.ndarray) -> list[Any]:
    """Return a column's JSON values, in which NaN is null."""
    cells = column.astype(object)
    if column.dtype.kind == "f":
        cells[np.isnan(column)] = None
    return cells.tolist()


def strip_name(episode: Mapping[str, Any]) -> str:
    """Return the name that an episode's strip has in `waveforms["event_names"]`, if it has one."""
    return f"{episode['kind']}.{round(1000 * episode['start_s'])}"


def pin_name(start_s: float) -> str:
    """Return that name for a strip that a reviewer pinned."""
    return strip_name({"kind": PIN, "start_s": start_s})


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """One recording's beats, clusters, labels and summary: all that its report needs.

    Attributes:
        name, fs, n_samples, leads, start, simulated, clock_changes: As in the input `Recording`.
        columns: The columns of `beats`, an entry a beat: `sample` (at the input's rate), `time_s`,
            `cluster` (from 0, by falling size), `label` (N, S, V, F, Q, or empty where the method
            gives none), `confidence` (NaN with no label), `auto_label` (the program's own) and
            `reviewer_label` (a class, `ARTEFACT` or empty). An artefact's `label` is Q.
            `paced` is 1 for a Q beat that is paced, and `fraction` the part of a sample by which
            the beat lies after `sample`; results of format 1 have neither.
        checksum: SHA-256 of the input.
        unreadable: (stretches, 2) start and end times where no lead could be read.
        fibrillation: (episodes, 2) start and end times of atrial fibrillation.
        notes: What the user should know about the file and the signal, a sentence each.
        summary: Heart rate, ectopy, pauses and variability, as JSON values.
        clusters: A JSON object a cluster: its size, label and example beats.
        waveforms: The templates and strips that the report draws. With `p_waves`, also `p_fates`
            and `p_pr_ms`, an entry a wave; see `pipeline.findings.p_waves`.
        diagnostics: The clustering stage's own arrays; see `Grouping`.
        scores: The comparison with reference annotations, as JSON values; empty without them.
        settings: The resolved settings that gave this result.
        seconds: The time that each stage took.
        spans: (stretches, 2) start and end times by kind; `pipeline.stages` names the kinds.
        episode_rows: The rows of `episodes`, as JSON objects; see `Rows`.
        tables: Further tables by name, each as its columns. One is saved as `NAME.csv`.
        events: The time in seconds and the text of each button press or diary entry.
        review: A reviewer's edits and the state of the review, as JSON values. The findings read
            `reviewed`; `marked`, the `kind`, `start_s` and `end_s` of each stretch that was
            marked; and `verdicts`, the same with a `verdict` of "confirmed" or "rejected";
            and `pins`, the `start_s`, `end_s` and `caption` of each strip that was pinned.
        clock_scale: How many times faster than a human heart this one was taken to be.
        p_waves: (waves,) rising times of the middle of each visible P wave, conducted or not;
            None if the method does not look for them.
        diary: Those of `events` that `events=` gave; None if it gave no diary.
        patient: The record's row of the `patients=` table, by column.
        version: The version of the program that analysed the recording.
        named_periods: The stretches that `periods=` gave; `periods` has their figures.
    """

    name: str
    fs: float
    n_samples: int
    leads: tuple[str, ...]
    columns: Mapping[str, np.ndarray]
    start: datetime | time | None = None
    simulated: bool = False
    checksum: str = ""
    unreadable: Floats = field(default_factory=no_stretches)
    fibrillation: Floats = field(default_factory=no_stretches)
    notes: tuple[str, ...] = ()
    summary: Mapping[str, Any] = field(default_factory=dict)
    clusters: Sequence[Mapping[str, Any]] = ()
    waveforms: Mapping[str, np.ndarray] = field(default_factory=dict)
    diagnostics: Mapping[str, np.ndarray] = field(default_factory=dict)
    scores: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    seconds: Mapping[str, float] = field(default_factory=dict)
    spans: Spans = field(default_factory=dict)
    episode_rows: Sequence[Mapping[str, Any]] = ()
    tables: Mapping[str, Mapping[str, np.ndarray]] = field(default_factory=dict)
    events: tuple[tuple[float, str], ...] = ()
    review: Mapping[str, Any] = field(default_factory=dict)
    clock_scale: float = 1.0
    p_waves: Floats | None = None
    clock_changes: ClockChanges = ()
    diary: Diary | None = None
    patient: Mapping[str, str] = field(default_factory=dict)
    version: str = ""
    named_periods: tuple[Period, ...] = ()

    @cached_property
    def beats(self) -> "pd.DataFrame":
        """A row a beat; see `columns`."""
        import pandas as pd  # slow to import, and the command line does without

        return pd.DataFrame(dict(self.columns))

    @cached_property
    def episodes(self) -> "pd.DataFrame":
        """A row an episode, in order of time, as in episodes.csv."""
        import pandas as pd

        return pd.DataFrame(Rows.of(self.episode_rows).columns)

    @property
    def periods(self) -> "pd.DataFrame":
        """A row a period, as in periods.csv."""
        return self._frame(PERIODS, "periods=")

    @property
    def nn(self) -> "pd.DataFrame":
        """A row an interval, as in nn.csv."""
        return self._frame(NN, f"export=[{NN}]")

    @property
    def waves(self) -> "pd.DataFrame":
        """A row a beat, as in waves.csv."""
        return self._frame(WAVES, f"export=[{WAVES}]")

    @property
    def hourly(self) -> "pd.DataFrame":
        """A row an hour, as in hourly.csv."""
        return self._frame(HOURLY, f"export=[{HOURLY}]")

    def _frame(self, table: str, key: str) -> "pd.DataFrame":
        import pandas as pd

        if table not in self.tables:
            raise MissingTableError(f"{self.name} has no table {table}, which {key} adds")
        return pd.DataFrame(dict(self.tables[table]))

    @property
    def duration(self) -> float:
        """The recording's length in seconds."""
        return self.n_samples / self.fs

    @property
    def has_signal(self) -> bool:
        """Whether the input had leads, and not only beats."""
        return bool(self.leads)

    @property
    def times(self) -> Floats:
        """(beats,) each beat's time in seconds; `time_s` is the same, rounded."""
        return (self.columns["sample"] + self.columns.get("fraction", 0)) / self.fs

    @property
    def n_beats(self) -> int:
        return len(self.columns["sample"])

    @property
    def n_clusters(self) -> int:
        return len(np.unique(self.columns["cluster"]))

    def on_clock(self, seconds: float) -> float:
        """Return how far the local clock has gone on, `seconds` into the recording."""
        return on_clock(seconds, self.clock_changes)

    def shown_labels(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the labels in force, with `ARTEFACT` for a deleted beat."""
        deleted = self.columns["reviewer_label"][rows] == ARTEFACT
        return np.where(deleted, ARTEFACT, self.columns["label"][rows])

    def __repr__(self) -> str:
        return f"Analysis({self.name!r}, {self.n_beats} beats, {self.n_clusters} clusters)"
