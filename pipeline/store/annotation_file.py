"""A result as a WFDB annotation file, in the MIT format of annot(5).

`wfdb.wrann` is not used: it needs pandas, takes seconds for a day's beats, and refuses record
names with a dot or a space.
"""

import numpy as np
from numpy.typing import NDArray

from pipeline.analysis import ARTEFACT, Analysis
from pipeline.errors import RecordError

CODES = {"N": 1, "V": 5, "F": 6, "S": 9, "Q": 13, "|": 16}
NOTE, SKIP, NUM, AUX = 22, 59, 60, 63
VALUE_BITS = 10  # a 16-bit word is a 6-bit code and a 10-bit value
MAX_NUM = 127


def beat_symbols(analysis: Analysis) -> NDArray[np.str_]:
    """Return each beat's symbol: its label, Q where it has none, and `|` for an artefact."""
    labels, reviewed = analysis.columns["label"], analysis.columns["reviewer_label"]
    return np.select([reviewed == ARTEFACT, labels == ""], ["|", "Q"], labels)


def encode_annotations(analysis: Analysis) -> bytes:
    """Return the file's bytes: an annotation a beat, with its cluster as `num`."""
    symbols = beat_symbols(analysis)
    codes = np.select([symbols == symbol for symbol in CODES], list(CODES.values()), CODES["Q"])
    steps = np.diff(analysis.columns["sample"], prepend=0)
    if (steps >> 31).any():
        raise RecordError("two beats lie further apart than an annotation file can say")
    nums = np.minimum(analysis.columns["cluster"], MAX_NUM)
    far, always = steps >> VALUE_BITS > 0, np.ones(len(steps), bool)
    words = np.column_stack(
        [
            *(always * SKIP << VALUE_BITS, steps >> 16, steps & 0xFFFF),  # a long step
            codes << VALUE_BITS | np.where(far, 0, steps),
            NUM << VALUE_BITS | nums,
        ]
    )
    needed = np.column_stack([far, far, far, always, np.diff(nums, prepend=0) != 0])
    return _rate_note(analysis.fs) + words[needed].astype("<u2").tobytes() + bytes(2)


def _rate_note(fs: float) -> bytes:
    """Return the note at sample 0 that states the rate, which may not be the header's."""
    text = f"## time resolution: {fs:.12g}".encode()
    words = np.array([NOTE << VALUE_BITS, AUX << VALUE_BITS | len(text)], "<u2")
    return words.tobytes() + text + bytes(len(text) % 2)
