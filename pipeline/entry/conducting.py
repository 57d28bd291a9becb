"""Running one experiment in one output folder: a plain call, or a job of a sweep."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from time import perf_counter

from pipeline.document import Document
from pipeline.entry import closing
from pipeline.entry.building import build, build_study
from pipeline.entry.groups import Settings
from pipeline.running import cohort
from pipeline.running.outcome import Outcome
from pipeline.store import batch
from pipeline.study import Study
from pipeline.support import console
from pipeline.support.errors import UsageError

OK, FAILED, WRONG_CALL = 0, 1, 2
Experiment = Callable[[Study], Document | None]


def output_folder(settings: Settings, arguments: list[str]) -> AbstractContextManager[Path]:
    """Give the folder that `out` names, or else reserve one for a call with these arguments."""
    if settings["out"] is None:
        return batch.default_folder(arguments, settings["resume"])
    return nullcontext(Path(settings["out"]).expanduser())


def prepare(settings: Settings, out: Path) -> tuple[Experiment, Study]:
    """Build what `conduct` takes. This checks the settings, and writes nothing."""
    return build(settings, "experiment"), build_study(settings, out)


def conduct(experiment: Experiment, study: Study) -> list[Outcome]:
    """Run an experiment, save what it finds, and print the closing summary."""
    began, settings, out = perf_counter(), dict(study.settings), study.out
    batch.mark_run(out, batch.Run(settings["overrides"]))
    study = study.with_own_folders()
    for remark in study.job.patients.remarks([source.name for source in study.sources]):
        console.warn(remark)
    try:
        document = experiment(study)
    except BaseException:
        if study.outcomes:  # say what became of its records
            cohort.remember(out, list(study.outcomes.values()))
        raise
    outcomes = list(study.outcomes.values())
    everyone = cohort.publish(
        out,
        outcomes,
        lambda: study.job.reporter or build(settings, "reporter"),
        document=document,
        overview=getattr(experiment, "overview", None),
        report=settings["report"],
    )
    batch.mark_run(out, batch.Run(settings["overrides"], finished=status_of(outcomes) == OK))
    console.say(closing.tally(outcomes, perf_counter() - began))
    closing.mention_others(everyone, outcomes)
    for message in document.messages if document else ():
        console.say(message)
    closing.point_to_results(out, outcomes)
    return outcomes


def status_of(outcomes: Sequence[Outcome]) -> int:
    """Return the exit status of a call that ended with these outcomes."""
    return OK if all(outcome.ok for outcome in outcomes) else FAILED


def status_after(error: Exception) -> int:
    """Return the exit status of a call that broke off."""
    return WRONG_CALL if isinstance(error, UsageError) else FAILED
