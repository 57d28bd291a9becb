"""`periods=` in a record's folder, in the cohort's table and through a review."""

from pathlib import Path

import pipeline
from pipeline.entry.review_session import Session
from pipeline.entry.stored import refresh_batch

CALL = ("input=study", "records=[a,b]", "out=out", "report=false")
PROTOCOL = "record,name,start,end\na,=rest,0 s,60 s\na,stress,60 s,90 s\nb,rest,0 s,{} s\n"


def test_the_cohorts_table_follows_the_protocol_and_the_review(holter, table):
    Path("protocol.csv").write_text(PROTOCOL.format(60))
    Path("people.csv").write_text("record,group\na,x\nb,y\n")
    holter(*CALL, "periods=protocol.csv", "patients=people.csv")
    rows = table("out/periods.csv")
    listed = [(row["record"], row["period"], row["group"]) for row in rows]
    assert listed == [("a", "'=rest", "x"), ("a", "stress", "x"), ("b", "rest", "y")]
    assert table("out/a/periods.csv")[1].items() <= rows[1].items()
    analysis = pipeline.load("out/a")
    assert sum(int(row["beats"]) for row in rows[:2]) == analysis.n_beats
    assert float(rows[1]["qt_ms"]) == analysis.tables["intervals"]["qt_ms"][2]

    Path("protocol.csv").write_text(PROTOCOL.format(30.5))
    assert holter(*CALL, "periods=protocol.csv").err.count("already finished") == 1
    assert table("out/periods.csv")[2]["end_s"] == "30.5"

    session, normal = Session(Path("out/a")), analysis.times[analysis.columns["label"] == "N"]
    session.edit({"do": "label", "times": [float(normal[-3])], "label": "V"})
    session.sign_off("A", "")
    refresh_batch(Path("out"))
    after = [int(row["v_beats"]) for row in table("out/periods.csv")[:2]]
    assert after == [int(rows[0]["v_beats"]), int(rows[1]["v_beats"]) + 1]

    holter(*CALL)
    assert list(Path("out").rglob("periods*")) == []


def test_a_table_of_periods_is_never_replaced_by_their_figures(holter):
    Path("periods.csv").write_text(PROTOCOL.format(60))
    ended = holter("input=study", "out=.", "periods=periods.csv", status=2)
    assert "is an input" in ended.err and Path("periods.csv").read_text() == PROTOCOL.format(60)
