"""Analysing a recording's leads or, where they hold no beats, its other channels."""

from collections.abc import Callable
from dataclasses import replace

from pipeline.analysis import Analysis
from pipeline.recording import Recording
from pipeline.support.errors import RecordError

FEWEST_BPM = 10  # leads with fewer beats than this, over all their length, hold no rhythm
CLEARLY_MORE = 3  # other channels replace them if they hold this many times their beats

Analyse = Callable[[Recording], Analysis]


def analyse_leads(recording: Recording, analyse: Analyse) -> tuple[Recording, Analysis]:
    """Return the leads that were analysed in the end, and their analysis.

    Its notes include those on faults that showed only while the samples were read.
    """
    first = _attempt(recording, analyse)
    outcome, tried = first, recording.leads
    if _holds_no_rhythm(first) and recording.other_leads and (other := recording.other_leads()):
        second = _attempt(other, analyse)
        tried += other.leads
        if _count(second) > CLEARLY_MORE * _count(first):
            recording, outcome = other, second
    notes = recording.late_notes()
    if isinstance(outcome, RecordError):
        sentences = [f"{outcome} (channels tried: {', '.join(tried)})", *notes]
        raise RecordError(". ".join(text.rstrip(".") for text in sentences)) from outcome
    if not outcome.n_beats:
        notes += (f"No beats were found. Channels tried: {', '.join(tried)}.",)
    return recording, replace(outcome, notes=(*outcome.notes, *notes))


def _attempt(recording: Recording, analyse: Analyse) -> Analysis | RecordError:
    try:
        return analyse(recording)
    except RecordError as error:
        if error.__cause__:  # the file or the machine is at fault, not the choice of leads
            raise
        return error


def _count(outcome: Analysis | RecordError) -> int:
    return outcome.n_beats if isinstance(outcome, Analysis) else 0


def _holds_no_rhythm(outcome: Analysis | RecordError) -> bool:
    """Fibrillation has no beats either, but it is a finding that no other channel may hide."""
    if isinstance(outcome, RecordError):
        return True
    minutes = outcome.n_samples / outcome.fs / 60
    return outcome.n_beats < FEWEST_BPM * minutes and not len(outcome.spans.get("vf", ()))
