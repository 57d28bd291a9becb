from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from features.median_beat import beat_offsets, median_beats, sort_planes
from pipeline.findings import recount, summary_row
from pipeline.findings.intervals import beat_at, network
from pipeline.findings.intervals.table import extreme_rows, st_columns
from pipeline.findings.rhythm import Rhythm
from pipeline.recording import Recording
from pipeline.support.errors import UsageError
from tests.findings.made_up import analysis_of, corrected

PR_MS, QRS_MS, QT_MS = 160, 96, 400
ONSET_S = -0.044


def bump(t, start, end):
    return np.sin(np.pi * ((t - start) / (end - start)).clip(0, 1)) ** 2


def beat(t, qt_s, st_mv):
    """Give a beat whose waves begin and end at known times, and whose ST segment is level."""
    t, qrs_s = t - ONSET_S, QRS_MS / 1000
    p = 0.15 * bump(t, -PR_MS / 1000, -0.06) ** 0.75
    qrs = np.interp(t, [0, 0.016, 0.044, 0.07, qrs_s], [0, -0.1, 1.2, -0.3, 0])
    plateau = np.interp(t, [0.07, qrs_s, qt_s - 0.12, qt_s], [0, 1, 1, 0])
    return p + qrs + st_mv * plateau + 0.35 * bump(t, qt_s - 0.2, qt_s) ** 0.75


def made(seconds=90, fs=360, gains=(1, -0.6), st_mv=0.0, wander_mv=0.0, rr=None, qt=None, **fields):
    """Give an analysis and its recording. `rr` and `qt` are functions of time and of RR."""
    rng, times = np.random.default_rng(0), [0.6]
    while times[-1] < seconds - 1.6:
        times.append(times[-1] + (rr(times[-1]) if rr else rng.uniform(0.77, 0.83)))
    t = np.arange(round(seconds * fs)) / fs
    clean = np.zeros(len(t))
    for peak, before in zip(times, np.gradient(times), strict=True):
        near = slice(*np.searchsorted(t, [peak - 0.4, peak + 0.7]))
        clean[near] += beat(t[near] - peak, qt(before) if qt else QT_MS / 1000, st_mv)
    wander = wander_mv * (np.sin(2 * np.pi * 0.27 * t) + 2 * np.sin(2 * np.pi * 0.05 * t))
    signal = np.outer(gains, clean) + wander + rng.normal(0.3, 0.01, (len(gains), len(t)))
    recording = Recording.from_array(signal, fs)
    analysis = analysis_of("N" * len(times), times, seconds, fs=fs, leads=recording.leads, **fields)
    return analysis, recording


def table_of(analysis, recording):
    return recount(analysis, recording).tables["intervals"]


def with_signal(recording, change):
    signal = recording.read().copy()
    change(signal)
    return Recording.from_array(signal, recording.fs)


def assert_true_intervals(table, rows):
    assert len(table["start_s"]) == rows
    assert table["pr_ms"] == pytest.approx(PR_MS, abs=20)
    assert table["qrs_ms"] == pytest.approx(QRS_MS, abs=15)
    assert table["qt_ms"] == pytest.approx(QT_MS, abs=25)


@given(st.integers(1, 20), st.integers(0, 99))
def test_planes_sort_as_numpy_does(n, seed):
    planes = np.random.default_rng(seed).integers(9, size=(n, 3, 5)).astype(np.float32)
    assert np.array_equal(np.sort(planes, axis=0), sort_planes(planes.copy()))


@pytest.mark.parametrize("n", [4, 7])
def test_a_median_beat_is_the_plain_median_of_beats_about_their_level(n):
    fs, offsets = 100, beat_offsets(100)
    signal = np.random.default_rng(n).normal(size=(2, 1200)).astype(np.float32)
    peaks = 60 + 150 * np.arange(n)
    signal[:, (peaks[:, None] + np.arange(-20, -2)).ravel()] = 0
    beats = signal[:, peaks[:, None] + np.rint(offsets * fs).astype(int)]
    medians, spreads = median_beats(signal + 5, np.r_[peaks, -1, -1][None], fs)
    assert medians[0] == pytest.approx(np.median(beats, axis=1), abs=1e-4)
    low, high = (
        np.quantile(beats, 0.25, 1, method="lower"),
        np.quantile(beats, 0.75, 1, method="higher"),
    )
    assert spreads[0] == pytest.approx((high - low).mean(axis=1), abs=1e-4)


