"""The lines that a call ends with."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.running.outcome import Outcome
from pipeline.store import batch
from pipeline.support import console


def tally(outcomes: Sequence[Outcome], seconds: float) -> str:
    """Return how many records were analysed, and how long that took."""
    if not outcomes:  # an experiment that goes through no records one by one
        return f"Finished in {seconds:.1f} s."
    done, resumed = sum(each.ok for each in outcomes), sum(each.resumed for each in outcomes)
    simulated = "simulated " if any(each.figures.get("simulated") for each in outcomes) else ""
    text = console.counted(done, f"{simulated}record") + " analysed"
    text += f" ({resumed} already finished)" if resumed else ""
    return f"{text}, {len(outcomes) - done} failed, in {seconds:.1f} s."


def mention_others(everyone: Sequence[Outcome], own: Sequence[Outcome]) -> None:
    """Say if the folder's table holds more than this call's records, or mixes settings."""
    if others := len(everyone) - len(own):
        console.say(f"The summary also holds {console.counted(others, 'record')} of other calls.")
    if len({outcome.method for outcome in everyone} - {""}) > 1:
        console.warn("Not all records in the summary were analysed with the same settings.")


def point_to_results(out: Path, outcomes: Sequence[Outcome]) -> None:
    """Print the path of the one report, or else of the folder's page or table."""
    if len(outcomes) == 1 and outcomes[0].row.get("report"):
        console.say(f"Report: {out / outcomes[0].row['report']}")
    else:
        page = batch.INDEX if (out / batch.INDEX).exists() else batch.SUMMARY
        console.say(f"Results: {out / page}")
