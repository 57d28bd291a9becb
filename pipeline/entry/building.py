"""Building stages, workers and a `Study` from plain settings and their `_target_`s."""

import os
import re
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from pipeline.chain import Method
from pipeline.entry.arguments import split
from pipeline.entry.groups import Settings, choices, walk
from pipeline.entry.settings import compose
from pipeline.entry.targets import build, fit_to_target, targets
from pipeline.reading import Source, find_sources
from pipeline.reading.diary import check_diaries
from pipeline.reading.periods import check_periods, periods_table
from pipeline.review.assignment import assign_corrections
from pipeline.running.analyser import Analyser
from pipeline.running.job import RecordJob
from pipeline.running.patients import read_patients
from pipeline.store.batch import check_folder
from pipeline.store.provenance import digest_code, digest_files
from pipeline.study import Study
from pipeline.support import console
from pipeline.support.errors import UsageError


def configure(overrides: Sequence[str]) -> Settings:
    """Compose the settings. A stage whose `_target_` is swapped loses the old stage's options."""
    settings = compose(overrides)
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # for a user's own stages; last, so that it hides nothing
    said = " ".join(overrides)
    swapped = re.findall(r"""_target_\s*[=:]\s*["']?([\w.]+)""", said)
    given = set(re.findall(r"[.{,]\s*(\w+)\s*[=:]", said))
    for path, node in targets(settings):
        if node["_target_"] in swapped:
            fit_to_target(path, node, given)
    return settings


def build_method(*overrides: str) -> Method:
    """Return the method that overrides give, as in `build_method("method=chapter", "seed=1")`."""
    return build(configure(overrides), "method")


def build_analyser(settings: Settings) -> Analyser:
    """Return what analyses and scores one source with these settings."""
    return Analyser(settings, build(settings, "method"), build(settings, "scorer"))


def build_study(settings: Settings, out: Path) -> Study:
    """Return the study that the settings describe, having checked that it may write to `out`."""
    analyser = build_analyser(settings | {"out": str(out)})
    reporter = build(settings, "reporter") if settings["report"] else None
    workers = build(settings, "parallel")
    sources = _sources(settings)
    corrections = assign_corrections(settings["labels"], sources)
    inputs = [file for source in sources for file in source.files()]
    inputs += [Path(each.source) for each in corrections.values()]
    names = [source.name for source in sources]
    check_diaries(settings["events"], names)
    patients = read_patients(settings["patients"])
    for remark in check_periods(settings["periods"], names):
        console.warn(remark)
    inputs += filter(None, [patients.path, periods_table(settings["periods"])])
    check_folder(out, names, inputs, with_periods=settings["periods"] is not None)
    job = RecordJob(analyser, reporter, out.absolute(), _digest_program(settings), patients)
    method = partial(_varied_method, settings["overrides"])
    return Study(sources, method, job, workers, corrections)


def _digest_program(settings: Settings) -> str:
    """Return a digest of the code that makes a result, and of each file that a stage is given."""
    makers = {key: settings.get(key) for key in ("method", "scorer", "reporter")}
    texts = (os.path.expanduser(value) for _, value in walk(makers) if isinstance(value, str))  # noqa: PTH111
    models = [Path(text) for text in texts if os.path.isfile(text)]  # noqa: PTH113 (never raises)
    try:
        return digest_code(node["_target_"] for _, node in targets(makers)) + digest_files(models)
    except OSError as error:
        raise UsageError(f"cannot read {error.filename}: {error.strerror}") from error


def _sources(settings: Settings) -> list[Source]:
    if settings["input"] is None:
        sources = build(settings, "data").sources(settings["records"])
    else:
        sources = find_sources(settings["input"], settings["records"])
    if table := periods_table(settings["periods"]):  # it may lie among lists, and look like one
        sources = [
            source for source in sources if not source.path or source.path.absolute() != table
        ]
    if not sources:
        raise UsageError(f"{settings['input'] or 'data='}: no recording to analyse")
    return sources


def _varied_method(called: Sequence[str], *overrides: str) -> Method:
    """Build the call's method with more overrides.

    Where one chooses another file of a group, the call's settings within that group lapse.
    """
    chosen = choices(called)
    for choice in choices(overrides):
        group = split(choice)[0]
        within = [each for each in called if split(each)[0].startswith(f"{group}.")]
        if within and compose(chosen)[group] != compose([*chosen, choice])[group]:
            called = [each for each in called if each not in within]
    return build_method(*called, *overrides)
