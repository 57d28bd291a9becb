"""What the time between beats is taken for, from states that are laid by hand."""

import numpy as np
import pytest

from pipeline.rhythm.verdicts import near_a_heart
from pipeline.stages import FIBRILLATION, NO_ECG, NOISE, ORDINARY, Rhythms

HEART, VF = (ORDINARY, 30), (FIBRILLATION, 20)
SHORT, LONG = (NO_ECG, 100), (NO_ECG, 150)


@pytest.mark.parametrize(
    ("parts", "kept"),
    [
        ([HEART, VF, LONG], [30]),
        ([LONG, VF, HEART], [150]),
        ([HEART, SHORT, VF, LONG], [130]),
        ([HEART, (NOISE, 600), VF, LONG], [630]),
        ([HEART, (FIBRILLATION, 600), SHORT, VF, SHORT, VF, LONG], [30, 730]),
        ([HEART, LONG, VF], []),
        ([HEART, LONG, VF, LONG, HEART], []),
        ([VF], [0]),
        ([VF, SHORT], [0]),
        ([VF, SHORT, VF, SHORT], []),
    ],
)
def test_fibrillation_is_named_only_near_a_heart_or_if_little_else_is_there(parts, kept):
    rhythms = Rhythms(np.repeat(*np.transpose(parts)), rate=1.0)
    beats = np.flatnonzero(rhythms.states == ORDINARY) + 0.5
    assert near_a_heart(rhythms.stretches(FIBRILLATION), beats, rhythms)[:, 0].tolist() == kept
