"""Time without beats that an edit makes readable: the beats in it, and the gaps that are left."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipeline.analysis import ARTEFACT, Analysis
from pipeline.findings.limits import Limits
from pipeline.recording import Recording
from pipeline.stages import Floats
from pipeline.support.stretches import common, inside, lengths, widened

# For a human heart
BAND_HZ = (5.0, 30.0)
HALF_BEAT_S = 0.15  # a template of the QRS complex alone would match noise
MARGIN_S = 1.0  # for the filter to settle
REFRACTORY_S = 0.3
QRS_MARGIN_S = 0.1  # a gap becomes unreadable, but for this much beside its two beats

BLOCK_S = 300.0  # read at a time
EXAMPLES = 24  # the nearest beats, whose median is the template
ALIKE = 0.9  # the least correlation of a beat with the template, in its best lead
SIZES = (0.5, 2.0)  # its least and greatest size, as a share of the template's


def find_beats(analysis: Analysis, recording: Recording, stretches: Floats) -> tuple[Floats, str]:
    """Return the times in the stretches that look like the usual beats nearby, and their label.

    The detector found none there, so this takes only what matches a template in shape and size.
    """
    labels = analysis.shown_labels()
    known = np.flatnonzero(labels != ARTEFACT)
    if not len(known) or not len(stretches):
        return np.empty(0), "N"
    nearest = known[np.argsort(abs(analysis.times[known] - stretches.mean()))[:EXAMPLES]]
    names, counts = np.unique(labels[nearest], return_counts=True)
    label, scale = str(names[counts.argmax()]), analysis.clock_scale
    half = max(round(HALF_BEAT_S * recording.fs / scale), 1)
    peaks = analysis.columns["sample"][nearest[labels[nearest] == label]].tolist()
    examples = [_filtered(recording, peak - half, peak + half + 1, scale) for peak in peaks]
    template = np.median(examples, axis=0)
    found = [
        _matches(recording, template, first, last, scale)
        for first, last in np.rint(stretches * recording.fs).astype(int).tolist()
    ]
    times = np.concatenate(found) / recording.fs
    return times[inside(times, stretches)], label or "N"


def gaps_within(analysis: Analysis, beats: Floats, stretches: Floats) -> Floats:
    """Return the parts of the stretches in which these rising times leave a pause."""
    edges = np.r_[-np.inf, beats, np.inf]
    between = np.column_stack([edges[:-1], edges[1:]])
    pause_s = Limits.of(analysis.settings, analysis.clock_scale).pause_s
    long = between[lengths(between).round(6) >= pause_s]
    long = widened(long, -QRS_MARGIN_S / analysis.clock_scale).clip(0, analysis.duration)
    return common(stretches, long[lengths(long) > 0])


def _filtered(recording: Recording, start: int, stop: int, scale: float) -> Floats:
    from scipy.signal import butter, sosfiltfilt

    margin, nyquist = round(MARGIN_S * recording.fs / scale), recording.fs / 2
    band = np.minimum(np.multiply(BAND_HZ, scale) / nyquist, (0.45, 0.9))
    signal = np.nan_to_num(recording.read(start - margin, stop + margin))
    return sosfiltfilt(butter(2, band, "bandpass", output="sos"), signal)[:, margin:-margin]


def _matches(recording: Recording, template: Floats, first: int, last: int, scale: float) -> Floats:
    """Return the samples from `first` to `last` at which the signal is most like the template."""
    from scipy.signal import find_peaks

    half, block = template.shape[1] // 2, round(BLOCK_S * recording.fs)
    likeness = [
        _likeness(_filtered(recording, at - half, min(at + block, last) + half, scale), template)
        for at in range(first, last, block)
    ]
    refractory = max(REFRACTORY_S * recording.fs / scale, 1)
    return first + find_peaks(np.concatenate([[], *likeness]), ALIKE, distance=refractory)[0]


def _likeness(signal: Floats, template: Floats) -> Floats:
    """Return (samples,) the best lead's correlation with the template, or 0 at another size."""
    windows = sliding_window_view(signal, template.shape[1], axis=1)
    product = np.einsum("lsp,lp->ls", windows, template)
    energy, usual = np.einsum("lsp,lsp->ls", windows, windows), (template**2).sum(1, keepdims=True)
    fits = (product > SIZES[0] * usual) & (product < SIZES[1] * usual)
    return (product * fits / np.sqrt(np.where(fits, energy * usual, 1))).max(axis=0)
