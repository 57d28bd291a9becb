"""The figures of `+experiment=rhythms`, on results whose errors are known."""

import numpy as np
import pytest
import wfdb

from experiments.scoring import readings, statements
from experiments.scoring.found import Found
from experiments.validation.aside import unseen_afpdb
from experiments.validation.rhythms import strips
from experiments.validation.rhythms.long_recordings import long_section
from experiments.validation.rhythms.results import Result
from pipeline.analysis import EPISODE_COLUMNS, Rows
from pipeline.document import Table
from pipeline.entry.building import build, build_study, configure
from pipeline.reading import Source, simulate
from pipeline.support.errors import UsageError

AFPDB = [f"{group}{n:02}{part}" for group in "np" for n in range(1, 51) for part in ("", "c")]
READINGS_HEAD = "record,reader,start_s,end_s,rhythm\n"


def found(*episodes, labels="N"):
    """Give a result with episodes as kind, start, end and rate."""
    keys = ("kind", "start_s", "end_s", "bpm")
    rows = [dict.fromkeys(EPISODE_COLUMNS, 0) | dict(zip(keys, e, strict=True)) for e in episodes]
    return Found(np.arange(len(labels), dtype=float), np.array(list(labels)), Rows.of(rows), True)


def classes(result):
    return [readings.RHYTHMS[place] for place in readings.found_steps(result)]


def tables(*sections):
    parts = [part for section in sections for part in section.parts]
    return {part.name: part.records for part in parts if isinstance(part, Table)}


def write_record(folder, name, seconds=10):
    folder.mkdir(exist_ok=True, parents=True)
    signal = simulate(seconds).read().T.astype(float)
    wfdb.wrsamp(name, 360, ["mV"] * 2, ["II", "V1"], signal, fmt=["16"] * 2, write_dir=folder)


@pytest.mark.parametrize(
    ("kind", "bpm", "named"),
    [
        ("s_run", 99, "ectopic_atrial"),
        ("s_run", 100, "svt"),
        ("v_run", 99, "ivr"),
        ("v_run", 100, "vt"),
        ("vf", np.nan, "vt"),
        ("complete_block", 40, "av_block"),
        ("unreadable", np.nan, "noise"),
        ("bradycardia", 40, "sinus"),
    ],
)
def test_each_episode_has_its_class(kind, bpm, named):
    assert set(classes(found((kind, 0, 30, bpm)))) == {named}


def test_an_episode_takes_in_its_waves_and_covers_a_less_severe_one():
    # Alone, 2.1 to 3 s fills less than half of the second step, and of the third.
    steps = classes(found(("v_run", 2.1, 3, 150), ("af", 0, 30, 80)))
    assert steps[:4] == ["af", "vt", "vt", "af"]
    assert set(classes(Found())) == {"noise"}


def test_f1_is_weighted_by_how_common_each_class_is():
    af, sinus = (readings.marked_steps([(n, np.array([[0, 30]]))]) for n in ("flutter", "sinus"))
    truth, said = np.array([af, sinus, sinus, sinus]), np.array([af, af, sinus, sinus])
    figures = readings.agreement(truth, said)
    assert (figures["af_f1"], figures["sinus_f1"], figures["vt_f1"]) == (66.7, 80, 0)
    assert figures["step_f1"] == figures["strip_f1"] == 76.7
    said[2, 0] = af[0]  # one wrong step makes a wrong strip
    assert readings.agreement(truth, said)["af_f1"] == 50
    assert readings.confusion(truth, said)[sinus[0], af[0]] == readings.STEPS + 1


def test_ours_stand_beside_the_mean_of_the_cardiologists(tmp_path):
    rows = ["a,committee,0,30,junctional", "a,1,0,30,junctional", "a,2,0,30,sinus"]
    (tmp_path / "rhythms.csv").write_text(READINGS_HEAD + "\n".join(rows))
    result = Result("zio", Source("a", None), found(("junctional", 0, 30, 50)))
    made = tables(strips.readings_section([result], strips.read_readings(tmp_path / "rhythms.csv")))
    assert made["zio"][0] == {"figure": "step_f1", "ours": 100, "cardiologists": 50}
    assert made["zio_confusion"][readings.RHYTHMS.index("junctional")]["junctional"] == 23


def test_an_empty_statement_is_not_judged(tmp_path):
    (tmp_path / "stated.csv").write_text("record,af,svt,normal\na,1,,0\nb,0,0,1\nc,,1,0\nd,0,0,1\n")
    stated = strips.read_statements(tmp_path / "stated.csv")
    af, brief, svt = ("af", 0, 9, 90), ("s_run", 0, 4, 150), ("s_run", 0, 5, 150)
    results = [found(af, svt), found(af, brief), found(af, svt), Found()]
    said = [statements.statements_of(result, "") for result in results]
    judged = list(zip(stated.values(), said, strict=True))
    assert statements.statement_figures(judged) == {
        "af": {"strips": 1, "se": 100, "pp": 50, "f1": 66.67},
        "svt": {"strips": 1, "se": 100, "pp": 100, "f1": 100},
    }
    assert statements.normal_with_alarm(judged) == 50


