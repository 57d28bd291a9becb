"""One call of the program, from its arguments to its exit status.

Hydra takes longer to start than a record takes to analyse, so a plain call does without it.
"""

from collections.abc import Sequence
from pathlib import Path

from pipeline.entry import closing, conducting
from pipeline.entry.arguments import RUN_DIR, Call, anchored, is_hydras, parse, split
from pipeline.entry.building import configure
from pipeline.entry.conducting import OK, Experiment, output_folder, prepare, status_of
from pipeline.entry.first_run import compiling_ahead
from pipeline.entry.groups import Settings, group_options
from pipeline.entry.hydra_folder import is_beyond_hydra, write_hydra_folder
from pipeline.entry.stored import refresh_batch, review
from pipeline.running.naming import is_there
from pipeline.running.outcome import explain
from pipeline.store import batch
from pipeline.store.provenance import versions
from pipeline.store.result import RESULT
from pipeline.study import Study
from pipeline.support import console
from pipeline.support.errors import RecordError, UsageError
from pipeline.support.name_clashes import explained

INPUT_KEYS = {"input", "data", "experiment"}
LABELS_ONLY = {"out", "labels", "n_jobs", "parallel"}  # keys that ask for no new analysis


def run(arguments: Sequence[str]) -> int:
    """Do what a command line says, and return the exit status."""
    try:
        with explained():
            return _dispatch(parse(arguments))
    except Exception as error:
        console.warn(f"holter: {explain(error)}")
        return conducting.status_after(error)


def _dispatch(call: Call) -> int:
    if "help" in call.flags:
        options = {group: ", ".join(names) for group, names in group_options().items()}
        console.say(Path(__file__).with_name("help.txt").read_text().format(**options).rstrip())
    elif "version" in call.flags:
        console.say(f"holter {versions().get('holter', '(not installed)')}")
    elif call.review is not None:
        review(call.review, call.overrides)
    elif call.flags & {"cfg", "info"}:
        from pipeline.entry.showing import show

        show(call)
    elif "multirun" in call.flags:
        return _through_hydra(call.overrides, multirun=True)
    else:
        return _single_or_labels(call.overrides)
    return OK


def _single_or_labels(overrides: Sequence[str]) -> int:
    """With no input, `out=DIR labels=FILE` means the results in DIR.

    With more settings, it means the call that made DIR, with those.
    """
    as_out = [override.replace(f"{RUN_DIR}=", "out=", 1) for override in overrides]
    given = dict(split(anchored(override)) for override in as_out)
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
    if any(map(is_hydras, overrides)):  # so is --config-dir, whose files may set Hydra
        return _through_hydra(overrides, multirun=False)
    settings = configure(overrides)
    with output_folder(settings, settings["overrides"]) as out:
        experiment, study = _checked(settings, out)
        write_hydra_folder(out, settings)
        return _finish(experiment, study)


def _through_hydra(overrides: Sequence[str], multirun: bool) -> int:
    from pipeline.entry.application import application
    from pipeline.entry.sweep import Sweep

    with application(overrides, multirun) as app:
        if app.is_sweep:
            return Sweep(app).run()
        app.warn_of_unused()
        settings = configure(app.overrides)
        with output_folder(settings, settings["overrides"]) as out:
            _checked(settings, out)  # before Hydra writes; in the job, ${hydra:...} has its values
            if is_beyond_hydra(whole := out.absolute()):
                write_hydra_folder(whole, settings)
            return app.run(whole, lambda: _finish(*prepare(configure(app.overrides), whole)))


def _checked(settings: Settings, out: Path) -> tuple[Experiment, Study]:
    """Also raise for a mistyped input, before it leaves a folder or a row behind."""
    experiment, study = prepare(settings, out)
    path = study.sources[0].path if settings["input"] and len(study.sources) == 1 else None
    if path and not is_there(path):
        raise RecordError(f"{path}: no such file or record")
    return experiment, study


def _finish(experiment: Experiment, study: Study) -> int:
    with compiling_ahead(study):
        return status_of(conducting.conduct(experiment, study))


def _apply_labels(out: Path, labels: str) -> int:
    """Apply corrections to the stored results for which they were made."""
    from pipeline.entry.apply_labels import apply_to_stored

    outcomes = apply_to_stored(out, labels)
    refresh_batch(out, outcomes)
    for outcome in outcomes:
        console.warn(f"{outcome.record}: corrections applied. {outcome.message}".rstrip())
    console.say(f"{console.counted(len(outcomes), 'result')} corrected.")
    closing.point_to_results(out.absolute(), outcomes)
    return status_of(outcomes)
