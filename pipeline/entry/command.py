"""One call of the program, from its arguments to its exit status."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from time import perf_counter

from pipeline.document import Document
from pipeline.entry import closing
from pipeline.entry.arguments import Call, anchored, parse, split
from pipeline.entry.building import build, build_study, configure
from pipeline.entry.first_run import compiling_ahead
from pipeline.entry.groups import Settings, group_options
from pipeline.entry.stored import refresh_batch, review
from pipeline.entry.sweep import plan_sweep
from pipeline.reading import Source
from pipeline.running import cohort
from pipeline.running.naming import is_there
from pipeline.running.outcome import Outcome, SweepJob, explain
from pipeline.store import batch
from pipeline.store.provenance import versions
from pipeline.store.result import RESULT
from pipeline.study import Study
from pipeline.support import console
from pipeline.support.errors import RecordError, UsageError
from pipeline.support.name_clashes import explained

OK, FAILED, WRONG_CALL = 0, 1, 2
INPUT_KEYS = {"input", "data", "experiment"}
LABELS_ONLY = {"out", "labels", "n_jobs", "parallel"}  # keys that ask for no new analysis
Experiment = Callable[[Study], Document | None]


def run(arguments: Sequence[str]) -> int:
    """Do what a command line says, and return the exit status."""
    try:
        with explained():
            return _dispatch(parse(arguments))
    except Exception as error:
        console.warn(f"holter: {explain(error)}")
        return WRONG_CALL if isinstance(error, UsageError) else FAILED


def _dispatch(call: Call) -> int:
    if "help" in call.flags:
        options = {group: ", ".join(names) for group, names in group_options().items()}
        console.say(Path(__file__).with_name("help.txt").read_text().format(**options).rstrip())
    elif "version" in call.flags:
        console.say(f"holter {versions().get('holter', '(not installed)')}")
    elif call.review is not None:
        review(call.review, call.overrides)
    elif "cfg" in call.flags:
        import yaml

        console.say(yaml.safe_dump(configure(call.overrides), sort_keys=False, allow_unicode=True))
    elif "multirun" in call.flags:
        return _sweep(call.overrides)
    else:
        return _single_or_labels(call.overrides)
    return OK


def _single_or_labels(overrides: Sequence[str]) -> int:
    """With no input, `out=DIR labels=FILE` means the results in DIR.

    With more settings, it means the call that made DIR, with those.
    """
    given = {split(override)[0]: split(anchored(override))[1] for override in overrides}
    if "null" in (given.get("out", "null"), given.get("labels", "null")) or INPUT_KEYS & {*given}:
        return _single(overrides)
    earlier = batch.read_run(Path(given["out"]))
    if earlier and "--multirun" in earlier.arguments:
        raise UsageError(f"{given['out']} holds a sweep: give the folder of one job as out=")
    if given.keys() <= LABELS_ONLY and any(Path(given["out"]).glob(f"*/{RESULT}")):
        return _apply_labels(Path(given["out"]), given["labels"])
    called = earlier.arguments if earlier else []
    kept = [each for each in called if split(each)[0] not in (*given, "resume")]
    return _single([*kept, *overrides])


def _single(overrides: Sequence[str]) -> int:
    settings = configure(overrides)
    experiment = build(settings, "experiment")
    with _folder(settings, settings["overrides"]) as out:
        study = build_study(settings, out)
        if settings["input"] is not None:
            _refuse_missing(study.sources)
        with compiling_ahead(study):
            return _status(_conduct(experiment, study))


def _refuse_missing(sources: Sequence[Source]) -> None:
    """Raise for a mistyped input, before it leaves a folder or a row behind."""
    if len(sources) == 1 and (path := sources[0].path) and not is_there(path):
        raise RecordError(f"{path}: no such file or record")


def _sweep(overrides: Sequence[str]) -> int:
    """Run the jobs one after another, each on all the workers. All are checked before any runs."""
    plan = plan_sweep(overrides)
    settings = [configure(job.overrides) for job in plan]
    arguments = ["--multirun", *map(anchored, overrides)]
    compare = build(settings[0], "comparison")
    experiments = [build(each, "experiment") for each in settings]
    with _folder(settings[0], arguments) as out:
        studies = [build_study(s, out / job.name) for s, job in zip(settings, plan, strict=True)]
        inputs = {file for study in studies for source in study.sources for file in source.files()}
        batch.check_folder(out, (), inputs)
        batch.mark_run(out, batch.Run(arguments))
        jobs: list[SweepJob] = []
        for planned, experiment, study in zip(plan, experiments, studies, strict=True):
            console.say(f"Job {len(jobs) + 1} of {len(plan)}: {planned.name}")
            outcomes = _conduct(experiment, study)
            page = f"{planned.name}/{batch.INDEX}" if study.job.reporter else ""
            jobs.append(SweepJob(planned.name, planned.swept, outcomes, page))
        status = _status([outcome for job in jobs for outcome in job.outcomes])
        report, names = settings[0]["report"], [job.name for job in jobs]
        reporter = partial(build, settings[0], "reporter")
        cohort.publish(out, [], reporter, document=compare(jobs), report=report, jobs=names)
        batch.mark_run(out, batch.Run(arguments, finished=status == OK))
    console.say(f"Comparison: {out.absolute() / (batch.INDEX if report else batch.TABLES)}")
    return status


def _conduct(experiment: Experiment, study: Study) -> list[Outcome]:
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
    batch.mark_run(out, batch.Run(settings["overrides"], finished=_status(outcomes) == OK))
    console.say(closing.tally(outcomes, perf_counter() - began))
    closing.mention_others(everyone, outcomes)
    for message in document.messages if document else ():
        console.say(message)
    closing.point_to_results(out, outcomes)
    return outcomes


def _apply_labels(out: Path, labels: str) -> int:
    """Apply corrections to the stored results for which they were made."""
    from pipeline.entry.apply_labels import apply_to_stored

    outcomes = apply_to_stored(out, labels)
    refresh_batch(out, outcomes)
    for outcome in outcomes:
        console.warn(f"{outcome.record}: corrections applied. {outcome.message}".rstrip())
    console.say(f"{console.counted(len(outcomes), 'result')} corrected.")
    closing.point_to_results(out.absolute(), outcomes)
    return _status(outcomes)


def _folder(settings: Settings, arguments: list[str]) -> AbstractContextManager[Path]:
    if settings["out"] is None:
        return batch.default_folder(arguments, settings["resume"])
    return nullcontext(Path(settings["out"]).expanduser())


def _status(outcomes: Sequence[Outcome]) -> int:
    return OK if all(outcome.ok for outcome in outcomes) else FAILED
