import re
import shutil

import numpy as np
import pytest

from experiments.scoring import compare_ec57, compare_files, score_record, score_sections
from pipeline.analysis import Analysis
from pipeline.reading import Annotations


def beats(times, symbols=None, **episodes):
    symbols = np.array(list(symbols or "N" * len(times)), "U1")
    return Annotations(np.array(times, float), symbols, 1000, **episodes)


def cells(comparison):
    rows, columns = np.nonzero(comparison.matrix)
    return {
        "NSVFQOX"[row] + "nsvfqox"[column]: comparison.matrix[row, column]
        for row, column in zip(rows, columns, strict=True)
    }


@pytest.mark.parametrize("record", ["104", "105", "203", "207", "208", "222"])
def test_counts_equal_those_of_physionets_bxb(data, tmp_path, record):
    for file in (*data("mitdb").glob(f"{record}.[ah]*"), data("bxb") / f"{record}.tst"):
        shutil.copy(file, tmp_path)
    printed = (data("bxb") / f"{record}.txt").read_text()
    rows = [[*map(int, row.split()), 0, 0][:7] for row in re.findall(r"\|(.*)", printed)]
    ratios = [(int(a), int(b)) for a, b in re.findall(r"\((\d+)/(\d+)\)", printed)]
    comparison = compare_files(tmp_path / record, "tst")
    assert comparison.matrix.tolist() == rows
    order = ("qrs_se", "qrs_pp", "V_se", "V_pp", "S_se", "S_pp")
    assert [comparison.ratios()[name] for name in order] == ratios


@pytest.mark.parametrize(
    ("reference", "test", "expected"),
    [
        ([299, 301], [298, 301.15], {"Nn": 1}),  # the learning period, and the window's edge
        ([301], [301.151], {"No": 1, "On": 1}),
        ([300.05], [299.95], {"Nn": 1}),  # a pair across the start
        ([299.95, 301], [300.05, 301], {"Nn": 1}),
        ([301], [300.9, 301.01], {"On": 1, "Nn": 1}),
        ([301, 301.2], [301.1, 301.25], {"Nn": 2}),  # the nearer beat has a better partner
        ([301], [], {"No": 1}),
        ([], [301], {"On": 1}),
        ([], [], {}),
    ],
)
def test_beats_pair_as_the_standard_says(reference, test, expected):
    assert cells(compare_ec57(beats(reference), beats(test))) == expected


def test_flutter_is_left_out_and_unreadable_stretches_are_counted_apart():
    reference = beats([301, 305], flutter=np.array([[302, 303]]), unreadable=np.array([[307, 309]]))
    test = beats([301, 302.5, 308], "VVS", unreadable=np.array([[304, 306]]))
    assert cells(compare_ec57(reference, test)) == {"Nv": 1, "Nx": 1, "Xs": 1}


def test_gross_figures_pool_beats_and_average_ones_pool_records():
    def scored(truth, labels):
        times = 301 + np.arange(len(truth))
        columns = {"sample": times * 1000, "cluster": times * 0, "label": np.array(list(labels))}
        columns["reviewer_label"] = np.full(len(truth), "")
        return score_record(Analysis("", 1000, 10**6, (), columns), beats(times, truth))

    scores = {"a": scored("VVVV", "VVVN"), "b": scored("VN", "NN"), "c": scored("N", "N")}
    gross, average = score_sections(scores)[1].parts[1].records
    assert (gross["V_se"], average["V_se"]) == (60.0, 37.5)
