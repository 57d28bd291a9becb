"""The simulated recording."""

from hashlib import sha256

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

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


def test_a_block_has_slow_beats_and_p_waves_of_their_own():
    plain, source = Simulation(seconds=60), Simulation(seconds=60, block_s=20)
    truth, lead = source.annotations(), source.open(leads="II").read()[0]
    start, end, name = truth.rhythms[1]
    inside = (truth.times > start) & (truth.times < end)
    assert (name, set(truth.symbols[inside])) == ("B3", {"j"})
    assert np.diff(truth.times[inside]) == pytest.approx(1.5, abs=0.1)
    assert set(truth.times[~inside]) < set(plain.annotations().times)
    smooth = gaussian_filter1d(lead[round(360 * start) : round(360 * end)], 4)
    small, _ = find_peaks(smooth, prominence=(0.08, 0.2))  # QRS and T are higher
    assert len(small) > inside.sum()
    assert source.checksum() != plain.checksum()
    released = b"Simulation(name='simulated', path=None, seconds=60, seed=0, fs=360.0)"
    assert plain.checksum() == sha256(released).hexdigest()
