"""The findings of whole days, from the annotations of the Long-Term AF Database."""

import json

import numpy as np
import pytest

from experiments.scoring import aami_classes
from experiments.scoring.rhythms import duration, rhythm_stretches
from pipeline.findings import recount, summary_row
from pipeline.reading import read_annotations
from pipeline.support.stretches import union
from tests.findings.made_up import analysis_of, assert_episodes_agree


def annotated_day(folder, record):
    truth = read_annotations(folder / record)
    times, first = np.unique(truth.times, return_index=True)
    labels = aami_classes(truth.symbols[first])
    fibrillation = union(rhythm_stretches(truth, "AFIB"))
    seconds = max(times[-1] + 1, fibrillation.max(initial=0))
    return analysis_of(labels, times, seconds, fs=truth.fs, fibrillation=fibrillation)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("record", ["00", "45", "105"])
def test_a_real_day_gives_its_findings(data, record):
    day = annotated_day(data("ltafdb"), record)
    analysis = recount(day)
    json.dumps([analysis.summary, list(analysis.episode_rows)], allow_nan=False)
    assert_episodes_agree(analysis)
    burden = 100 * duration(day.fibrillation) / day.duration
    assert summary_row(analysis)["af_percent"] == pytest.approx(burden, abs=0.001)
