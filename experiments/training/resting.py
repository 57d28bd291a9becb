"""The truth of resting ECGs of ten seconds, whose diagnoses are by record.

A statement says that something is somewhere in the strip, or nowhere in it. All twelve leads show
which beats it must be about, so those get the label, for any one lead to learn from. These beat
labels are the program's own.
"""

import csv
from ast import literal_eval
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from experiments.training.mean_beat import MIDDLE, centred, cut_beats
from experiments.training.truth import (
    ANY_KIND,
    ANY_RHYTHM,
    NO_BLOCK,
    UNKNOWN,
    Truth,
    bits,
    span,
)
from pipeline.preprocessing.bandpass import RATE
from pipeline.reading import Source
from pipeline.recording import Samples
from pipeline.rhythm.classes import (
    AF,
    AV_BLOCK,
    BUNDLE_BRANCH,
    COMPLETE_BLOCK,
    ECTOPIC,
    FIRST_DEGREE,
    FLUTTER,
    JUNCTIONAL,
    PACED,
    SINUS,
    WENCKEBACH,
    F,
    N,
    S,
    V,
)
from pipeline.stages import Floats, Integers
from pipeline.support.errors import RecordError

TABLE = "ptbxl_database.csv"
TRAINING_FOLDS = range(1, 9)  # fold 9 validates, and fold 10 is kept for tests
RHYTHM_CODES = {  # the first that a record has counts
    "3AVB": bits(COMPLETE_BLOCK, AV_BLOCK, AF, FLUTTER),
    "AFLT": bits(FLUTTER),
    "2AVB": bits(WENCKEBACH, AV_BLOCK, SINUS),
    "AFIB": bits(AF),
    "PSVT": bits(ECTOPIC),
    "SVTAC": bits(ECTOPIC, FLUTTER),
    "PACE": NO_BLOCK - bits(JUNCTIONAL),
    "SVARR": bits(SINUS, ECTOPIC, AF),
    **dict.fromkeys(("SR", "SBRAD", "STACH", "SARRH"), bits(SINUS)),
}
SURE_PEAK, FAINT_PEAK = 0.42, 0.25  # of the usual complex's slope: a beat, and perhaps one
EDGE_S = 0.2  # a beat this near to an end may have been missed
QRS = slice(MIDDLE - 12, MIDDLE + 13)
ALIKE, UNLIKE = 0.92, 0.75  # correlations with the commonest complex
EARLY = (0.84, 0.9)  # of the usual interval: a beat is early below the first, not above the second
UNSTATED = 0.7  # a beat this early may be an S beat that the report leaves out


@dataclass(frozen=True)
class Statements:
    """What a record's report says.

    Attributes:
        rhythms: The possible rhythms, as bits.
        ectopy: The kinds of beat that are, or may be, somewhere in it, as bits.
        first_degree, bundle_branch: 0, 1 or `UNKNOWN`.
    """

    patient: str
    fold: int
    rhythms: int
    ectopy: int
    first_degree: int
    bundle_branch: int


def stated(source: Source, signal: Samples) -> Truth:
    """PTB-XL."""
    return _truth_of(signal, statements_of(source))


def resting(source: Source, signal: Samples) -> Truth:
    """LUDB, whose headers hold the diagnoses."""
    assert source.path is not None
    text = source.path.read_text(encoding="utf-8").lower()
    rhythms = {
        "iii degree av": bits(COMPLETE_BLOCK, AV_BLOCK, AF, SINUS),
        "atrial flutter": bits(FLUTTER),
        "atrial fibrillation": bits(AF),
        "pacing": NO_BLOCK,
        "": bits(SINUS),
    }
    ectopy = {
        "ventricular extrasystole": bits(V),
        "atrial extrasystole": bits(S),
        "pacing": bits(PACED, V),
    }
    wide = "bundle branch block" in text or "intravintricular" in text or "pacing" in text
    said = Statements(
        patient=source.name,
        fold=1,
        rhythms=next(members for words, members in rhythms.items() if words in text),
        ectopy=int(np.bitwise_or.reduce([0, *(v for k, v in ectopy.items() if k in text)])),
        first_degree=UNKNOWN if "degree av" in text else 0,
        bundle_branch=1 if "#complete" in text else UNKNOWN if wide else 0,
    )
    return _truth_of(signal, said)


def statements_of(source: Source) -> Statements:
    """Return the row of PTB-XL's table for one of its records."""
    assert source.path is not None
    tables = [folder / TABLE for folder in source.path.parents[:3]]
    table = next(filter(Path.is_file, tables), tables[-1])
    if not table.is_file() or source.name not in _read_table(table):
        raise RecordError(f"{table}: is missing, or has no row for {source.name}")
    return _read_table(table)[source.name]


@cache
def _read_table(path: Path) -> dict[str, Statements]:
    with path.open(encoding="utf-8", newline="") as file:
        return {Path(row["filename_lr"]).name: _statements(row) for row in csv.DictReader(file)}


