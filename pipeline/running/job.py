"""One record's job: skip it if it is finished, or else analyse, report and save it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path
from typing import Any, Protocol

from pipeline.analysis import Analysis, Diary
from pipeline.chain import timed
from pipeline.compatibility.checksums import had_checksum
from pipeline.document import Document
from pipeline.findings import summary_row
from pipeline.findings.corrections import Corrections
from pipeline.reading import Annotations, Source
from pipeline.reading.diary import diary_file
from pipeline.reading.periods import what_periods_say
from pipeline.review.kept import corrections_in_force, has_applied, result_made_for, review_files
from pipeline.running.analyser import Analyser
from pipeline.running.outcome import Outcome, stamp_of
from pipeline.running.patients import Patients
from pipeline.store import result
from pipeline.store.batch import stored_checksum
from pipeline.store.behind import mark_current
from pipeline.store.edited import keep_earlier, keep_edited
from pipeline.store.locks import locked
from pipeline.store.provenance import digest_files
from pipeline.store.text import encode_json, encode_text
from pipeline.support.allocator import make_room_for
from pipeline.support.errors import RecordError

# Settings that say which records run, where and how fast, and that leave each result as it is
NOT_IN_RESULT = (
    *("input", "records", "out", "labels", "events", "n_jobs", "parallel", "resume"),
    *("experiment", "comparison", "objective", "overrides", "patients", "periods"),
)
SHARED_BY_A_COHORT = ("method", "beats", "findings")  # or else its rows cannot be compared


class Reporter(Protocol):
    """What `reporter` builds."""

    def record(self, analysis: Analysis) -> str: ...

    def index(self, rows: Sequence[Mapping[str, Any]], document: Document | None) -> str: ...


@dataclass(frozen=True)
class RecordJob:
    """What a worker needs to finish any record of a batch. `code` is a digest of the program."""

    analyser: Analyser
    reporter: Reporter | None
    out: Path
    code: str
    patients: Patients = field(default_factory=Patients)

    def __call__(self, source: Source, given: Corrections | None = None) -> Outcome:
        """Without `given` corrections, those that the record's folder keeps apply again."""
        with locked(self.out / source.name):
            return self._finish(source, self.out / source.name, given)

    def _finish(self, source: Source, folder: Path, given: Corrections | None) -> Outcome:
        result.refuse_newer(folder)
        corrections, checksum = corrections_in_force(folder, given), ""
        diary, patient = self._attached(source, folder)
        if self.analyser.settings["resume"] and folder.is_dir():
            checksum = source.checksum()
            if result.is_finished(
                folder, fingerprint := self._fingerprint(source, checksum, diary)
            ):
                stored = result.load(folder)
                if has_applied(stored, corrections):
                    if list(stored.patient.items()) != list(patient.items()):
                        stored = replace(stored, patient=patient)
                        stored = save_result(stored, folder, self.reporter, fingerprint)
                    return replace(outcome_of(stored, folder), resumed=True)
        made_for = result_made_for(folder, corrections) if corrections else None
        try:
            analysis = self.analyser(source, corrections, checksum, made_for, diary)
        except RecordError as error:
            if corrections is given:
                raise
            advice = "The reviewed result is left as it was: use another out="
            raise RecordError(f"{error}. {advice}") from error
        fingerprint = self._fingerprint(source, analysis.checksum, diary)
        earlier = stored_checksum(folder)
        is_another = earlier and earlier != analysis.checksum and not had_checksum(source, earlier)
        kept = (keep_earlier(folder),) if is_another else ()
        analysis = replace(analysis, patient=patient)
        saved = save_result(analysis, folder, self.reporter, fingerprint, made_for)
        return outcome_of(replace(saved, notes=(*saved.notes, *kept)), folder)

    def _attached(self, source: Source, folder: Path) -> tuple[Diary | None, Mapping[str, str]]:
        """Return the stored diary if it still applies, and the patient's row.

        Both stay with the result of a recording until a call gives others, or `null`.
        """
        diary, patient = result.read_attached(folder)
        if diary or patient:
            earlier = stored_checksum(folder)
            if earlier and earlier != source.checksum() and not had_checksum(source, earlier):
                diary, patient = None, {}
        if self._drops("events") or diary_file(self.analyser.settings["events"], source.name):
            diary = None
        given = self.patients.row_of(source.name)
        return diary, {} if self._drops("patients") else patient if given is None else given

    def _drops(self, key: str) -> bool:
        """Tell whether the call sets a key to `null`, and does not just leave it out."""
        settings = self.analyser.settings
        given = {override.lstrip("+") for override in settings.get("overrides", ())}
        return settings.get(key) is None and f"{key}=null" in given

    def _fingerprint(self, source: Source, checksum: str, kept: Diary | None) -> str:
        """Return a digest of all that the program's own result depends on."""
        settings = self.analyser.settings
        reference, _ = self.analyser.reference(source)
        diary = diary_file(settings["events"], source.name)
        of_diary = (kept.checksum or kept.entries) if kept else diary and digest_files([diary])
        depends_on = {
            "settings": {key: settings[key] for key in sorted(settings.keys() - NOT_IN_RESULT)},
            "name": source.name,
            "input": checksum,
            "annotations": reference and _digest_annotations(reference),
            "diary": of_diary,
            "periods": what_periods_say(settings.get("periods"), source.name),
            "code": self.code,
        }
        return sha256(encode_json(depends_on)).hexdigest()


def save_result(
    analysis: Analysis,
    folder: Path,
    reporter: Reporter | None,
    fingerprint: str,
    made_for: Analysis | None = None,
) -> Analysis:
    """Write a result with its report and its corrections.

    Return it with the time that took, and with a note on each file that had been edited by hand.
    """
    seconds, files = dict(analysis.seconds), review_files(folder, analysis, made_for)
    if reporter is not None:  # first, so that its work and the large files are not held at once
        with timed(seconds, "report"):
            files[result.REPORT] = encode_text(reporter.record(analysis))
    make_room_for(analysis.n_beats)
    with timed(seconds, "encode"):
        files.update(result.encode_files(analysis))
    analysis = replace(analysis, seconds={stage: round(s, 4) for stage, s in seconds.items()})
    with locked(folder):
        kept = keep_edited(folder, files)
        result.save(analysis, folder, files, fingerprint)
        mark_current(folder)
    return replace(analysis, notes=(*analysis.notes, *kept))


def outcome_of(analysis: Analysis, folder: Path) -> Outcome:
    """Return the outcome of the result that is saved in `folder`."""
    figures = {
        "beats": analysis.n_beats,
        "clusters": analysis.n_clusters if analysis.has_signal else None,
        "seconds": round(sum(analysis.seconds.values()), 2),
        **summary_row(analysis),
        "version": analysis.version,
        "simulated": analysis.simulated,
        "report": f"{folder.name}/{result.REPORT}" if (folder / result.REPORT).exists() else "",
        **analysis.patient,
    }
    method = encode_json({key: analysis.settings.get(key) for key in SHARED_BY_A_COHORT})
    return Outcome(
        folder.name,
        ok=True,
        message=" ".join(analysis.notes),
        figures=figures,
        scores=analysis.scores,
        stamp=stamp_of(folder),
        method=sha256(method).hexdigest()[:16],
    )


def _digest_annotations(annotations: Annotations) -> str:
    parts = (annotations.times, annotations.symbols, annotations.flutter, annotations.unreadable)
    return sha256(b"".join(part.tobytes() for part in parts)).hexdigest()
