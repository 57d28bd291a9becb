"""The figures of `+experiment=findings`, on results whose errors are known."""

import csv

import numpy as np
import pytest

from experiments.scoring import challenges
from experiments.scoring.episodes import episode_figures, tally_beats, tally_rhythms
from experiments.scoring.found import Found
from experiments.validation.aside import set_aside
from experiments.validation.findings import FindingsExperiment, goals
from experiments.validation.findings.references import REFERENCES, sinus_rmssd_ms
from pipeline.entry.building import build, build_study, configure
from pipeline.findings import recount
from pipeline.reading import SPLITS, Annotations
from pipeline.support.errors import UsageError
from tests.findings.made_up import FS, analysis_of


def found(*args, vf=(), **fields):
    spans = {"vf": np.reshape(vf, (-1, 2)).astype(float)}
    return Found.of(recount(analysis_of(*args, spans=spans, **fields), measures=False))


def annotated(symbols, times=None, **fields):
    times = np.arange(1.0, len(symbols) + 1) if times is None else np.array(times, float)
    return Annotations(times, np.array(list(symbols), "U1"), FS, **fields)


def test_rhythms_are_scored_by_their_time():
    truth = annotated("", rhythms=((0, 100, "VT"), (100, 300, "VFL"), (300, 400, "N")))
    ours = found("V" * 51, range(50, 101), 400, vf=[(200, 325)], unreadable=[(0, 30)])
    figures = episode_figures([tally_rhythms(ours, truth, 400)])
    expected = {"vt_shown": 50, "vf_named": 50, "vf_pp": 80, "vf_vt_unreadable": 10}
    assert {key: figures[key] for key in expected} == pytest.approx(expected, abs=0.2)
    assert figures["false_vf_s"] == pytest.approx(25, abs=0.11)
    assert episode_figures([tally_rhythms(Found(), truth, 400)])["vf_shown"] == 0


def test_vf_in_asystole_is_false_and_vf_in_marked_noise_is_not_judged():
    truth = annotated("", rhythms=((0, 100, "ASYS"), (100, 200, "NOISE"), (200, 300, "VF")))
    figures = episode_figures([tally_rhythms(found("N", seconds=300, vf=[(75, 275)]), truth, 300)])
    expected = {"asystole_called_vf": 25, "false_vf_s": 25, "vf_pp": 75, "vf_named": 75}
    assert {key: figures[key] for key in expected} == pytest.approx(expected, abs=0.2)


def test_runs_and_false_beats_are_counted():
    truth = annotated("NVVVNNNNNVVVNFNNNNNN", rhythms=((16.5, 21, "AFIB"),))
    figures = episode_figures([tally_beats(found("NVVVNVVVNNNNNVQSNSSN"), truth)])
    assert (figures["v_run_se"], figures["v_run_pp"], figures["v_run_false"]) == (50, 50, 1)
    # The fusion beat may be called V, and S beats in AF are not judged.
    assert [figures[f"false_{c}_per_1000"] for c in "vsq"] == [150, 50, 50]
    assert figures["v_record_f1"] == 50  # 3 right, 3 false and 3 missed


def test_a_pause_is_false_where_the_reference_has_a_beat():
    truth = annotated("N" * 7, [1, 2, 3, 4, 5, 8, 9])
    figures = episode_figures([tally_beats(found("N" * 5, [1, 4, 5, 8, 9]), truth)])
    assert (figures["pause_se"], figures["pause_pp"]) == (100, 50)


def test_a_missed_true_alarm_counts_five_times():
    times = np.arange(280, 305, 0.4)
    fast, slow = found("V" * len(times), times), found("N" * 5, [285, 287, 289, 291, 299])
    shown = {
        name: [challenges.judge_alarm(each, name, True).shown for each in (fast, slow, Found())]
        for name in challenges.ALARMS
    }
    assert list(shown.values()) == [[0, 1, 0], [0, 1, 0], [1, 0, 0], [0, 0, 0], [1, 0, 0]]
    alarms = [("vt", True, True), ("vt", True, False), ("vt", False, False), ("vf", False, True)]
    figures = challenges.alarm_figures(alarms)
    assert (figures["alarm_score"], figures["vt_se"], figures["vt_sp"]) == (25, 50, 100)


def test_a_strip_is_af_if_most_of_its_readable_time_is():
    af = found("N" * 12, seconds=30, fibrillation=[(1, 12)], unreadable=[(12.5, 30)])
    strips = [(af, "A"), (af, "N"), (found("N" * 28 + "V"), "N"), (Found(), "A")]
    figures = challenges.strip_figures([challenges.judge_strip(f, 30, t) for f, t in strips])
    assert [figures[key] for key in ("af_f1", "normal_with_alarm", "normal_with_v")] == [50] * 3


def test_the_references_rmssd_needs_sinus_rhythm_and_enough_pairs():
    times = np.cumsum([0.8, 0.85] * 300)
    assert sinus_rmssd_ms(annotated("N" * 300 + "V" + "N" * 299, times)) == pytest.approx(50)
    assert sinus_rmssd_ms(annotated("N" * 400, times[:400])) is None
    assert sinus_rmssd_ms(annotated("N" * 600, times, rhythms=((5, 9, "AFIB"),))) is None


def experiment(*overrides) -> FindingsExperiment:
    return build(configure(["+experiment=findings", *overrides]), "experiment")


def test_only_records_that_trained_no_model_are_taken(data):
    data("mitdb"), data("wearable")

    def taken(chosen, database, *parts):
        tasks = chosen._tasks(database, parts, None)
        return [source.name for task in tasks for source in task.sources], tasks[0].start

    aside, everything = experiment(), experiment("experiment.all_records=true")
    assert taken(aside, "mitdb", "ds1", "ds2")[0] == list(SPLITS["ds2"])  # all of DS1 trains
    assert taken(everything, "mitdb", "ds1")[0] == list(SPLITS["ds1"])
    assert (taken(aside, "wearable")[1], taken(everything, "wearable")[1]) == (0.75, 0)


def run(tmp_path, *overrides):
    settings = configure(["+experiment=findings", "n_jobs=1", *overrides])
    return build(settings, "experiment")(build_study(settings, tmp_path))


def test_every_database_gives_each_of_its_goals(data, tmp_path):
    strips = list(csv.reader((data("cinc2017") / "REFERENCE-v3.csv").read_text().split()))
    records = f"records=[cu01,a103l,{strips[0][0]},'1',motion,'800','100']"
    document = run(
        tmp_path, "data=mitdb", f"experiment.databases=[{','.join(REFERENCES)}]", records
    )
    rows = [row for table in document.sections[0].parts[1:3] for row in table.records]
    scored = {"cudb", "cinc2015", "cinc2017", "ludb", "wearable", "svdb", "ds2", "mitdb"}
    wanted = [
        table.get(name, []) for name in scored for table in (goals.DANGEROUS_RHYTHMS, goals.LABELS)
    ]
    assert len(rows) == sum(map(len, wanted)) == len(document.messages) - 2
    found = {(row["data"], row["figure"]): row for row in rows}
    assert found["mitdb", "qrs_se"]["value"] > 99
    assert found["mitdb", "qrs_se"]["side"] == "not trained on"
    assert (found["svdb", "label_V_se"]["side"] == "training data") == (not set_aside(["800"]))


def test_an_unknown_database_is_refused(tmp_path):
    with pytest.raises(UsageError, match="no findings to score in vfbd: use vfdb"):
        run(tmp_path, "experiment.databases=[vfbd]")