def test_labels_and_conduction_make_statements():
    said = statements.statements_of(found(labels="NVN"), "first_degree bundle_branch")
    assert {name for name in said if said[name]} == {"v_beat", "first_degree", "bundle_branch"}


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (strips.read_readings, "record,reader\n", "has no column start_s"),
        (strips.read_readings, READINGS_HEAD + "a,1,0,30,waltz", "unknown rhythm 'waltz'"),
        (strips.read_readings, READINGS_HEAD + "a,1,0,end,af", "no number for a"),
        (strips.read_statements, "record,af\na,yes", "no number for a"),
    ],
)
def test_a_bad_reference_is_named(read, text, message, tmp_path):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(UsageError, match=message):
        read(tmp_path / "table.csv")


def test_long_recordings_are_counted_listed_and_held_against_their_marks(tmp_path):
    write_record(tmp_path, "101", seconds=40)
    marks = {"symbol": ["+", "+"], "aux_note": ["(AFL", "(N"], "write_dir": tmp_path}
    wfdb.wrann("101", "atr", np.array([0, 20 * 360]), **marks)
    flutter = found(("flutter", 15, 25, 75), ("wenckebach", 30, 36, 50))
    results = [
        Result("nsrdb", Source("a", None), found(("junctional", 7, 9, 50)), 3600),
        Result("nsrdb", Source("b", None), Found()),
        Result("mitdb", Source("101", tmp_path / "101.hea"), flutter, 40),
        Result("mitdb", Source("102", None), found(), 40),
    ]
    made = tables(long_section(results))
    assert [row["data"] for row in made["episodes_by_kind"]] == ["nsrdb", "mitdb DS1", "mitdb rest"]
    nsrdb = made["episodes_by_kind"][0]
    assert [nsrdb[key] for key in ("hours", "without_result", "junctional", "af")] == [1, 1, 1, 0]
    listed = [(row["record"], row["kind"], row["start_s"]) for row in made["episodes_to_check"]]
    assert listed == [("a", "junctional", 7), ("101", "wenckebach", 30)]
    assert [(row["record"], row["block_s"]) for row in made["block_by_record"]] == [("101", 6)]
    assert [made["rhythm_marks"][0][key] for key in ("kind", "se", "pp")] == ["flutter", 25, 50]


def test_a_patient_of_afpdb_is_on_one_side():
    unseen = set(unseen_afpdb(AFPDB))
    assert 0.3 < len(unseen) / len(AFPDB) < 0.7
    assert all(len(unseen & set(AFPDB[i : i + 4])) in (0, 4) for i in range(0, len(AFPDB), 4))


def run(tmp_path, monkeypatch, *overrides):
    monkeypatch.setenv("HOLTER_DATA", str(tmp_path))
    settings = configure(["+experiment=rhythms", "n_jobs=1", *overrides])
    return build(settings, "experiment")(build_study(settings, tmp_path / "out"))


def test_the_databases_at_hand_are_scored_and_the_others_noted(tmp_path, monkeypatch):
    unseen = unseen_afpdb(AFPDB)
    for name in (unseen[0], min(set(AFPDB) - set(unseen))):
        write_record(tmp_path / "afpdb", name)
    for database in ("zio", "ptbxl_fold9"):
        write_record(tmp_path / database, "a")
    (tmp_path / "zio/rhythms.csv").write_text(READINGS_HEAD + "a,committee,0,30,sinus")
    (tmp_path / "ptbxl_fold9/statements.csv").write_text("record,af,normal\na,0,1")
    document = run(tmp_path, monkeypatch)
    made = tables(*document.sections)
    assert made.keys() >= {"zio", "zio_confusion", "statements", "normal_strips"}
    assert [(row["data"], row["records"]) for row in made["episodes_by_kind"]] == [("afpdb", 1)]
    skipped = [line.partition(":")[0] for line in document.messages if line.startswith("Skipped")]
    assert skipped == ["Skipped nsrdb", "Skipped mitdb"]


@pytest.mark.parametrize(
    ("databases", "message"),
    [("zoo", "no rhythms to score in zoo: use zio"), ("[zio]", "Skipped zio: .* holds no records")],
)
def test_nothing_to_score_is_refused(databases, message, tmp_path, monkeypatch):
    with pytest.raises(UsageError, match=message):
        run(tmp_path, monkeypatch, f"experiment.databases={databases}")
