"""Long recordings: arrays in temporary files, gaps, and the choice among many leads."""

import pickle
import shutil
from dataclasses import replace

import numpy as np
import pytest

from pipeline import findings
from pipeline.extraction import deviation
from pipeline.extraction.deviation import DeviationFeatures, Stretch, stretches
from pipeline.grouping.holter import HolterClusterer
from pipeline.preprocessing import bandpass as filtering
from pipeline.preprocessing.bandpass import RATE, Bandpass, bandpass
from pipeline.preprocessing.strips import read_strips
from pipeline.reading import simulate
from pipeline.recording import Recording
from pipeline.rhythm import cues
from pipeline.rhythm.holter import RhythmNetwork
from pipeline.segmentation.waves import WaveWindows
from pipeline.stages import Beats, Described
from pipeline.support import spool
from pipeline.support.spool import Spool, empty_rows, stored
from pipeline.support.threads import using
from tests.holter.made_up_beats import FS, ecg, sinus_times


@pytest.fixture(scope="module")
def made():
    rng = np.random.default_rng(0)
    times = sinus_times(900, rng)
    times[::9] -= 0.25
    return ecg(times, rng), times


def describe(signal, times, keep_mb=150):
    beats = Beats(times)
    windows = WaveWindows()(Bandpass(keep_mb)(Recording.from_array(signal, FS)), beats)
    return Described(beats, windows, DeviationFeatures()(beats, windows))


@pytest.mark.parametrize(
    "rows", [slice(None), slice(3, 7), slice(8, 99), slice(None, None, 3), slice(5, 5)]
)
def test_a_spool_reads_as_an_array(rows):
    values, kept = np.random.default_rng(0).random((10, 2, 3), np.float32), Spool((10, 2, 3))
    kept[4:], kept[:4] = values[4:], values[:4]
    np.testing.assert_array_equal(kept[rows], values[rows])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(kept)), values)


