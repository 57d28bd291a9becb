"""Taking one lead of a recording, for the methods that use only one."""

from dataclasses import replace

import numpy as np

from pipeline.recording import Recording
from pipeline.stages import Floats
from pipeline.support.stretches import runs
from pipeline.support.threads import spans

PIECE_S = 0.25  # the signal's range is measured in pieces this long
PIECES_A_READ = 1200
FLAT_S = 2.0  # a flat stretch lasts at least this long
FLAT_SHARE = 0.015  # and moves by at most this share of the lead's QRS height
MIN_QRS_MV = 0.03  # a lead whose beats are lower than this is off
ENOUGH = 0.9  # an earlier lead is preferred while it has this share of the best one's signal
GAP_S = 0.5  # missing samples make a stretch unreadable once they last this long


def first_live_lead(recording: Recording) -> Recording:
    """Return the first lead that is not largely flat or missing, in memory, NaN where flat."""
    piece = max(round(PIECE_S * recording.fs), 2)
    reads = spans(recording.n_samples, piece * PIECES_A_READ)
    ranges = np.hstack([_piece_ranges(recording.read(*span), piece) for span in reads])
    flat = [_flat_pieces(lead) for lead in ranges]
    live = (np.isfinite(ranges) & ~np.array(flat)).sum(axis=1)
    chosen = int(np.argmax(live >= ENOUGH * live.max()))

    lead = np.empty((1, recording.n_samples), np.float32)
    for start, stop in reads:
        lead[0, start:stop] = recording.read(start, stop)[chosen]
    for start, stop in runs(flat[chosen]):  # the step into a flat stretch lies just outside
        lead[0, max(start - 1, 0) * piece : (stop + 1) * piece] = np.nan
    name, notes = recording.leads[chosen], recording.notes
    if chosen:
        notes += (f"Lead {recording.leads[0]} is flat or missing, so lead {name} was analysed.",)
    return replace(recording, leads=(name,), notes=notes, fetch=lambda a, b: lead[:, a:b])


def missing_stretches(lead: np.ndarray, fs: float) -> Floats:
    """Return the start and end in seconds of each long run of NaN in (samples,), as (runs, 2)."""
    missing = runs(~np.isfinite(lead)) / fs
    return missing[missing[:, 1] - missing[:, 0] >= GAP_S]


def _piece_ranges(samples: np.ndarray, piece: int) -> np.ndarray:
    """Return the peak-to-peak range of (leads, samples) in pieces; NaN where all are missing."""
    starts = np.arange(0, samples.shape[1], piece)
    return np.fmax.reduceat(samples, starts, axis=1) - np.fmin.reduceat(samples, starts, axis=1)


def _flat_pieces(ranges: np.ndarray) -> np.ndarray:
    moving = ranges[np.isfinite(ranges) & (ranges > 0)]
    qrs_height = np.percentile(moving, 90) if len(moving) else 0.0
    flat = np.full(len(ranges), qrs_height < MIN_QRS_MV)
    for start, stop in runs(ranges <= FLAT_SHARE * qrs_height):
        flat[start:stop] |= (stop - start) * PIECE_S >= FLAT_S
    return flat
