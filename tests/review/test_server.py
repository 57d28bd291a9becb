"""The review server: what it refuses, and that it loses nothing."""

import csv
import errno
import json
import os
import shutil
import socket
import sys
from pathlib import Path

import numpy as np
import pytest

import pipeline
from pipeline.entry.command import run
from pipeline.entry.review_session import Session
from pipeline.reading import Simulation
from pipeline.review import locating
from pipeline.review.corrections import read_corrections
from pipeline.store.locks import locked
from reports.viewer.guard import MAX_BODY
from reports.viewer.server import prepare
from tests.review.results import reference_beats, store

TIMES, TRUTH = reference_beats(Simulation(seconds=420))
FIRST = {"beats": {"times": [TIMES[0]]}}  # a normal beat
V_BEATS = int((TRUTH == "V").sum())


def v_beats(answer):
    return answer["figures"]["v_beats"]


def summary(out):
    with (out / "summary.csv").open() as file:
        return next(csv.DictReader(file))


def test_each_guard_refuses(serve, out):
    client = serve(out)
    edit = {"record": "simulated", "revision": client.view("state")["revision"], "label": "V"}
    own = f"127.0.0.1:{client.port}"
    requests = [("/", None), ("/worklist", None), ("/view/record?record=simulated", None)]
    for path, body in [*requests, ("/do/label", json.dumps(edit | FIRST))]:
        assert client.send(path, body, token=False)[0] == 403
        assert client.send(path, body, token=False, authorization="Bearer é")[0] == 403
        for host in ("example.org", f"example.org:{client.port}", "127.0.0.1:1", ""):
            assert client.send(path, body, host=host)[0] == 403
        for origin in ("http://example.org", "null", f"https://{own}", "http://127.0.0.1:1"):
            assert client.send(path, body, origin=origin)[0] == 403
    assert client.send("/do/label", "", content_length=str(MAX_BODY + 1))[0] == 413
    assert client.send("/do/label", "", transfer_encoding="chunked")[0] == 413
    assert client.view("state")["state"] == "not reviewed"
    assert client.send("/do/label", json.dumps(edit | FIRST), origin=f"http://{own}")[0] == 200
    assert client.send(f"/?token={client.token}", token=False)[0] == 200
    assert "default-src 'none'" in client.response.headers["content-security-policy"]


def test_only_loopback_is_listened_on_and_a_taken_port_is_named(out, capsys):
    _, listener, _ = prepare(out, 0)
    with listener:
        host, port = listener.getsockname()
        assert (listener.family, host) == (socket.AF_INET, "127.0.0.1")
        assert run(["review", str(out), f"port={port}", "browser=false"]) == 2
    assert f"cannot listen on port {port}" in capsys.readouterr().err


def test_a_wrong_folder_and_a_missing_extra_get_a_line(out, capsys, monkeypatch):
    for folder, words in ((out / "simulated", "the folder above"), (out.parent, "give one")):
        assert run(["review", str(folder)]) == 2 and words in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert run(["review", str(out)]) == 2 and "[review]" in capsys.readouterr().err


def test_no_path_leads_out_of_the_results(serve, out):
    outside = shutil.copytree(out / "simulated", out.parent / "outside")
    (out / "link").symlink_to(outside)
    shutil.copytree(outside, out / "half", ignore=shutil.ignore_patterns("*.npz"))
    (out / "half/arrays.npz").symlink_to(outside / "arrays.npz")
    client = serve(out)
    assert list(client.worklist()) == ["simulated"]
    for name in ("../outside", str(outside), "link", "half", "simulated/..", ".", "", "\0"):
        client.view("record", name, status=404)
    for path in ("/simulated/result.json", "/../outside/beats.csv", "/view/..%2Fbeats.csv"):
        assert client.send(path)[0] == 404
    paths = (str(outside / "beats.csv"), str(outside / "absent"), str(out.parent / "*"))
    errors = {client.do("locate", path=p, status=422)["error"].replace(p, "") for p in paths}
    assert len(errors) == 1


def test_a_malformed_request_changes_nothing(serve, out):
    client = serve(out)
    for body in ("", "[]", '{"record": "simulated"}', "[" * 100_000):
        assert client.send("/do/label", body)[0] == 400
    client.do("label", status=400, label="PVC", **FIRST)
    client.do("label", status=400, label="V", beats={"times": [float("nan")]})
    client.do("mark", status=400, start=float("nan"), end=3, **{"as": "af"})
    client.view("signal", status=400, start=0, seconds=1e9, leads="0", points=100)
    client.view("signal", status=400, start=0, seconds=10, leads="7", points=100)
    assert "already" in client.do("add", status=422, time=TIMES[3] + 0.05, label="N")["error"]
    assert not list(out.glob("*/applied-*"))


def test_undo_and_redo_outlast_the_server_and_undone_edits_stay_in_the_file(serve, out):
    first = serve(out)
    assert v_beats(first.do("label", label="V", **FIRST)) == V_BEATS + 1
    assert v_beats(first.do("undo")) == V_BEATS
    second = serve(out)
    assert v_beats(second.do("redo")) == V_BEATS + 1
    second.do("undo")
    assert not second.do("label", label="S", **FIRST)["canRedo"]
    kept = read_corrections(out / "simulated/applied-corrections-2.json")
    assert [edit["label"] for edit in (*kept.edits, *kept.undone)] == ["S", "V"]


