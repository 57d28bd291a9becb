"""`analyze` on a 30 s strip, called again and again, beside `neurokit2.ecg_process`.

python benchmarks/strips.py
"""

import warnings
from statistics import median
from time import perf_counter

import neurokit2
import numpy as np
from harness import data_folder, seconds

import holter
from pipeline.reading import open_recording

RECORDS = ("100", "119", "201", "208", "231")
STRIP_S, STRIPS_A_RECORD = 30, 6


def strips() -> list[tuple[np.ndarray, float]]:
    """Return pieces of the first lead of each record, with their sampling rate."""
    found = []
    for name in RECORDS:
        recording = open_recording(data_folder("mitdb") / name)
        lead = recording.read(0, round(STRIP_S * STRIPS_A_RECORD * recording.fs))[0]
        found += [(strip, recording.fs) for strip in np.split(lead.astype(float), STRIPS_A_RECORD)]
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # NeuroKit2's
    programs = holter.analyze, neurokit2.ecg_process
    turns = [
        [seconds(analyse, strip, fs, clock=perf_counter) for analyse in programs]
        for strip, fs in strips()
    ]
    ours, theirs = map(median, zip(*turns[1:], strict=True))  # the first call loads the code
    print(
        f"analyze {ours * 1000:.1f} ms   ecg_process {theirs * 1000:.1f} ms   {ours / theirs:.2f} x"
    )
