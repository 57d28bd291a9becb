"""Applying corrections to a stored result, which is not analysed again."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from pipeline.analysis import Analysis
from pipeline.compatibility.checksums import is_recording
from pipeline.entry.building import build, configure
from pipeline.findings import describe
from pipeline.findings.corrections import Corrections
from pipeline.reading import Source
from pipeline.recording import Recording
from pipeline.review.assignment import by_record
from pipeline.review.corrections import apply_corrections
from pipeline.review.kept import corrections_in_force, result_made_for
from pipeline.review.locating import Whereabouts
from pipeline.running.analyser import Analyser
from pipeline.running.job import outcome_of, save_result
from pipeline.running.outcome import Outcome
from pipeline.store import result
from pipeline.store.locks import locked
from pipeline.support.errors import RecordError, UsageError

NO_RECORDING = "The recording was not found, so the strips are those from before the review."
NOT_SCORED = "Not scored again, as the reference annotations were not found."


def apply_to_stored(out: Path, labels: str) -> list[Outcome]:
    """Apply a corrections file, or a folder of them, to the results in `out` that they are for.

    Nothing is written unless all of them fit.
    """
    assigned = by_record(labels, lambda corrections: _owner(corrections, out))
    with ExitStack() as held:
        for name in sorted(assigned):
            held.enter_context(locked(out / name))
        try:
            edited = {name: _edited(out / name, given) for name, given in assigned.items()}
        except RecordError as error:
            raise UsageError(str(error)) from error
        outcomes = []
        for name, analysis in edited.items():
            found = Whereabouts(analysis, out / name).verified()
            outcomes.append(outcome_of(save_reviewed(analysis, out / name, found), out / name))
    return outcomes


def with_corrections(stored: Analysis, folder: Path, corrections: Corrections) -> Analysis:
    """Apply corrections to the result of a folder, or move them to it from an earlier one."""
    if _is_for(corrections, stored, folder):
        corrections = replace(corrections, checksum=stored.checksum)
    return apply_corrections(stored, corrections, result_made_for(folder, corrections, stored))


def save_reviewed(
    analysis: Analysis, folder: Path, found: tuple[Source, Recording] | None
) -> Analysis:
    """Recount an edited result, rewrite its files and its report, and return it.

    The scorer and the reporter are today's own: no code that a result's file names is run.
    """
    (source, recording), settings = found or (None, None), configure([])
    notes = tuple(note for note in analysis.notes if note not in (NO_RECORDING, NOT_SCORED))
    notes += () if found or not analysis.has_signal else (NO_RECORDING,)
    analysis = describe(analysis, recording)
    if source and source.path:
        where = {"source": str(source.path.absolute())}
        analysis = replace(analysis, settings={**analysis.settings, **where})
    if analysis.scores or NOT_SCORED in analysis.notes:
        own = {**settings, **analysis.settings}
        scoring = Analyser(own, build(settings, "method"), build(settings, "scorer"))
        annotations = scoring.reference(source)[0] if source else None
        analysis = replace(analysis, scores=scoring.score(analysis, annotations))
        notes += () if analysis.scores else (NOT_SCORED,)
    wanted = analysis.settings.get("report", True) or analysis.review["reviewed"]
    reporter = build(settings, "reporter") if wanted else None
    fingerprint = result.read_description(folder)["fingerprint"]
    return save_result(replace(analysis, notes=notes), folder, reporter, fingerprint)


def _edited(folder: Path, given: Corrections) -> Analysis:
    if Path(given.source).resolve() in {
        (folder / name).resolve() for name in result.result_files(folder.name)
    }:
        raise RecordError(f"{given.source} is an input, and the results would replace it")
    corrections_in_force(folder, given)
    return with_corrections(result.load(folder), folder, given)


def _is_for(corrections: Corrections, stored: Analysis, folder: Path) -> bool:
    """Tell whether corrections are for a result's recording. Format 1 had another checksum."""
    if corrections.checksum == stored.checksum:
        return True
    found = Whereabouts(stored, folder).verified()
    if found is not None:
        return is_recording(found[0], corrections.checksum)
    return result_made_for(folder, corrections, stored) is not None


def _owner(corrections: Corrections, out: Path) -> str:
    """Return the name of the result that corrections are for; of several, their namesake."""
    folders = sorted(path.parent for path in out.glob(f"[!.]*/{result.RESULT}"))
    for folder in sorted(folders, key=lambda folder: folder.name != corrections.record):
        with suppress(RecordError, OSError, ValueError, KeyError, TypeError):
            if result.read_description(folder)["checksum"] == corrections.checksum:
                return folder.name
            if folder.name == corrections.record and _is_for(
                corrections, result.load(folder), folder
            ):
                return folder.name
    reason = f"{out} holds no result of it"
    if out / corrections.record in folders:
        reason = f"its checksum differs from that of the result in {out / corrections.record}"
    raise UsageError(
        f"{corrections.source}: made for another recording, {corrections.record!r}: {reason}"
    )