def _statements(row: dict[str, str]) -> Statements:
    """The code PAC misses most early beats that `extra_beats` has, and "1ES" names no origin."""
    codes, extra = set(literal_eval(row["scp_codes"])), row["extra_beats"].upper()
    report = row["report"].lower()
    ectopy = bits(S) * ("PAC" in codes or "SVES" in extra or "SVARR" in codes)
    ectopy |= bits(V) * ("PVC" in codes or "VES" in extra.replace("SVES", ""))
    if not ectopy and (extra or codes & {"BIGU", "TRIGU", "PRC(S)"}):
        ectopy = bits(S, V)
    ectopy |= bits(PACED) * ("PACE" in codes or bool(row["pacemaker"]))
    rhythms = next((members for code, members in RHYTHM_CODES.items() if code in codes), ANY_RHYTHM)
    if rhythms == bits(AF) and ("flatter" in report or "flutter" in report):
        rhythms |= bits(FLUTTER) * ("flimmern/-flattern" not in report)
    if rhythms == ANY_RHYTHM and ("knotenrhythmus" in report or "nodal rytm" in report):
        rhythms = bits(JUNCTIONAL, ECTOPIC)
    elif rhythms == ANY_RHYTHM:
        rhythms = NO_BLOCK - bits(AF)
    long_pr = 1 if "1AVB" in codes else UNKNOWN if codes & {"LPR", "2AVB", "3AVB", "PACE"} else 0
    wide = UNKNOWN if codes & {"IVCD", "ILBBB", "WPW", "PACE"} else 0
    wide = 1 if codes & {"CLBBB", "CRBBB"} else wide
    return Statements(row["patient_id"], int(row["strat_fold"]), rhythms, ectopy, long_pr, wide)


def _truth_of(signal: Samples, said: Statements) -> Truth:
    seconds = signal.shape[1] / RATE
    times, doubtful = _find_beats(signal)
    if len(times) < 4:
        return Truth.blank(seconds)
    truth = Truth.of_beats(seconds, times, _kinds(signal, times, said), said.rhythms)
    truth.signs[:, FIRST_DEGREE], truth.signs[:, BUNDLE_BRANCH] = (
        said.first_degree,
        said.bundle_branch,
    )
    if said.ectopy & bits(S) and said.rhythms == bits(SINUS):
        truth.rhythms[truth.kinds & bits(S) > 0] |= bits(ECTOPIC)
    for time in (0, *doubtful, seconds):
        truth.counted[span(time - EDGE_S, time + EDGE_S)] = False
    return truth


def _find_beats(signal: Samples) -> tuple[Floats, Floats]:
    """Return the times of the sure beats, and of what may be one. Noise is seldom in all leads."""
    slopes = np.sqrt(gaussian_filter1d(np.square(np.gradient(signal, axis=1)), 3))
    slopes /= np.percentile(slopes, 97, axis=1, keepdims=True) + 1e-9
    envelope = np.median(slopes, axis=0)
    peaks, _ = find_peaks(envelope, height=FAINT_PEAK, distance=round(0.22 * RATE))
    sure = envelope[peaks] > SURE_PEAK
    # A low peak soon after a beat is its T wave, or the next P wave, more often than a beat.
    sure &= (envelope[peaks] > 0.7) | (np.diff(peaks, prepend=-RATE) > 0.36 * RATE)
    return centred(signal, peaks[sure] / RATE), peaks[~sure] / RATE


def _kinds(signal: Samples, times: Floats, said: Statements) -> Integers:
    """Return each beat's possible kinds, from the statements and from its shape and timing."""
    complexes = cut_beats(signal, times)[..., QRS]
    complexes = (complexes - complexes.mean(axis=2, keepdims=True)).reshape(len(times), -1)
    complexes /= np.linalg.norm(complexes, axis=1, keepdims=True) + 1e-9
    pairs, rr = complexes @ complexes.T, np.diff(times, prepend=np.nan)
    # In bigeminy the patient's own beats are no more than the others, but they come late.
    likeness = pairs[((pairs > ALIKE) @ np.nan_to_num(rr, nan=float(np.nanmin(rr)))).argmax()]
    alike, unlike = likeness > ALIKE, likeness < UNLIKE
    earliness = rr / np.nanpercentile(rr, 60)
    early, timely = earliness < EARLY[0], earliness > EARLY[1]
    if said.ectopy & bits(PACED):
        return np.where(alike & _wide(signal, times[alike]), bits(PACED), ANY_KIND)
    if said.rhythms & bits(ECTOPIC) and not said.rhythms & bits(SINUS, JUNCTIONAL):
        return np.where(alike, bits(S) | bits(N) * (said.rhythms != bits(ECTOPIC)), ANY_KIND)
    kinds = np.where(alike, bits(N), bits(N, S, V, F))
    if said.ectopy & bits(V):
        kinds[unlike & (early | (said.ectopy == bits(V)))] = bits(V)
    if said.ectopy == bits(S):
        kinds[~alike & early] = bits(S)
    if not said.rhythms & bits(AF, FLUTTER) or said.rhythms & bits(SINUS):
        unstated = (earliness < UNSTATED) & (rr < UNSTATED * np.r_[np.nan, rr[:-1]])
        kinds[alike & (~timely if said.ectopy & bits(S) else unstated)] = bits(N, S)
        if said.ectopy & bits(S):
            kinds[alike & early] = bits(S)
    kinds[(times < EDGE_S) | (times > signal.shape[1] / RATE - EDGE_S)] |= bits(N)
    return kinds


def _wide(signal: Samples, times: Floats) -> bool:
    """Whether complexes are as wide as paced ones. A pacemaker may pace only the atria."""
    power = np.square(np.diff(cut_beats(signal, times).mean(axis=0))).sum(axis=0)
    near = power[MIDDLE - 16 : MIDDLE + 17]
    steep = np.flatnonzero(near > 0.04 * near.max())
    return bool(np.ptp(steep) >= 0.11 * RATE) if len(steep) else False
