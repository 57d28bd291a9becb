"""The files of `export=` that other programs read: a list of NN intervals, and wave marks."""

from collections.abc import Mapping

import numpy as np

from pipeline.analysis import NN, WAVES, Analysis
from pipeline.store.annotation_file import BEAT_CODES, beat_symbols, encode_marks
from pipeline.store.columns import encode_lines

NN_LIST = "nn.txt"
ONSET, END, P_WAVE, T_WAVE, BEAT = 39, 40, 24, 27, 0  # WFDB's codes; each beat has its own
# The column, the code and the `num` of each mark. As in ecgpuwave, `num` tells the wave.
WAVE_MARKS = (
    *(("p_onset_s", ONSET, 0), ("p_peak_s", P_WAVE, 0)),
    *(("qrs_onset_s", ONSET, 1), ("time_s", BEAT, 1), ("qrs_end_s", END, 1)),
    *(("t_peak_s", T_WAVE, 2), ("t_end_s", END, 2)),
)


def export_files(name: str) -> tuple[str, str]:
    """Return the names of those files of a record."""
    return NN_LIST, f"{name}.{WAVES}"


def encode_exports(analysis: Analysis) -> dict[str, bytes]:
    """Return those files whose tables a result has, by name."""
    files = {}
    nn_list, wave_marks = export_files(analysis.name)
    if NN in analysis.tables:
        files[nn_list] = _nn_list(analysis.tables[NN])
    if WAVES in analysis.tables:
        files[wave_marks] = _wave_annotations(analysis)
    return files


def _nn_list(table: Mapping[str, np.ndarray]) -> bytes:
    """Return a line for each NN interval: its time in s and its length in ms, with no heading."""
    kept = np.isfinite(table["nn_ms"])
    return encode_lines(b"", [table["time_s"][kept], table["nn_ms"][kept]]).replace(b",", b"\t")


def _wave_annotations(analysis: Analysis) -> bytes:
    table, symbols = analysis.tables[WAVES], beat_symbols(analysis)
    columns, codes, nums = zip(*WAVE_MARKS, strict=True)
    times = np.column_stack([table[column] for column in columns])
    own = np.array([BEAT_CODES[symbol] for symbol in symbols.tolist()], int)
    every = np.where(np.equal(codes, BEAT), own[:, None], codes)
    given = (times >= 0) & (symbols != "|")[:, None]
    samples = np.rint(times[given] * analysis.fs).astype(np.int64)
    order = np.argsort(samples, kind="stable")
    numbers = np.broadcast_to(nums, times.shape)[given]
    return encode_marks(samples[order], every[given][order], numbers[order], analysis.fs)