def test_a_beat_with_a_missing_sample_is_left_out_of_its_lead():
    peaks, signal = 60 + 150 * np.arange(5), np.zeros((3, 900), np.float32)
    signal[:, peaks] = [1, 2, 3, 4, 5]
    signal[1, peaks[0] + 9] = signal[2, peaks[:3] + 9] = np.nan
    medians, _ = median_beats(signal, peaks[None], 100)
    assert medians[0].max(axis=1) == pytest.approx([3, 3.5, np.nan], nan_ok=True)


@pytest.mark.parametrize("peak", [10, 890])
def test_a_beat_that_juts_out_of_the_signal_is_refused(peak):
    with pytest.raises(ValueError, match="far enough"):
        median_beats(np.zeros((1, 900), np.float32), np.array([[peak]]), 100)


@pytest.mark.parametrize(("beats", "leads"), [(1, 1), (9, 3)])
def test_training_and_analysis_run_the_same_network(beats, leads):
    import jax
    import jax.numpy as jnp

    signal = np.random.default_rng(0).normal(size=(beats, leads, len(network.GRID_S))).astype("f4")
    inputs = network.lead_inputs(signal), network.context_inputs(np.ones(beats), leads)
    weights = network.load_weights()
    trained = jax.jit(lambda *given: network.logits(weights, *given, jnp))(*inputs)
    for ours, expected in zip(network.logits(weights, *inputs), trained, strict=True):
        assert ours == pytest.approx(np.asarray(expected), abs=1e-3)


@pytest.mark.parametrize(
    ("fs", "gains"),
    [(128, [1]), (360, [1, -0.6]), (250, [900, 40, -300]), (1000, np.linspace(-1, 1, 12))],
)
def test_intervals_come_back_at_any_rate_gain_and_number_of_leads(fs, gains):
    table = table_of(*made(60, fs, gains))
    assert_true_intervals(table, 2)
    rr_s = table["rr_ms"] / 1000
    assert rr_s == pytest.approx(0.8, abs=0.01)
    assert table["qtc_ms"] == pytest.approx(table["qt_ms"] / rr_s ** (1 / 3), abs=0.2)
    assert table["qtc_bazett_ms"] == pytest.approx(table["qt_ms"] / rr_s**0.5, abs=0.2)


def test_a_strip_of_ten_seconds_gets_a_row():
    table = table_of(*made(10, rr=lambda _: 1.7))
    assert (table["start_s"].tolist(), table["end_s"].tolist()) == ([0], [10])
    assert table["qt_ms"] == pytest.approx(QT_MS, abs=25)


@pytest.mark.parametrize("st_mv", [0.1, 0, -0.1])
def test_an_st_shift_comes_back_under_wander(st_mv):
    table = table_of(*made(300, st_mv=st_mv, wander_mv=0.5))
    assert table["st_ecg1_mv"] == pytest.approx(st_mv, abs=0.02)
    assert table["st_ecg2_mv"] == pytest.approx(-0.6 * st_mv, abs=0.02)


@pytest.mark.parametrize("hz", [50, 60])
def test_mains_hum_moves_no_mark(hz):
    analysis, recording = made()
    hum = 0.1 * np.sin(2 * np.pi * hz * np.arange(recording.n_samples) / recording.fs)
    assert_true_intervals(table_of(analysis, Recording.from_array(recording.read() + hum, 360)), 3)


@pytest.mark.parametrize("fault", ["missing", "flat", "noise"])
def test_a_bad_lead_has_no_st_level_and_spoils_no_interval(fault):
    analysis, recording = made()
    noise = np.random.default_rng(0).normal(size=recording.n_samples)
    bad = {"missing": np.nan, "flat": 0.7, "noise": noise}[fault]
    table = table_of(analysis, with_signal(recording, lambda signal: np.copyto(signal[0], bad)))
    assert_true_intervals(table, 3)
    assert np.isnan(table["st_ecg1_mv"]).all() and np.isfinite(table["st_ecg2_mv"]).all()


def test_there_is_no_row_in_noise_and_no_pr_in_fibrillation():
    table = table_of(*made(fibrillation=[[60, 90]], spans={"doubtful": np.array([[29.0, 59]])}))
    assert table["start_s"].tolist() == [0, 60]
    assert np.isfinite(table["pr_ms"]).tolist() == [True, False]
    assert np.isfinite(table["qt_ms"]).all()


def test_there_is_no_st_level_without_calibration():
    analysis, recording = made()
    result = recount(analysis, replace(recording, calibrated=False))
    assert np.isnan(result.tables["intervals"]["st_ecg1_mv"]).all()
    for summary in (result.summary["intervals"], recount(result).summary["intervals"]):
        assert summary["st"] == [] and "mV" in summary["why_no_st"] and summary["qt_ms"]