def test_without_room_in_the_temporary_folder_an_array_stays_in_memory(monkeypatch):
    assert isinstance(empty_rows((1000, 10), keep_mb=0), Spool)
    usage = shutil.disk_usage(".")._replace(free=50_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert isinstance(empty_rows((1000, 10), keep_mb=0), np.ndarray)


def test_files_and_threads_change_nothing_and_own_stages_still_get_arrays(made, monkeypatch):
    monkeypatch.setattr(deviation, "STRETCH", 300)
    in_memory = describe(*made)
    monkeypatch.setattr(spool, "KEEP_MB", 0)
    with using(2):
        in_files = describe(*made, keep_mb=0)
        clusters = HolterClusterer()(in_files).clusters
    np.testing.assert_array_equal(clusters, HolterClusterer()(in_memory).clusters)
    assert isinstance(stored(in_files.windows, "samples"), Spool)
    assert isinstance(stored(in_files.features, "values"), Spool)
    assert type(in_files.features.values) is np.ndarray
    np.testing.assert_array_equal(in_files.features.values, in_memory.features.values)
    copy = replace(in_files.windows, source=None)
    np.testing.assert_array_equal(copy.samples, in_memory.windows.samples)


def test_cues_in_files_read_as_those_in_memory(made, monkeypatch):
    signal = Recording.from_array(made[0][:, : 400 * FS], FS)
    in_memory = RhythmNetwork()(signal)
    monkeypatch.setattr(spool, "KEEP_MB", 0)
    with using(2):
        in_files = RhythmNetwork()(signal)
    np.testing.assert_array_equal(in_files.states, in_memory.states)
    for name, whole in in_memory.cues.items():
        assert isinstance(in_files.cues.series[name], Spool)
        np.testing.assert_array_equal(in_files.cues[name], whole)
        for times in map(np.array, ([], [0, 7.3], [200, 100], [399.9, 500], [500])):
            found, expected = (cues.around(each, name, times, 2) for each in (in_files, in_memory))
            np.testing.assert_array_equal(found, expected)


def test_the_kept_p_waves_are_those_of_the_stretch(made, monkeypatch):
    monkeypatch.setattr(deviation, "STRETCH", 300)
    beats = Stretch.of(describe(*made), stretches(900)[1])
    assert beats.p_rows is not None
    afresh = replace(beats, p_rows=None).p_waves
    assert beats.p_waves.as_rows() == pytest.approx(afresh.as_rows(), abs=1e-4)


def test_a_gap_of_a_month_is_not_read(made):
    signal, asked = made[0][:, : 120 * FS].astype(np.float32), []
    gap = (60 * FS, (60 + 30 * 86_400) * FS)

    def fetch(start, stop):
        asked.append(stop - start)
        places = np.arange(start, stop)
        held = signal[:, np.where(places < gap[1], places, places - gap[1] + gap[0]) % (120 * FS)]
        return np.where((places >= gap[0]) & (places < gap[1]), np.float32("nan"), held)

    recording = Recording("gap", FS, gap[1] + 60 * FS, ("a", "b"), fetch, gaps=(gap,))
    filtered = Bandpass()(recording)
    assert sum(asked) < 1500 * FS
    assert filtered.notes[0] == "Lead a is missing or flat for 2,592,000 s."
    for edge in (60, 86_400, 60 + 30 * 86_400):
        span = round((edge - 20) * RATE), round((edge + 20) * RATE)
        np.testing.assert_array_equal(filtered.read(*span), bandpass(recording).read(*span))
    start, stop = filtered.gaps[0]
    assert np.isnan(filtered.read(start, start + 9)).all()
    assert np.isnan(filtered.read(stop - 9, stop)).all()


def test_strips_read_together_are_those_read_one_by_one(made):
    recording = Recording.from_array(made[0], FS)
    starts = np.r_[-20, np.arange(0, 80_000, 190), 120_000, recording.n_samples - 10]
    expected = [recording.read(start, start + 50) for start in starts.tolist()]
    np.testing.assert_array_equal(read_strips(recording, starts, 50), expected)
    assert read_strips(recording, starts[:0], 50).shape == (0, 2, 50)


class TestChoiceOfLeads:
    @pytest.fixture
    def leads(self, made, monkeypatch):
        """Six leads that repeat one signal, then one that differs, then a noisier repeat."""
        monkeypatch.setattr(filtering, "LONG_S", 300.0)
        rng, (first, second) = np.random.default_rng(1), made[0]
        leads = np.array([*(gain * first for gain in (1, -1, 2, 0.5, 1, 3)), second, first])
        leads[7] += rng.normal(0, 0.03, leads.shape[1])
        return leads

    @staticmethod
    def chosen(leads, **settings):
        filtered = Bandpass(**settings)(Recording.from_array(leads, FS, leads="abcdefgh"))
        assert filtered.source.leads == filtered.leads
        rows = ["abcdefgh".index(name) for name in filtered.leads]
        expected = bandpass(Recording.from_array(leads[rows], FS)).read(0, 999)
        np.testing.assert_array_equal(filtered.read(0, 999), expected)
        return "".join(filtered.leads)

    def test_leads_that_differ_are_preferred(self, leads):
        found = self.chosen(leads, enough_leads=2)
        assert len(found) == 2
        assert "g" in found
        assert "h" not in found

    @pytest.mark.parametrize("fault", ["flat", "missing", "noise"])
    def test_a_lead_is_added_for_the_time_that_the_others_are_lost(self, leads, fault):
        noise = np.random.default_rng(2).normal(size=(7, 40 * FS))
        leads[:7, 200 * FS : 240 * FS] = {"flat": 0, "missing": np.nan, "noise": noise}[fault]
        found = self.chosen(leads, enough_leads=2)
        assert "h" in found
        assert len(found) <= 3

    def test_a_short_recording_keeps_every_lead_and_so_does_the_setting(self, leads):
        assert self.chosen(leads[:, : 60 * FS]) == "abcdefgh"
        assert self.chosen(leads, enough_leads=None) == "abcdefgh"


def test_the_findings_are_the_same_with_a_second_thread(method, monkeypatch):
    monkeypatch.setattr(findings, "THREAD_BEATS", 0)
    recording = simulate(120)
    analysis = method(recording)
    alone = findings.describe(analysis, recording)
    with using(2):
        beside = findings.describe(analysis, recording)
    assert beside.clusters == alone.clusters and beside.summary == alone.summary
    assert len(alone.waveforms["templates"]) and beside.waveforms.keys() == alone.waveforms.keys()
    for name, values in alone.waveforms.items():
        np.testing.assert_array_equal(beside.waveforms[name], values)
