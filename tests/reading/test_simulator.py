"""The simulated recording."""

import numpy as np
import pytest

from pipeline.reading import Simulation, simulate


def test_it_is_marked_and_follows_its_seed():
    recording = simulate(20, seed=1)
    assert recording.simulated
    assert (recording.duration, recording.leads) == (20, ("II", "V1"))
    np.testing.assert_array_equal(recording.read(), simulate(20, seed=1).read())
    assert not np.allclose(recording.read(), simulate(20, seed=2).read(), atol=0.5)


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_the_annotations_lie_on_the_peaks(fs):
    source = Simulation(seconds=120, fs=fs)
    lead, truth = source.open(leads="II").read()[0], source.annotations()
    heights = lead[np.rint(truth.times * fs).astype(int)]
    assert (np.where(truth.symbols == "V", -heights, heights) > 0.8).all()
    assert np.sum(np.diff(lead > 0.8, prepend=False)) / 2 == np.sum(truth.symbols != "V")


def test_the_rhythm_has_singles_a_couplet_and_runs_that_come_early():
    truth = Simulation().annotations()
    beats, intervals = "".join(truth.symbols), np.diff(truth.times)
    assert all(pattern in beats for pattern in ("NAN", "NVN", "NVVN", "NVVVVN", "NAAAAAN"))
    normal = truth.symbols[1:] == "N"
    assert intervals[~normal].max() < np.median(intervals[normal]) * 0.9
    assert 60 < 60 / intervals.mean() < 85
