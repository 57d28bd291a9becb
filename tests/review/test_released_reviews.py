"""Each release's routes still answer, and the reviews that it stored go on."""

import json
from urllib.parse import urlencode

import pytest

import pipeline
from pipeline.review.kept import kept_corrections

NOT_THERE = (404, 405)


def test_every_route_still_answers(stored, offered, serve):
    folder = stored[-1]
    client = serve(folder.parent)

    def status(route):
        told = {"record": folder.name, "revision": client.view("state", folder.name)["revision"]}
        if route.startswith("/do/"):
            return client.send(route, json.dumps(told))[0]
        return client.send(f"{route}?{urlencode(told)}")[0]

    assert status("/view/never") in NOT_THERE and status("/do/never") in NOT_THERE
    statuses = {route: status(route) for route in offered.get("routes", ())}
    # Most routes need more values than these, and say so with 400.
    assert {route: code for route, code in statuses.items() if code not in (200, 400, 422)} == {}


def test_a_review_keeps_its_state_and_edits_and_can_be_signed(stored, serve):
    reviews = {folder: kept for folder in stored if (kept := kept_corrections(folder))}
    assert reviews
    for folder, kept in reviews.items():
        client, signed = serve(folder.parent), any(e["do"] == "sign" for e in kept.edits[-1:])
        state = "signed off" if signed else "in progress"
        assert client.view("state", folder.name)["state"] == state
        assert client.view("history", folder.name)["count"] == len(kept.edits)
        assert client.do("sign", folder.name)["state"] == "signed off"
        analysis = pipeline.load(folder)
        assert analysis.review["reviewed"]
        assert analysis.review["corrections"]["edits"][:-1] == list(kept.edits)
        for edit in (edit for edit in kept.edits if edit["do"] == "add"):
            assert pytest.approx(edit["time"], abs=0.01) in analysis.times.tolist()
        assert (analysis.columns["reviewer_label"] != "").any()
