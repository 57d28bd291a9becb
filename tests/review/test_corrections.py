"""Reading and applying a reviewer's corrections."""

import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.findings.corrections import corrections_in
from pipeline.review.corrections import apply_corrections, read_corrections
from pipeline.support.errors import RecordError, UsageError
from tests.findings.made_up import analysis_of, corrected

ANALYSIS = analysis_of("NNVNNVNS", name="Zoë")  # clusters: 0 is N, 1 is V and 2 is S
CONTENT = {**corrections_in(ANALYSIS).to_json(), "clusters": {"1": "F"}, "beats": {"360": "X"}}


def with_edit(**edit):
    return {**CONTENT, "format_version": 2, "edits": [{"do": "sign"}, edit]}


def written(folder, content):
    path = folder / "labels.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return path


def letters(analysis, column):
    return "".join(label or "." for label in analysis.columns[column])


def test_a_beats_label_overrules_its_clusters_and_the_programs_own_is_kept():
    result = corrected(ANALYSIS, clusters={1: "F", 2: "X"}, beats={2: "N"})
    assert letters(result, "label") == "NNNNNFNQ"
    assert letters(result, "reviewer_label") == "..N..F.X"
    assert letters(result, "auto_label") == letters(ANALYSIS, "label") == "NNVNNVNS"


def test_new_corrections_replace_earlier_ones():
    result = corrected(corrected(ANALYSIS, clusters={1: "X"}), clusters={2: "N"})
    assert letters(result, "label") == "NNVNNVNN"


@given(
    st.dictionaries(st.integers(0, 2), st.sampled_from("NSVFQX")),
    st.dictionaries(st.integers(0, 7), st.sampled_from("NSVFQX")),
)
def test_the_corrections_in_a_result_give_that_result_again(clusters, beats):
    result = corrected(ANALYSIS, clusters, beats)
    again = apply_corrections(ANALYSIS, corrections_in(result))
    assert letters(again, "reviewer_label") == letters(result, "reviewer_label")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_file_saved_again_by_an_editor_reads_the_same(tmp_path, encoding):
    text = json.dumps(CONTENT, indent=2, ensure_ascii=False).replace("\n", "\r\n")
    assert read_corrections(written(tmp_path, text.encode(encoding))).to_json() == CONTENT


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "it is empty"),
        (b'{"beats": {},\n}', "bad JSON at line"),
        (b'{"record": "Zo\xeb"}', "not UTF-8 or UTF-16"),
        pytest.param(b"[" * 100_000, "nested too deeply", id="deep"),
        (b'{"beats": {"1": "N", "1": "V"}}', "'1' is given 2 times"),
        ([], "not a corrections file"),
        ({"format_version": 1, "summary": {}}, "not a corrections file"),
        ({**CONTENT, "format_version": 4}, "version 4 is newer"),
        ({**CONTENT, "format_version": True}, "whole number"),
        ({**CONTENT, "cluster": {}}, "unknown field 'cluster'"),
        ({**CONTENT, "beats": []}, "'beats' must be given as an object"),
        ({**CONTENT, "checksum": None}, "'checksum' must be given as text"),
        ({**CONTENT, "clusters": {"-1": "N"}}, "'-1' is not a cluster number"),
        ({**CONTENT, "beats": {"360": "PVC"}}, "sample 360 has the label 'PVC'"),
        ({**CONTENT, "edits": []}, "unknown field 'edits'"),
        ({**CONTENT, "format_version": 2, "fs": 0}, "'fs' must be a sampling rate"),
        ({**CONTENT, "format_version": 2, "undone": [3]}, "undone edit 1: 'do' must be one of"),
        (with_edit(do=["label"]), "edit 2: 'do' must be one of"),
        (with_edit(do="label", times=[1]), "edit 2: 'label' must be one of"),
        (with_edit(do="label", times=[1], label=["N"]), "edit 2: 'label' must be one of"),
        (with_edit(do="delete", times=["1"]), "edit 2: 'times' must be a list of times"),
        (with_edit(do="delete", times=[float("nan")]), "edit 2: 'times' must be a list of times"),
        (with_edit(do="move", time=1, to=10**400), "edit 2: 'to' must be a time"),
        (with_edit(do="add", time=1, label="X"), "edit 2: a new beat's label must be"),
        (with_edit(do="mark", start=2, end=1, **{"as": "af"}), "edit 2: 'end' lies before"),
        (with_edit(do="label", cluster=0, labels={"N": "PVC"}), "edit 2: 'labels' must be"),
        (with_edit(do="sign", nmae="A"), "edit 2: unknown field 'nmae'"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, content, reason):
    with pytest.raises(UsageError, match=f"labels.json: .*{reason}"):
        read_corrections(written(tmp_path, content))


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(UsageError, match=r"absent\.json: cannot read"):
        read_corrections(tmp_path / "absent.json")


@given(st.data())
def test_a_cut_file_is_refused(tmp_path_factory, data):
    whole = json.dumps(CONTENT).encode()
    cut = whole[: data.draw(st.integers(0, len(whole) - 1))]
    with pytest.raises(UsageError):
        read_corrections(written(tmp_path_factory.mktemp("cut"), cut))


@pytest.mark.parametrize(
    ("analysis", "changes", "reason"),
    [
        (replace(ANALYSIS, name="101", checksum="f00"), {}, "another recording, 'Zoë', not '101'"),
        (replace(ANALYSIS, checksum="f00"), {}, "the checksums differ"),
        (analysis_of("NNVNNNNS"), {}, "other beats or clusters"),
        (analysis_of("NNVNNVNS", range(2, 10)), {}, "other beats or clusters"),
        (ANALYSIS, {"clusters": {"3": "N"}}, "has cluster 3"),
        (ANALYSIS, {"beats": {"361": "N"}}, "has sample 361"),
    ],
)
def test_corrections_for_something_else_are_refused(tmp_path, analysis, changes, reason):
    corrections = read_corrections(written(tmp_path, {**CONTENT, **changes}))
    with pytest.raises(RecordError, match=f"labels.json: .*{reason}"):
        apply_corrections(analysis, corrections)


def test_corrections_follow_a_renamed_recording(tmp_path):
    corrections = read_corrections(written(tmp_path, CONTENT))
    assert (
        letters(apply_corrections(replace(ANALYSIS, name="new"), corrections), "label")
        == "QNFNNFNS"
    )
