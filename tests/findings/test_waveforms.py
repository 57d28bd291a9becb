"""The clusters' descriptions and the strips that a report shows."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.findings import describe
from pipeline.findings.clusters import MAX_GROUPS
from pipeline.findings.corrections import corrections_in
from pipeline.findings.strips import StripReader, quantiles
from pipeline.recording import Recording
from pipeline.review.corrections import apply_corrections
from tests.findings.made_up import FS, analysis_of, described, irregular, recording_of


def test_a_template_is_its_clusters_beat():
    waveforms = described(analysis_of("NNVNNVNN")).waveforms
    peak = round(0.3 * FS)
    medians = waveforms["templates"][:, 1, 0]
    assert medians[:, peak].tolist() == [1, -1]
    assert np.count_nonzero(medians) == 2


def test_each_label_of_a_cluster_has_its_own_template():
    result = described(analysis_of("NNVNNVNN", clusters=[0] * 8))
    groups, medians = result.clusters[0]["groups"], result.waveforms["templates"][:, 1, 0]
    peaks = {label: medians[group["template"], round(0.3 * FS)] for label, group in groups.items()}
    assert peaks == {"N": 1, "V": -1}
    assert sorted(groups["V"]["most_typical"] + groups["V"]["least_typical"]) == [2, 5]


def test_without_signal_clusters_are_counted_again_and_keep_their_examples():
    before = described(analysis_of("NNVNNN"))
    edits = [{"do": "add", "time": 1.5, "label": "N"}, {"do": "label", "times": [3], "label": "F"}]
    after = describe(apply_corrections(before, replace(corrections_in(before), edits=edits)), None)
    assert [cluster["classes"] for cluster in after.clusters] == [{"N": 5}, {"F": 1}, {"N": 1}]
    assert (before.clusters[1]["most_typical"], after.clusters[1]["most_typical"]) == ([2], [3])


def test_an_events_strip_shows_the_event():
    waveforms = described(analysis_of("N" * 50 + "VVV" + "N" * 50)).waveforms
    (row,) = np.flatnonzero(waveforms["event_names"] == "ventricular.longest_run")
    spikes = np.flatnonzero(waveforms["event_strips"][row, 0] < 0) / FS
    assert spikes + waveforms["event_starts"][row] == pytest.approx([51, 52, 53])


def test_a_long_event_shows_its_onset_and_its_end():
    waveforms = described(analysis_of("N" * 20 + "V" * 60 + "N" * 20)).waveforms
    onset, end = waveforms["event_starts"][waveforms["event_names"] == "ventricular.longest_run"]
    assert onset < 21 < onset + 7.2
    assert end < 80 < end + 7.2
    waveforms = described(analysis_of("V" * 59)).waveforms  # it fills the recording
    assert waveforms["event_starts"][:2] == pytest.approx([0, 60 - 7.2])


def test_the_least_typical_member_is_the_odd_one():
    analysis = analysis_of("NNNNVNNNN", clusters=[0] * 9)
    assert described(analysis).clusters[0]["least_typical"][0] == 4
    by_method = replace(
        analysis, diagnostics={"atypicality": np.array([5, 1, 0, 3, 3, 3, 9, 3, 3])}
    )
    cluster = described(by_method).clusters[0]
    assert (cluster["most_typical"], cluster["least_typical"]) == ([2, 1], [6, 0])


def test_doubt_comes_from_low_confidence_and_from_mixed_labels():
    confidence = [1, 1, 1, 1, 1, 1, 1, 0.5, 0.7]
    analysis = analysis_of("NNNNNNSVV", clusters=[0, 0, 0, 0, 1, 1, 1, 2, 2], confidence=confidence)
    found = [(c["label"], c["doubt"], c["doubtful"]) for c in described(analysis).clusters]
    assert found == [("N", 0, False), ("N", 0.333, True), ("V", 0.4, True)]


def test_only_a_bounded_part_of_the_signal_is_read():
    analysis = irregular(days=1, n_clusters=500, settings={"measure": False})
    recording, lengths = recording_of(analysis), []

    def fetch(start, stop):
        lengths.append(stop - start)
        return recording.fetch(start, stop)

    result = describe(analysis, replace(recording, fetch=fetch))
    assert sum(lengths) < 3000 * FS
    assert (len(result.clusters), len(result.waveforms["templates"])) == (500, MAX_GROUPS)


def test_strips_keep_time_and_gaps_at_a_high_rate():
    ramp = np.tile(np.arange(10_000) / 1000, (12, 1))  # 1 mV a second
    ramp[:, 3000:6000] = np.nan
    leads = ["I", "II", "III", "aVR", "aVL", "aVF", *(f"V{i}" for i in range(1, 7))]
    reader = StripReader(Recording.from_array(ramp, 1000, leads=leads))
    (strip,) = reader.read(np.array([2.1]), 4.8)
    assert [leads[lead] for lead in reader.leads] == ["II", "V1", "V5"]
    assert np.isnan(strip[0]).sum() / reader.rate == pytest.approx(3)
    assert strip[0, -1] - strip[0, 0] == pytest.approx(4.8, abs=0.01)


@pytest.mark.filterwarnings("ignore:All-NaN")
@pytest.mark.parametrize("missing", [0, 0.01, 0.5])
def test_quantiles_equal_numpys(missing):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((6, 40, 5)) < missing, np.nan, rng.normal(size=(6, 40, 5)))
    for axis in (0, -1):
        expected = np.nanquantile(values, [0.1, 0.5, 0.9], axis)
        np.testing.assert_allclose(quantiles(values, [0.1, 0.5, 0.9], axis), expected)
