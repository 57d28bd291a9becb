"""Whether a record's figures can be used without a review."""

from typing import NamedTuple

import numpy as np

from pipeline.findings.rhythm import Json, Rhythm, number
from pipeline.findings.wording import share
from pipeline.preprocessing.damage import LEAD_FAULT
from pipeline.reading.lead_choice import DISAGREE, MIXED, UNCLEAR

GOOD, CHECK, POOR = GRADES = ("good", "check", "poor")


class Limit(NamedTuple):
    """The percentages from which a record is `CHECK` and `POOR`, and what they are a share of."""

    check: float
    poor: float
    words: str


# `+experiment=trust` chooses the first figure on svdb. That has almost no poor signal, so the
# others are conventions.
WRONG_LABELS = Limit(2.0, 5.0, "of the labels are expected to be wrong")
UNREADABLE = Limit(5.0, 25.0, "of the recording is unreadable")
SUSPECT = Limit(5.0, 20.0, "of the intervals hold a missed, an extra or an early beat")
DOUBTFUL = Limit(10.0, 40.0, "of the recording is doubtful")
CHOICE_OF_LEADS = {DISAGREE: CHECK, UNCLEAR: CHECK, MIXED: POOR}  # by how a note begins


def trust(rhythm: Rhythm, summary: Json, wrong_labels: Limit = WRONG_LABELS) -> Json:
    """Return the summary's `trust`, `trust_reason` and `expected_wrong_percent`."""
    wrong = _expected_wrong_percent(rhythm)
    shares = (
        (wrong_labels, wrong),
        (UNREADABLE, summary["unreadable"]["percent"]),
        (SUSPECT, (summary.get("suspect") or {}).get("percent")),
        (DOUBTFUL, summary["doubtful"] and summary["doubtful"]["percent"]),
    )
    faults = [
        (POOR if percent >= limit.poor else CHECK, f"{share(percent).capitalize()} {limit.words}.")
        for limit, percent in shares
        if percent and percent >= limit.check
    ]
    if not summary["beats"]:
        faults.append((POOR, "No beat was found."))
    elif not rhythm.analysis.has_signal:
        faults.append((CHECK, "There is no signal to check the beats against."))
    elif wrong is None:
        faults.append((CHECK, "The method does not say how sure its labels are."))
    faults += _lead_faults(rhythm.analysis.notes)
    faults.sort(key=lambda fault: -GRADES.index(fault[0]))
    faults = faults or [(GOOD, f"{share(wrong).capitalize()} {wrong_labels.words}.")]
    return {
        "trust": faults[0][0],
        "trust_reason": " ".join(reason for _, reason in faults),
        "expected_wrong_percent": wrong,
    }


def _lead_faults(notes: tuple[str, ...]) -> list[tuple[str, str]]:
    """Return the notes that cast doubt on the choice of leads or on a lead, each with its grade."""
    grades = CHOICE_OF_LEADS.items()
    faults = [(grade, note) for note in notes for start, grade in grades if note.startswith(start)]
    return faults + [(CHECK, note) for note in notes if LEAD_FAULT.match(note)]


def _expected_wrong_percent(rhythm: Rhythm) -> float | None:
    """Return the labels' mean doubt, of which a reviewer's have none; None if any is unknown."""
    if not len(rhythm.rows):
        return None
    columns = rhythm.analysis.columns
    doubt = np.where(columns["reviewer_label"] != "", 0, 1 - columns["confidence"])
    return number(100 * doubt[rhythm.rows].mean(), 3)
