"""Analyses whose beats and labels are given, for tests of the findings and the reports."""

from dataclasses import replace

import numpy as np

from pipeline.analysis import Analysis
from pipeline.chain import number_by_size
from pipeline.findings import describe, summary_row
from pipeline.findings.corrections import corrections_in
from pipeline.recording import Recording
from pipeline.review.corrections import apply_corrections

FS = 360


def analysis_of(labels, times=None, seconds=None, clusters=None, confidence=0.9, **fields):
    """Give a beat for each letter of `labels` ("." for none), a second apart unless `times` says.

    Each letter is a cluster unless `clusters` is given.
    """
    letters = np.array(list(labels), "U1")
    times = np.arange(1.0, len(letters) + 1) if times is None else np.asarray(times, float)
    classes = np.where(letters == ".", "", letters)
    for name in ("unreadable", "fibrillation"):
        fields[name] = np.reshape(fields.get(name, ()), (-1, 2)).astype(float)
    fields = {"name": "made up", "leads": ("II", "V1"), "checksum": "c0ffee", "fs": FS, **fields}
    samples = np.rint(times * fields["fs"]).astype(np.int64)
    columns = {
        "sample": samples,
        "time_s": samples / fields["fs"],
        "cluster": number_by_size(letters if clusters is None else clusters),
        "label": classes,
        "confidence": np.where(classes == "", np.nan, confidence),
        "auto_label": classes,
        "reviewer_label": np.full(len(letters), "", "U1"),
    }
    return Analysis(
        n_samples=round((seconds or times[-1] + 1) * fields["fs"]), columns=columns, **fields
    )


def recording_of(analysis):
    """Give a signal of any length: at each beat a 1 mV spike, which points down for V."""
    samples, labels = analysis.columns["sample"], analysis.columns["auto_label"]

    def fetch(start, stop):
        signal = np.full((len(analysis.leads), stop - start), 0.25, np.float32)
        inside = slice(*np.searchsorted(samples, [start, stop]))
        signal[:, samples[inside] - start] += np.where(labels[inside] == "V", -1, 1)
        return signal

    return Recording(analysis.name, analysis.fs, analysis.n_samples, analysis.leads, fetch)


def described(analysis):
    return describe(analysis, recording_of(analysis))


def corrected(analysis, clusters=(), beats=()):
    """Apply a reviewer's labels; `beats` are given by their row."""
    by_sample = {int(analysis.columns["sample"][row]): mark for row, mark in dict(beats).items()}
    corrections = replace(corrections_in(analysis), clusters=dict(clusters), beats=by_sample)
    return apply_corrections(analysis, corrections)


def assert_episodes_agree(analysis):
    """Check the episodes against the beats and against the row of summary.csv."""
    row, kinds = summary_row(analysis), [episode["kind"] for episode in analysis.episode_rows]
    counts = {"pause": "pauses", "af": "af_episodes", "vf": "vf_episodes"}
    counts |= {f"{c}_{size}": f"{c}_{size}s" for c in "sv" for size in ("run", "couplet")}
    assert {kind: kinds.count(kind) for kind in counts} == {
        kind: row[column] or 0 for kind, column in counts.items()
    }
    assert sum(hour["pauses"] for hour in analysis.summary["hourly"]) == row["pauses"]
    real = analysis.columns["reviewer_label"] != "X"
    times, labels = analysis.columns["time_s"][real].round(4), analysis.columns["label"][real]
    earlier = 0
    for episode in analysis.episode_rows:
        kind, start, end = episode["kind"], episode["start_s"], episode["end_s"]
        assert earlier <= start <= end <= round(analysis.duration, 4)
        within = labels[np.searchsorted(times, start) : np.searchsorted(times, end, "right")]
        if kind[1] == "_":
            assert np.count_nonzero(within == kind[0].upper()) == episode["beats"]
        elif kind == "pause":
            assert np.searchsorted(times, start, "right") == np.searchsorted(times, end)
        elif kind in ("af", "bradycardia", "tachycardia", "paced"):
            assert len(within) == episode["beats"]
        earlier = start


def irregular(days, n_clusters, seed=0, **fields):
    """Give a long recording with random intervals, labels and clusters."""
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.uniform(0.25, 1.45, round(days * 100_000)))
    labels = rng.choice(list("NSVFQ"), len(times), p=[0.5, 0.2, 0.2, 0.05, 0.05])
    return analysis_of(labels, times, clusters=rng.integers(n_clusters, size=len(times)), **fields)
