"""A result as a WFDB annotation file, in the MIT format of annot(5).

`wfdb.wrann` is not used: it needs pandas, takes seconds for a day's beats, and refuses record
names with a dot or a space.

A beat has its label, and its cluster as `num`. `+` is a change to one of `marks.RHYTHMS`, and `[`
and `]` enclose VF. `~` is a change of quality: subtype -1 is unreadable, 0 clean, others doubtful.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis import ARTEFACT, Analysis
from pipeline.stages import Integers
from pipeline.store.marks import UNREADABLE, flutter_samples, noise_changes, rhythm_changes
from pipeline.support.errors import RecordError

BEAT_CODES = {"N": 1, "V": 5, "F": 6, "S": 9, "/": 12, "Q": 13, "|": 16}
NOISE, NOTE, RHYTHM, VF_ON, VF_OFF = 14, 22, 28, 32, 33
SKIP, NUM, SUBTYPE, AUX = 59, 60, 61, 63
VALUE_BITS = 10  # a 16-bit word is a 6-bit code and a 10-bit value
VALUE_MASK = (1 << VALUE_BITS) - 1
MAX_NUM = 127
ASCII = 128
# The order of marks at one sample, in which none parts the two ends of an unreadable stretch
READABLE_TURN, VF_OFF_TURN, RHYTHM_TURN, BEAT_TURN, VF_ON_TURN, UNREADABLE_TURN = range(6)


class Mark(NamedTuple):
    """An annotation that is no beat. `tail` holds the words of its subtype or its text."""

    sample: int
    turn: int
    code: int
    tail: list[int]


def beat_symbols(analysis: Analysis) -> NDArray[np.str_]:
    """Return each beat's symbol: its label or else Q, `/` if paced, and `|` for an artefact."""
    symbols = analysis.columns["label"].astype("U1")
    if "paced" in analysis.columns:
        symbols[(symbols == "Q") & (analysis.columns["paced"] != 0)] = "/"
    symbols[symbols == ""] = "Q"
    symbols[analysis.columns["reviewer_label"] == ARTEFACT] = "|"
    return symbols


def encode_annotations(analysis: Analysis) -> bytes:
    """Return the file's bytes: each beat with its cluster as `num`, the rhythms and the noise."""
    marks = _other_marks(analysis)
    samples, codes, nums = _beats(analysis)
    at = np.array([mark.sample + (mark.turn > BEAT_TURN) for mark in marks], np.int64)
    places = np.searchsorted(samples, at)
    samples = np.insert(samples, places, [mark.sample for mark in marks])
    codes = np.insert(codes, places, [mark.code for mark in marks])
    nums = np.insert(nums, places, 0)
    rows = places + np.arange(len(marks))
    tails = np.repeat(rows, np.array([len(mark.tail) for mark in marks], int))
    tail_words = np.array([word for mark in marks for word in mark.tail], np.uint16)
    return _file(_words(samples, codes, nums, tails, tail_words), analysis.fs)


def encode_marks(samples: Integers, codes: Integers, nums: Integers, fs: float) -> bytes:
    """Return a file of marks at rising samples, each with its code and its `num`."""
    no_tails = np.empty(0, int)
    return _file(_words(samples, codes, nums, no_tails, no_tails), fs)


def _file(words: Integers, fs: float) -> bytes:
    """A note at sample 0 states the rate, which may not be the header's."""
    note = [NOTE << VALUE_BITS, *_text(f"## time resolution: {fs:.12g}")]
    return np.array(note, "<u2").tobytes() + words.astype("<u2").tobytes() + bytes(2)


def _other_marks(analysis: Analysis) -> list[Mark]:
    """Return the marks that are no beats, in order."""
    marks = []
    for sample, subtype in zip(*(part.tolist() for part in noise_changes(analysis)), strict=True):
        turn = UNREADABLE_TURN if subtype == UNREADABLE else READABLE_TURN
        tail = [SUBTYPE << VALUE_BITS | subtype & VALUE_MASK] if subtype else []
        marks.append(Mark(sample, turn, NOISE, tail))
    for start, end in flutter_samples(analysis).tolist():
        marks += [Mark(start, VF_ON_TURN, VF_ON, []), Mark(end, VF_OFF_TURN, VF_OFF, [])]
    samples, names = rhythm_changes(analysis)
    texts = {name: _text(f"({name}") for name in set(names)}
    for sample, name in zip(samples.tolist(), names, strict=True):
        marks.append(Mark(sample, RHYTHM_TURN, RHYTHM, texts[name]))
    return sorted(marks)


def _beats(analysis: Analysis) -> tuple[Integers, Integers, Integers]:
    """Return samples, codes and numbers, but for artefacts in an unreadable stretch.

    PhysioNet's tools take any mark for the end of such a stretch.
    """
    samples, symbols = analysis.columns["sample"], beat_symbols(analysis)
    by_letter = np.full(ASCII, BEAT_CODES["Q"], np.uint16)
    by_letter[list(map(ord, BEAT_CODES))] = list(BEAT_CODES.values())
    codes = by_letter.take(symbols.view(np.uint32), mode="clip")
    nums = np.minimum(analysis.columns["cluster"], MAX_NUM).astype(np.uint16)
    artefacts, (changes, subtypes) = np.flatnonzero(symbols == "|"), noise_changes(analysis)
    quality = np.r_[0, subtypes][np.searchsorted(changes, samples[artefacts])]
    unread = artefacts[quality == UNREADABLE]
    return np.delete(samples, unread), np.delete(codes, unread), np.delete(nums, unread)


def _words(
    samples: Integers, codes: Integers, nums: Integers, tails: Integers, tail_words: Integers
) -> Integers:
    """Return each mark's word. A long step goes before it; a new number and its tail go after."""
    steps = np.diff(samples, prepend=0)
    far = np.flatnonzero(steps > VALUE_MASK)
    if (steps[far] >> 31).any():
        raise RecordError("two beats lie further apart than an annotation file can say")
    skips = np.column_stack([np.full(len(far), SKIP << VALUE_BITS), *divmod(steps[far], 1 << 16)])
    steps[far] = 0
    renumbered = np.flatnonzero(np.diff(nums, prepend=np.uint16(0)))
    places = np.concatenate([renumbered + 1, tails + 1, np.repeat(far, skips.shape[1])])
    added = np.concatenate([NUM << VALUE_BITS | nums[renumbered], tail_words, skips.ravel()])
    return np.insert(codes << VALUE_BITS | steps.astype(np.uint16), places, added)


def _text(text: str) -> list[int]:
    """Return the words that attach a text to the mark before them."""
    letters = text.encode()
    words = np.frombuffer(letters + bytes(len(letters) % 2), "<u2")
    return [AUX << VALUE_BITS | len(letters), *words.tolist()]
