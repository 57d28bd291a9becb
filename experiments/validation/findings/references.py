"""How each kind of database judges a result, and sums up its records' scores."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from experiments.scoring import Counts, aami_classes, count_beats, figures, percent
from experiments.scoring import challenges as challenge
from experiments.scoring.beats import within
from experiments.scoring.episodes import Tally, episode_figures, tally_beats, tally_rhythms
from experiments.scoring.found import Found
from pipeline.reading import Annotations, Source
from pipeline.stages import CLASSES
from pipeline.support.errors import RecordError

Figures = dict[str, float]
POOLED = ("qrs_se", "qrs_pp", "label_V_se", "label_V_pp", "label_S_se", "label_S_pp")
NOT_SINUS = {"AFIB", "AFL", "P"}  # rhythms, as annotation files name them
MIN_NN_PAIRS = 500
LONGEST_NN_S = 2.0
RMSSD_TOLERANCE = 0.15
ECTOPIC_OR_PACED = re.compile(r"extrasystole|pacing", re.IGNORECASE)  # in ludb's diagnoses


@dataclass(frozen=True)
class Case:
    """A record and its result. Only the time from `start` on is scored."""

    source: Source
    duration: float
    found: Found
    rmssd_ms: float | None
    start: float = 0.0

    @property
    def header(self) -> Path:
        assert self.source.path is not None  # it has been opened
        return self.source.path


@dataclass(frozen=True)
class Reference:
    """`judge` gives one record's score, and `figures` sums up any number of scores."""

    judge: Callable[[Case], Any]
    figures: Callable[[Sequence[Any]], Figures]


@dataclass(frozen=True)
class BeatScore:
    """A record with annotated beats. `rmssd_ms` is ours and the reference's, in sinus rhythm."""

    tally: Tally
    counts: Counts
    rmssd_ms: tuple[float, float] | None


def _judge_rhythms(case: Case) -> Tally:
    return tally_rhythms(case.found, _annotations(case), case.duration)


def _judge_beats(case: Case) -> BeatScore:
    found, reference = case.found, _annotations(case)
    if case.start:
        found, reference = found.after(case.start), _after(reference, case.start)
    tally = tally_rhythms(found, reference, case.duration - case.start)
    counts = count_beats(reference, found.times, labels=found.labels)
    expected = None if case.start else sinus_rmssd_ms(reference)
    ours = np.nan if case.rmssd_ms is None else case.rmssd_ms
    rmssd = None if expected is None else (ours, expected)
    return BeatScore(tally | tally_beats(found, reference), counts, rmssd)


def _beat_figures(scores: Sequence[BeatScore]) -> Figures:
    counts, f = [score.counts for score in scores], CLASSES.index("F")
    pooled = figures(counts)
    fusions = sum(each.by_label[f, f] for each in counts), sum(each.reference[f] for each in counts)
    ours, expected = np.reshape([s.rmssd_ms for s in scores if s.rmssd_ms], (-1, 2)).T
    close = abs(ours - expected) <= RMSSD_TOLERANCE * expected
    found = {key: pooled[key] for key in POOLED} | {"label_F_se": percent(*fusions)}
    found |= episode_figures([score.tally for score in scores])
    found |= {"sinus_records": len(close), "rmssd_within": percent(close.sum(), len(close))}
    if len(scores) == len(close) == 1:
        found |= {"rmssd_ms": float(ours[0]), "reference_rmssd_ms": round(float(expected[0]), 1)}
    return found


def sinus_rmssd_ms(reference: Annotations) -> float | None:
    """Return the annotations' RMSSD; None with AF, flutter or pacing, or too few NN pairs."""
    if NOT_SINUS & {name for _, _, name in reference.rhythms}:
        return None
    normal = aami_classes(reference.symbols) == "N"
    normal &= ~within(reference.times, reference.flutter)
    rr = np.diff(reference.times)
    steps = np.diff(np.where(normal[1:] & normal[:-1] & (rr < LONGEST_NN_S), rr, np.nan))
    steps = steps[np.isfinite(steps)]
    return 1000 * float(np.sqrt(np.mean(steps**2))) if len(steps) >= MIN_NN_PAIRS else None


def _judge_alarm(case: Case) -> challenge.Alarm:
    alarm, true = _verdict(case, "ALARMS")
    return challenge.judge_alarm(case.found, alarm, true == "1")


def _judge_strip(case: Case) -> challenge.Strip:
    (truth,) = _verdict(case, "REFERENCE-v3.csv")
    return challenge.judge_strip(case.found, case.duration, truth)


def _judge_resting(case: Case) -> bool | None:
    """Tell whether a record has a V or Q beat; None if its diagnoses would explain one."""
    if ECTOPIC_OR_PACED.search(case.header.read_text(errors="replace")):
        return None
    return bool(np.isin(case.found.labels, ["V", "Q"]).any())


def _resting_figures(scores: Sequence[bool | None]) -> Figures:
    plain = [score for score in scores if score is not None]
    return {"plain_records": len(plain), "plain_with_v_or_q": percent(sum(plain), len(plain))}


def _annotations(case: Case) -> Annotations:
    if (annotations := case.source.annotations()) is None:
        raise RecordError("has no annotation file (.atr) to be scored against")
    return annotations


def _after(reference: Annotations, start: float) -> Annotations:
    """Return the part from `start` on, with times that count from there."""
    kept = reference.times >= start
    return replace(
        reference,
        times=reference.times[kept] - start,
        symbols=reference.symbols[kept],
        flutter=reference.flutter - start,
        unreadable=reference.unreadable - start,
        rhythms=tuple((a - start, b - start, name) for a, b, name in reference.rhythms),
    )


def _verdict(case: Case, file: str) -> list[str]:
    """Return a record's cells in the table of verdicts that lies beside or above its header."""
    tables = [folder / file for folder in case.header.parents[:2] if (folder / file).is_file()]
    if not tables or case.source.name not in _verdicts(tables[0]):
        raise RecordError(f"has no line in a file {file} beside it")
    return _verdicts(tables[0])[case.source.name]


@cache
def _verdicts(path: Path) -> dict[str, list[str]]:
    rows = csv.reader(path.read_text(encoding="utf-8-sig").split())
    return {Path(name).name: cells for name, *cells in rows}


RHYTHMS = Reference(_judge_rhythms, episode_figures)
BEATS = Reference(_judge_beats, _beat_figures)
REFERENCES = {
    "vfdb": RHYTHMS,
    "cudb": RHYTHMS,  # it marks every beat as N
    "cinc2015": Reference(_judge_alarm, challenge.alarm_figures),
    "cinc2017": Reference(_judge_strip, challenge.strip_figures),
    "wearable": BEATS,
    "nsrdb": BEATS,
    "svdb": BEATS,
    "ludb": Reference(_judge_resting, _resting_figures),
    "mitdb": BEATS,
}
