"""The multi-lead detector on whole, changed and damaged signals."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from experiments.scoring import match_beats
from experiments.scoring.beats import within
from pipeline.detection.multilead import judging
from pipeline.networks.files import SHIPPED, load_model
from pipeline.reading import open_recording
from pipeline.recording import Recording
from pipeline.rhythm import cues
from pipeline.stages import ORDINARY, VENTRICULAR, Rhythms
from pipeline.support.errors import RecordError
from pipeline.support.threads import using

FS = 360
MINUTES = 8


@pytest.fixture
def piece(record):
    """Minutes of record 119, which a test may change, and their beats. No detector heard them."""
    whole = record("119")
    times = whole.reference.times
    return whole.signal[:, : MINUTES * 60 * FS].copy(), times[times < MINUTES * 60]


def f1(reference, found, without=()):
    without = np.reshape(without, (-1, 2))
    reference, found = (times[~within(times, without)] for times in (reference, found))
    return 200 * len(match_beats(reference, found)[0]) / (len(reference) + len(found))


def seconds(start, end):
    return slice(round(start * FS), round(end * FS))


def test_hard_records_that_were_never_trained_on(score):
    found = score("107", "105", "200", "210", "217", "228")
    assert found["qrs_se"] >= 99.7
    assert found["qrs_pp"] >= 99.7


@pytest.mark.parametrize("fs", [100, 250, 2000])
def test_any_rate_gives_the_same_beats(method, piece, fs):
    signal, _ = piece
    usual = method.detect(Recording.from_array(signal, FS)).times
    other = resample_poly(signal, fs, FS, axis=1, padtype="edge")
    assert method.detect(Recording.from_array(other, fs)).times == pytest.approx(usual, abs=0.005)


def test_positions_lie_on_the_peak(method, piece):
    signal, times = piece
    found = method.detect(Recording.from_array(signal[0], FS)).times
    i, j = match_beats(times, found)
    assert np.percentile(abs(found[j] - times[i]), 95) < 0.006


@pytest.mark.parametrize("chunk_s", [7.3, 61, 1e9])
def test_chunks_and_threads_do_not_change_the_result(method, record, chunk_s):
    signal = record("203").signal[:, seconds(500, 1000)].copy()
    signal[:, seconds(55, 130)] = np.nan
    recording = Recording.from_array(signal, FS)
    usual = method.detect(recording)
    with using(2):
        chunked = replace(method.detect, chunk_s=chunk_s)(recording)
    np.testing.assert_array_equal(chunked.times, usual.times)
    np.testing.assert_array_equal(chunked.unreadable, usual.unreadable)


def test_marks_are_judged_the_same_in_stretches_of_any_length(method, record, monkeypatch):
    recording = Recording.from_array(record("203").signal, FS)
    whole = method.detect(recording)
    monkeypatch.setattr(judging, "STRETCH", 333)
    in_stretches = method.detect(recording, whole.rhythms)
    np.testing.assert_array_equal(in_stretches.times, whole.times)
    rounding = 0.05  # each stretch is scaled to its own 16-bit integers
    assert in_stretches.certainty == pytest.approx(whole.certainty, abs=rounding)


@pytest.mark.parametrize(("state", "beats"), [(VENTRICULAR, 100), (ORDINARY, 0)])
def test_weak_marks_in_which_no_heart_is_seen_are_beats_only_in_vt(state, beats):
    model = load_model(SHIPPED / "detector.npz")
    weights = dict(model.weights[judging.NETWORK])
    weights |= {"out/kernel": 1e-6 * weights["out/kernel"], "out/bias": np.float32([-4, -4])}
    marks = np.c_[np.arange(200) / 4, np.resize([1.5, -1.5], 200)]
    rhythms = Rhythms(np.full(400, state), 8, cues.Cues(400), {cues.BEATS: marks})
    times, _ = judging.judge_marks(rhythms, replace(model, weights={judging.NETWORK: weights}))
    assert times.tolist() == marks[::2, 0][:beats].tolist()


def set_to(rows, start, end, value):
    def change(signal):
        signal[rows, seconds(start, end)] = value
        return signal

    return change


def hum(signal):
    return signal + np.sin(2 * np.pi * 50.3 * np.arange(signal.shape[1]) / FS)


BOTH = slice(None)
DAMAGE = {
    "one missing sample": (set_to(BOTH, 100, 100 + 1 / FS, np.nan), (), "for 1 sample"),
    "missing minutes": (set_to(BOTH, 100, 280, np.nan), (100, 280), "flat for 180 s"),
    "flat start": (set_to(BOTH, 0, 90, 0), (0, 90), "flat for 90 s"),
    "one lead off": (set_to(0, 0, 999, 3), (), "MLII is missing or flat throughout"),
    "one lead falls off": (set_to(0, 200, 999, 3), (), "MLII is missing or flat for 280 s"),
    "inverted": (np.negative, (), "MLII, which may be inverted"),
    "a tenth of the voltage": (lambda signal: np.round(signal * 20) / 200, (), "voltage is low"),
    "hum": (hum, (), "mV of hum at 50 Hz"),
    "clipping": (lambda signal: signal.clip(-1.2, 0), (), "MLII is clipped"),
}


@pytest.mark.parametrize(("change", "lost", "note"), DAMAGE.values(), ids=DAMAGE)
def test_damage_spares_the_intact_part_and_is_reported(method, piece, change, lost, note):
    signal, times = piece
    analysis = method(Recording.from_array(change(signal), FS, leads=["MLII", "V1"]))
    assert f1(times, analysis.columns["time_s"], lost) >= 99.5
    assert analysis.unreadable.ravel() == pytest.approx(lost, abs=1.5)
    assert not within(analysis.columns["time_s"], analysis.unreadable).any()
    assert note in " ".join(analysis.notes)


def test_an_undamaged_record_gets_no_note(method, piece):
    assert method(Recording.from_array(piece[0], FS, leads=["MLII", "V1"])).notes == ()


def test_a_lead_that_turns_noisy_costs_nothing(method, piece):
    signal, times = piece
    signal[0, seconds(100, 400)] += np.random.default_rng(0).normal(0, 3, 300 * FS)
    assert f1(times, method.detect(Recording.from_array(signal, FS)).times) >= 99.8


def test_t_waves_taller_than_the_qrs_complex_are_no_beats(method, piece):
    signal, times = piece
    pulses = np.bincount(np.rint((times + 0.3) * FS).astype(int), minlength=signal.shape[1])
    waves = np.convolve(pulses, 3 * np.exp(-0.5 * (np.arange(-60, 61) / 16) ** 2), "same")
    found = method.detect(Recording.from_array(signal[0] + waves[: signal.shape[1]], FS)).times
    assert f1(times, found) >= 99.5


def test_hours_of_noise_are_unreadable_and_no_interval_spans_them(method, piece):
    signal, times = piece
    noise = np.random.default_rng(0).normal(0, 0.5, (2, 7200 * FS))
    beats = method.detect(Recording.from_array(np.c_[signal, noise, signal], FS))
    start, end = MINUTES * 60, MINUTES * 60 + 7200
    assert f1(np.r_[times, times + end], beats.times) >= 99.5
    assert np.diff(beats.unreadable).sum() == pytest.approx(7200, abs=10)
    assert within(np.array([start + 10, end - 10]), beats.unreadable).all()
    assert np.nanmax(beats.rr_before()) < 2.5


def test_beats_in_steady_noise_are_not_refused(method, record):
    whole = record("101")
    lead, times = whole.signal[0, seconds(0, 300)], whole.reference.times
    noisy = lead + np.random.default_rng(0).normal(0, 0.4, len(lead))
    assert f1(times[times < 300], method.detect(Recording.from_array(noisy, FS)).times) >= 98


def test_a_pause_is_no_unreadable_stretch(method, piece):
    signal, times = piece
    cut = round((times[100] + 0.55) * FS)
    quiet = signal[:, [cut]] + np.random.default_rng(0).normal(0, 0.01, (2, 6 * FS))
    beats = method.detect(Recording.from_array(np.c_[signal[:, :cut], quiet, signal[:, cut:]], FS))
    assert not len(beats.unreadable)
    assert np.nanmax(beats.rr_before()) == pytest.approx(6 + times[101] - times[100], abs=0.05)


@pytest.mark.parametrize("kind", ["white", "drifting", "tone", "flat", "missing", "one sample"])
def test_a_signal_without_a_heart_gives_a_message(method, kind):
    white = np.random.default_rng(0).normal(size=(2, 600 * FS))
    signal = {
        "white": white,
        "drifting": white.cumsum(axis=1) / 30,
        "tone": np.sin(np.arange(600 * FS) / 57),
        "flat": white * 0,
        "missing": white * np.nan,
        "one sample": white[:, :1],
    }[kind]
    with pytest.raises(RecordError, match="no heartbeats found"):
        method(Recording.from_array(signal, FS))


@pytest.mark.parametrize("name", ["bw", "em", "ma"])
def test_recorded_noise_gives_no_beats(method, data, name):
    assert not len(method.detect(open_recording(data("noise") / name, leads=[1, 2])))


def test_half_an_hour_of_electrode_motion_after_the_heart_is_unreadable(method, piece, data):
    signal, times = piece
    noise = open_recording(data("noise") / "em", leads=[1, 2]).read()
    beats = method.detect(Recording.from_array(np.c_[signal, noise], FS))
    assert f1(times, beats.times) >= 98
    assert np.diff(beats.unreadable).sum() == pytest.approx(noise.shape[1] / FS, abs=20)


@pytest.mark.parametrize("length", [3, 10])
def test_a_few_seconds_give_their_beats(method, piece, length):
    signal, times = piece
    analysis = method(Recording.from_array(signal[:, seconds(0, length)], FS))
    assert f1(times[times < length], analysis.columns["time_s"]) == 100


@pytest.mark.parametrize(("rate", "label"), [(30, "N"), (60, "N"), (200, "S")])
def test_a_constant_rhythm_is_one_cluster_with_one_label(method, rate, label):
    """With no P wave, a steady 200 a minute is a supraventricular tachycardia."""
    lag = np.arange(300 * FS) / FS % (60 / rate) - 0.12
    t_wave = (lag - 0.13) / 0.025 if rate > 150 else (lag - 0.28) / 0.045  # QT follows the rate
    signal = np.exp(-0.5 * (lag / 0.012) ** 2) + 0.25 * np.exp(-0.5 * t_wave**2)
    analysis = method(Recording.from_array(signal, FS))
    assert analysis.n_beats == 5 * rate
    assert np.mean(analysis.columns["cluster"] == 0) > 0.98
    assert set(analysis.columns["label"]) == {label}
