"""The experiments that judge a report's opening and its trust."""

import numpy as np
import pytest

from experiments.validation.openings import judge_opening
from experiments.validation.trust import Trusted, margin, trust_figures
from pipeline.entry.building import build, build_study, configure
from pipeline.findings import recount
from pipeline.reading import Annotations
from tests.findings.made_up import analysis_of
from tests.findings.made_up_rhythms import every_rhythm, sinus


def verdicts(analysis, rhythms=(), symbols="N"):
    marks = tuple((0.0, 10.0, name) for name in rhythms)
    reference = Annotations(np.arange(len(symbols)), np.array(list(symbols)), 360, rhythms=marks)
    headlines = recount(analysis, measures=False).summary["headlines"]
    return [verdict for _, verdict in judge_opening(headlines, reference)]


def tables_of(tmp_path, *overrides):
    settings = configure(["n_jobs=1", "report=false", *overrides])
    (section,) = build(settings, "experiment")(build_study(settings, tmp_path)).sections
    return {table.name: table.records for table in section.parts[1:]}


def test_an_opening_tells_a_finding_or_denies_it_or_is_silent():
    assert verdicts(sinus(59), ["BII", "VT", "AFIB", "AFL"], "NVA") == ["reassures"] * 6
    assert verdicts(sinus(59), ["N", "B"]) == []
    assert verdicts(every_rhythm(), ["BII", "AFL"]) == ["told"] * 2
    assert verdicts(analysis_of("Q" * 60), ["BII", "VT"], "NV") == ["silent"] * 3
    assert verdicts(analysis_of("NNV" * 20), symbols="NV") == ["told"]
    assert verdicts(analysis_of("N" * 59 + "V"), ["VT"], "NV") == ["reassures"] * 2


def test_an_opening_stands_beside_the_reference_and_the_header(tmp_path, data):
    data("mitdb")
    (row,) = tables_of(tmp_path, "+experiment=openings", "records=119")["openings"]
    assert row["V_percent"] == pytest.approx(100 * 444 / 1987, abs=0.01)
    assert row["rhythms"].startswith("N 22 min") and "PVCs are uniform" in row["notes"]
    assert "Frequent ventricular ectopy" in row["opening"]


def test_the_figures_of_trust_pool_the_labels():
    records = [Trusted("", [1, 2], 900, 0), Trusted("", [2], 100, 5), Trusted("", [], 100, 5)]
    assert list(trust_figures(records, 2).values()) == [2, 3, 66.67, 0.5, 5, 0.1]
    margins = [margin(trust_figures(records, limit)) for limit in (0.5, 1, 2)]
    assert margins == pytest.approx([0, 2 / 3, 4 / 3], abs=0.001)


def test_the_limit_of_trust_is_tried_on_svdb_alone(tmp_path, data):
    name = min(data("svdb").glob("*.hea")).stem
    data("mitdb")
    keys = f"records={name}", "experiment.reported=100", "experiment.limits=[1e-6]"
    tables = tables_of(tmp_path, "+experiment=trust", *keys)
    assert {row["count"] for row in tables["trust_limits"] + tables["trust"]} == {1}
    assert tables["trust_limits"][0]["good_percent"] == 0
    assert [row["records"] for row in tables["trust"][:2]] == ["choosing", "reporting"]
