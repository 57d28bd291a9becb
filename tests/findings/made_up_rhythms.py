"""Analyses with P waves and the spans of a labeller that names rhythms."""

import numpy as np

from pipeline import stages
from tests.findings.made_up import analysis_of

LOOKED_FOR = (
    *stages.BLOCKS,
    *(stages.FLUTTER, stages.JUNCTIONAL, stages.P_UNSEEN),
    *(stages.FIRST_DEGREE, stages.BUNDLE_BRANCH),
)


def spans_of(**found):
    """Give every span that such a labeller gives, with these stretches."""
    pairs = dict.fromkeys(LOOKED_FOR, ()) | found
    return {name: np.reshape(each, (-1, 2)).astype(float) for name, each in pairs.items()}


def with_waves(times, p_waves, labels=None, spans=(), **fields):
    """Give beats at `times`, which are N unless `labels` says."""
    known = {"p_waves": np.asarray(p_waves, float), "spans": spans_of(**dict(spans)), "fs": 1000}
    return analysis_of(labels or "N" * len(times), times, **known | fields)


def sinus(waves, dropped=(), **fields):
    """Give a beat at each second from 1, but for those `dropped`, and a P wave 0.2 s before."""
    due = np.arange(1.0, waves + 1)
    return with_waves(due[~np.isin(due, dropped)], due - 0.2, **fields)


def two_to_one(**fields):
    """Give a minute at 60 bpm, with 2:1 block from the beat at 10 s to that at 50 s."""
    return sinus(60, range(11, 50, 2), spans={"av_block": (10, 50)}, **fields)


def every_rhythm(**fields):
    """Give two minutes with one episode of each named rhythm."""
    due = np.arange(1.0, 121)
    dropped = [13, 21, 23, *range(31, 41)]
    times = np.sort(np.r_[due[~np.isin(due, dropped)], 32.3, 34.2, 36.1, 38.05, 39.9])
    times[np.isin(times, [11, 12])] += 0.08, 0.14
    no_wave = ((due >= 50) & (due <= 55)) | ((due >= 70) & (due <= 100))
    labels = "".join(np.where((times >= 60) & (times <= 63), "S", "N"))
    spans = {"wenckebach": (10, 14), "av_block": (20, 24), "complete_block": (30, 39.9)}
    spans |= {"junctional": (50, 55), "flutter": (70, 80)}
    return with_waves(times, due[~no_wave] - 0.2, labels, spans, fibrillation=(70, 100), **fields)
