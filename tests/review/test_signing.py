"""A sign-off means the same in the viewer and in every file, and the report is the reviewer's."""

import csv
import random
import re
from dataclasses import replace

import pytest

import pipeline
from pipeline.entry.review_session import Session
from pipeline.findings import describe
from pipeline.findings.corrections import corrections_in
from pipeline.reading import Simulation
from pipeline.review.corrections import apply_corrections
from pipeline.review.kept import kept_corrections
from pipeline.review.own import own_result
from pipeline.store.behind import NOTE
from reports.strips import choose_strips, pinned_strips
from tests.review.results import analysis_for, reference_beats, store_reference

SOURCE = Simulation(seconds=60)
TIMES, LABELS = reference_beats(SOURCE)
COUNTS = ("beats", "v_beats", "s_beats", "v_runs", "s_runs", "pauses", "af_episodes")
EPISODES = {"v_runs": "v_run", "s_runs": "s_run", "pauses": "pause", "af_episodes": "af"}


@pytest.fixture
def short(tmp_path):
    store_reference(SOURCE, tmp_path, measure=False)
    return tmp_path


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def report(out):
    path = out / "simulated/report.html"
    return path.read_text("utf-8").partition("<script")[0] if path.exists() else ""


def some_command(rng):
    start = rng.randrange(len(TIMES) - 6)
    times = TIMES[start : start + rng.randint(1, 6)].tolist()
    stretch = {"start": times[0], "end": times[0] + rng.uniform(1, 9)}
    return rng.choice(
        [
            *[("sign", {}), ("undo", {})] * 2,
            ("redo", {}),
            *[("label", {"beats": {"times": times}, "label": rng.choice("NSVX")})] * 2,
            ("mark", stretch | {"as": rng.choice(["af", "noise", "v_run", "av_block"])}),
            ("conclude", {"text": "Seen."}),
        ]
    )


@pytest.mark.parametrize("seed", range(3))
def test_nothing_disagrees_while_anything_says_signed_off_or_is_not_behind(seed, serve, short):
    rng, client = random.Random(seed), serve(short)
    for step in range(20):
        if step == 10:
            client = serve(short)  # which knows only what is on the disk
        command, values = some_command(rng) if step else ("sign", {})
        shown = client.do(command, **values)
        (row,), html, figures = rows(short / "summary.csv"), report(short), shown["figures"]
        signed = shown["state"] == "signed off"
        assert (row["reviewed"] == "True") == ("<strong>Signed off" in html) == signed
        assert (client.worklist()["simulated"]["state"] == "signed off") == signed
        assert (row["behind"] == "True") == (short / "simulated" / NOTE).exists()
        if row["behind"] == "True":
            assert not signed and "This page is behind" in html
            continue
        row["beats"] = str(int(row["beats"]) - int(row["artefacts"]))
        kinds = [episode["kind"] for episode in rows(short / "simulated/episodes.csv")]
        assert [row[key] for key in COUNTS] == [str(figures[key]) for key in COUNTS]
        assert {key: kinds.count(kind) for key, kind in EPISODES.items()}.items() <= figures.items()
        printed = re.findall(r"<dt>(?:Beats|[VS] beats|Pauses)</dt><dd>(\d+)", html)
        assert printed == [row[key] for key in ("beats", "v_beats", "s_beats", "pauses")]
        assert row["opening"] == figures["opening"]


def test_a_sign_off_lapses_with_another_diary_or_other_limits(short):
    Session(short / "simulated").sign_off("A", "")
    signed = pipeline.load(short / "simulated")
    own, corrections = own_result(signed), corrections_in(signed)
    others = (
        replace(own, events=((3.0, "dizzy"),)),
        replace(own, settings={"findings": {"pause_s": 1}}),
    )
    states = [apply_corrections(each, corrections).review["reviewed"] for each in (own, *others)]
    assert states == [True, False, False]


def test_an_urgent_finding_that_an_edit_did_not_name_is_asked_about(serve, short):
    client = serve(short)
    told = {"beats": {"times": TIMES[10:20].tolist()}, "label": "X"}
    asked = client.do("label", ask=True, **told)
    assert asked["question"]["episode"]["finding"] == "asystole" and not asked["figures"]["pauses"]
    assert asked["state"] == "not reviewed" and kept_corrections(short / "simulated") is None
    assert "question" not in client.do("mark", ask=True, start=40, end=50, **{"as": "vf"})
    assert client.do("label", **told)["urgent"]
    told["beats"]["times"] = [TIMES[20]]  # the same asystole, a little longer
    assert "question" not in client.do("label", ask=True, **told)


def test_the_reviewers_part_survives_undo_a_new_server_and_a_new_analysis(serve, short):
    client = serve(short)
    client.do("pin", start=20, end=24, text="first")
    client.do("pin", start=20, end=24, text="Look here")
    client.do("conclude", text="Benign.")
    strips = client.view("composition")["strips"]
    lowest = next(strip for strip in strips if strip["title"] == "Lowest heart rate")
    client.do("drop", kind=lowest["sort"], time=lowest["start"])
    client.do("drop", kind="pin", time=20)
    client.do("undo")
    again = serve(short).view("composition")
    assert again["strips"] == [strip for strip in strips if strip != lowest]
    assert (again["conclusion"], again["strips"][0]["title"]) == ("Benign.", "Look here")
    assert "Benign" not in again["opening"]

    later, recording = analysis_for(SOURCE, TIMES + 0.025, LABELS)
    later = describe(apply_corrections(later, kept_corrections(short / "simulated")), recording)
    titles = [strip.title for strip in (*pinned_strips(later), *choose_strips(later))]
    assert titles == [strip["title"] for strip in again["strips"]]
    assert later.review["conclusion"] == "Benign." and "pin.20000" in later.waveforms["event_names"]