def test_an_edit_from_an_earlier_state_is_refused_also_by_a_second_server(serve, out):
    one, other = serve(out), serve(out)
    seen = other.view("state")["revision"]
    one.do("label", label="V", **FIRST)
    for client in (one, other):
        client.do("label", status=409, revision=seen, label="S", **FIRST)
    assert v_beats(other.view("state")) == V_BEATS + 1


def test_an_edit_that_cannot_be_written_does_not_count(serve, out, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    client = serve(out)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        assert "No space" in client.do("label", status=422, label="V", **FIRST)["error"]
    with locked(out / "simulated"):
        assert "another run" in client.do("label", status=422, label="V", **FIRST)["error"]
    assert v_beats(client.view("state")) == V_BEATS


def test_signing_off_rewrites_the_result_and_can_be_taken_back(serve, out):
    client = serve(out)
    client.do("label", label="V", **FIRST)
    assert client.worklist()["simulated"]["state"] == "in progress"
    client.do("sign", name="<i>Zoë</i>", comment="=1+1")
    signed = pipeline.load(out / "simulated")
    assert (signed.columns["label"][0], signed.columns["auto_label"][0]) == ("V", "N")
    assert (summary(out)["reviewed"], summary(out)["v_beats"]) == ("True", str(V_BEATS + 1))
    assert client.worklist()["simulated"]["state"] == "signed off"
    assert "<i>Zoë" not in (out / "simulated/report.html").read_text("utf-8")
    assert signed.review["name"] == "<i>Zoë</i>" and (out / "index.html").exists()
    assert client.do("undo")["state"] == "in progress" and summary(out)["reviewed"] == "False"


def test_an_export_that_lacks_the_viewers_edits_is_refused(out, capsys):
    stale = pipeline.load(out / "simulated").summary["corrections"] | {"clusters": {"1": "F"}}
    (out / "stale.json").write_text(json.dumps(stale))
    Session(out / "simulated").edit({"do": "delete", "times": [0.5]})
    assert run([f"out={out}", f"labels={out / 'stale.json'}"]) == 2
    assert "lacks 1 of the edits" in capsys.readouterr().err


def test_an_item_that_is_passed_over_gives_way_to_the_next(serve, out):
    client = serve(out)
    first = client.view("queue")
    second = client.view("queue", passed=first["key"])
    assert second["key"] != first["key"] == client.view("queue", passed=second["key"])["key"]


def test_the_measurements_follow_an_edit(serve, out):
    client = serve(out)
    before = client.view("measures")
    client.do("mark", start=0, end=200, **{"as": "noise"})
    after = client.view("measures")
    assert after["variability"]["nn_intervals"] < 0.6 * before["variability"]["nn_intervals"]
    assert after["intervals"]["windows"] < 0.65 * before["intervals"]["windows"]
    assert not client.view("median", time=100)["beats"] and client.view("median", time=300)["beats"]


def test_the_worklist_has_the_most_severe_first_and_names_a_damaged_result(serve, out):
    store(Simulation("pause", seconds=20), out, [1, 2, 12, 13], "NNNN")
    shutil.copytree(out / "pause", out / "broken")
    (out / "broken/result.json").write_text("{")
    rows = serve(out).worklist()
    assert list(rows) == ["pause", "simulated", "broken"] and "damaged" in rows["broken"]["error"]


def test_a_result_without_beats_opens_and_takes_one(serve, tmp_path):
    store(Simulation(seconds=20), tmp_path, [], "", spans={"vf": np.array([[0.0, 20.0]])})
    client = serve(tmp_path)
    for name in ("record", "trends", "measures", "groups", "episodes", "left"):
        client.view(name)
    assert client.view("queue")["episode"]["kind"] == "vf"
    assert client.do("add", time=0.45, label="N")["edit"]["time"] == pytest.approx(0.5, abs=0.01)
    assert client.do("sign")["figures"]["beats"] == 1


def test_a_moved_recording_is_asked_for_checked_and_remembered(serve, released):
    Path("mitdb").rename("moved")
    client = serve(released / "results")
    opened = client.view("record", "222")
    assert not opened["found"] and opened["held"]
    assert all("median" in group for group in client.view("groups", "222")["groups"])
    client.view("queue", "222")
    shutil.copytree("moved", "other")
    with Path("other/222.dat").open("r+b") as file:
        file.write(b"\1\2\3")
    assert "checksum" in client.do("locate", "222", status=422, path="other")["error"]
    assert client.do("locate", "222", path="moved")["found"]
    assert serve(released / "results").view("record", "222")["found"]


def test_a_large_recording_is_dropped_when_its_checksum_turns_out_to_differ(released, monkeypatch):
    monkeypatch.setattr(locating, "LARGE_BYTES", 0)
    assert Session(released / "results/222").whereabouts.verified()
    with Path("mitdb/222.dat").open("r+b") as file:
        file.write(b"\1\2\3")
    whereabouts = Session(released / "results/222").whereabouts
    assert whereabouts.verified() is None and whereabouts.recording is None


def test_a_released_result_without_labels_can_be_labelled_by_group(serve, released):
    client = serve(released / "chapter")
    group = client.view("groups", "208")["groups"][0]
    answer = client.do("label", "208", label="V", beats={"group": [group["cluster"], ""]})
    assert v_beats(answer) == group["beats"] and client.view("queue", "208")["pages"]