def test_paced_beats_get_rows_but_stay_out_of_the_summary():
    analysis, recording = made()
    paced = analysis.times > 60
    columns = {**analysis.columns, "paced": paced * 1, "label": np.where(paced, "Q", "N")}
    result = recount(replace(analysis, columns=columns), recording)
    table = result.tables["intervals"]
    assert table["paced"].tolist() == [0, 0, 1] and result.summary["intervals"]["windows"] == 2
    assert np.isnan([table["pr_ms"][2], table["st_ecg1_mv"][2]]).all()


def test_an_empty_table_says_why():
    analysis, recording = made(30)
    ventricular = replace(
        analysis, columns={**analysis.columns, "label": np.full(analysis.n_beats, "V")}
    )
    cases = {
        "clean normal beats": recount(ventricular, recording),
        "180 a minute": recount(*made(30, rr=lambda _: 0.3)),
        "human speed": recount(replace(analysis, clock_scale=8.0), recording),
        "not at hand": recount(analysis),
    }
    for cause, result in cases.items():
        assert cause in result.summary["intervals"]["why_empty"]
        assert not len(result.tables["intervals"]["qt_ms"]) and summary_row(result)["qt_ms"] is None


def test_the_summary_gives_medians_extremes_and_the_slope_on_rr():
    analysis, recording = made(720, 200, rr=lambda t: 0.7 + t / 1440, qt=lambda rr: 0.22 + 0.2 * rr)
    result = recount(analysis, recording)
    row, qt = summary_row(result), result.summary["intervals"]["qt_ms"]
    assert row["qt_rr_slope"] == pytest.approx(0.2, abs=0.02)
    assert row["qt_ms"] == pytest.approx(np.median(result.tables["intervals"]["qt_ms"]), abs=0.06)
    assert qt["lowest"]["time_s"] < 120 and qt["highest"]["time_s"] > 600
    assert row["intervals_percent"] == 100


def test_one_stray_window_is_no_extreme():
    assert extreme_rows(np.array([400, 401, 600, np.nan, 402, 410, 411, 200, 405.0])) == (1, 5)


def test_a_recount_reads_only_the_windows_that_changed():
    analysis, recording = made(300)
    first, starts = recount(analysis, recording), []

    def fetch(start, stop):
        starts.append(start / recording.fs // 30 * 30)
        return recording.fetch(start, stop)

    edit = {int(np.searchsorted(analysis.times, 105)): "V"}
    again = recount(corrected(first, beats=edit), replace(recording, fetch=fetch))
    assert starts[0] == 90 and set(starts[1:]) <= set(again.waveforms["median_start_s"])
    for name, values in table_of(corrected(analysis, beats=edit), recording).items():
        assert again.tables["intervals"][name] == pytest.approx(values, abs=0.11)

    blind = recount(corrected(first, beats=edit))
    assert set(first.tables["intervals"]["start_s"]) - set(
        blind.tables["intervals"]["start_s"]
    ) == {90}
    assert len(table_of(blind, recording)["start_s"]) == 10


def test_the_median_beats_that_are_shown_bear_their_rows_marks():
    analysis, recording = made(st_mv=0.1)
    result = recount(analysis, recording)
    shown, table = beat_at(Rhythm.of(result), recording, 45), result.tables["intervals"]
    _, onset, _, st_point, t_end = shown["median_marks_s"][0]
    assert 1000 * (t_end - onset) == pytest.approx(table["qt_ms"][1], abs=0.06)
    level = np.interp(st_point, shown["median_offsets_s"], shown["median_beats"][0, 0])
    assert level == pytest.approx(table["st_ecg1_mv"][1], abs=0.01)
    assert result.waveforms["median_beats"].shape[:2] == (3, 2)
    assert "median_beats" in recount(result).waveforms
    assert beat_at(Rhythm.of(result), recording, 500) == {}


def test_st_columns_are_plain_and_distinct():
    assert st_columns(["aVR", "=ECG, lead 2"]) == ["st_avr_mv", "st_ecg_lead_2_mv"]
    assert st_columns(["ECG", "ecg"]) == st_columns(["心電", "II"]) == ["st_1_mv", "st_2_mv"]


def test_a_model_file_that_is_damaged_or_of_another_version_is_refused(tmp_path):
    (tmp_path / "cut.npz").write_bytes(network.SHIPPED.read_bytes()[:999])
    np.savez(tmp_path / "later.npz", format_version=2, inputs=network.INPUTS)
    for name, cause in (("cut", "damaged"), ("later", "another version")):
        with pytest.raises(UsageError, match=f"{name}.npz.*{cause}"):
            network.load_weights(tmp_path / f"{name}.npz")
