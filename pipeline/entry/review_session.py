"""The review of one stored result, in which each edit is on the disk before it counts."""

import json
from dataclasses import replace
from datetime import datetime
from hashlib import sha256
from pathlib import Path

from pipeline.analysis import Analysis, Rows
from pipeline.entry.apply_labels import save_reviewed, with_corrections
from pipeline.findings import describe, recount
from pipeline.findings.corrections import Corrections, Edit, corrections_in
from pipeline.review import kept
from pipeline.review.corrections import apply_corrections, findings_digest, setting_digest
from pipeline.review.edits import check_edit
from pipeline.review.likeness import Likeness
from pipeline.review.locating import Whereabouts
from pipeline.review.own import own_result
from pipeline.review.queue import what_next
from pipeline.review.surprises import SurpriseError, refuse_surprises
from pipeline.review.tally import tally
from pipeline.store import result
from pipeline.store.atomic import write_file
from pipeline.store.behind import is_behind, mark_behind
from pipeline.store.locks import locked
from pipeline.support.errors import RecordError


class ConflictError(RecordError):
    """The result or its review has changed since the caller last saw it."""


def revision_of(folder: Path) -> str:
    """Return a name for the state of a result and its review, which any writer changes."""
    names = (result.RESULT, kept.KEPT.format(kept.last_number(folder)))
    states = [(folder / name).stat() for name in names if (folder / name).exists()]
    marks = [names, *((s.st_ino, s.st_size, s.st_mtime_ns) for s in states)]
    return sha256(repr(marks).encode()).hexdigest()[:16]


class Session:
    """A result that is open for review.

    Edits go into a new corrections file of the result's folder, which each further edit replaces.
    The result's other files change on signing off, and at the edit that withdraws the sign-off.
    In between, the folder holds a note that they are behind.

    Attributes:
        analysis: The result with every edit so far. Its measurements may lag; see `measured`.
        revision: The `revision_of` the folder as this session knows it.
        whereabouts: The recording, if it is found.
        row_changed: Whether the last edit changed the record's row in summary.csv.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.revision = folder, revision_of(folder)
        self.analysis = result.load(folder)
        self.whereabouts = Whereabouts(self.analysis, folder)
        self.row_changed, self._files_are_signed = False, self.analysis.summary["reviewed"]
        self._draft: Path | None = None
        self._lines: dict[int, tuple[Edit, bytes]] = {}  # each edit and its JSON, by its `id`
        self._likeness: Likeness | None = None
        self._is_measured = "variability" in self.analysis.tables
        corrections = kept.kept_corrections(folder)
        if corrections and not kept.has_applied(self.analysis, corrections):
            self.analysis = with_corrections(self.analysis, folder, corrections)
            self._recount()

    @property
    def corrections(self) -> Corrections:
        return Corrections.of(self.analysis.summary["corrections"])

    @property
    def is_current(self) -> bool:
        """Whether nobody else has written to the folder since this session read it."""
        return self.revision == revision_of(self.folder)

    @property
    def likeness(self) -> Likeness:
        recording = self.whereabouts.recording
        if self._likeness is None or self._likeness.recording is not recording:
            self._likeness = Likeness(self.analysis, recording)
        return self._likeness

    @property
    def can_redo(self) -> bool:
        """Whether the last undone edit still follows on the others."""
        corrections = self.corrections
        return any(each.get("place") == len(corrections.edits) for each in corrections.undone[-1:])

    def measured(self) -> Analysis:
        """Return `analysis` with its variability and intervals brought up to date."""
        if not self._is_measured:
            self.analysis = recount(self.analysis, self.whereabouts.recording)
            self._is_measured = True
        return self.analysis

    def described(self) -> Analysis:
        """Return `analysis` with the strips and templates that signing off would give it."""
        return describe(self.measured(), self.whereabouts.recording)

    def locate(self, path: str) -> None:
        """Take the recording from where it now is, or raise `RecordError`."""
        self.whereabouts.locate(path, self.analysis)
        self._is_measured = False

    def edit(self, edit: Edit, careful: bool = False) -> None:
        """Save an edit and recount. One that is not well formed raises `ValueError`.

        If `careful`, one that makes an urgent episode unasked raises `SurpriseError`.
        """
        stamped = {**edit, "at": datetime.now().astimezone().isoformat(timespec="microseconds")}
        check_edit(stamped)
        earlier = self.corrections
        self._save(replace(earlier, edits=(*earlier.edits, stamped)), stamped if careful else None)

    def sign_off(self, name: str, comment: str) -> None:
        """End the review, and rewrite the result's files and report."""
        vouched = {
            "result": findings_digest(own_result(self.analysis)),
            "setting": setting_digest(self.analysis),
            "tally": tally(self.analysis, what_next(self.analysis, self.likeness)),
        }
        self.edit({"do": "sign", "name": name, "comment": comment, **vouched})

    def undo(self) -> Edit | None:
        """Take back the last edit, if there is one, and return it."""
        earlier = self.corrections
        if not earlier.edits:
            return None
        *edits, last = earlier.edits
        undone = (*earlier.undone, {**last, "place": len(edits)})
        self._save(replace(earlier, edits=edits, undone=undone))
        return last

    def redo(self) -> Edit | None:
        """Make the last undone edit again, if it can be, and return it."""
        if not self.can_redo:
            return None
        earlier = self.corrections
        again = {name: value for name, value in earlier.undone[-1].items() if name != "place"}
        self._save(replace(earlier, edits=(*earlier.edits, again), undone=earlier.undone[:-1]))
        return again

    def _save(self, corrections: Corrections, careful_of: Edit | None = None) -> None:
        """Apply, recount and write.

        Each step lets go of the last one's beats, which are many in a long recording. So after a
        failure the session is no longer current, and must be opened anew.
        """
        with locked(self.folder, wait=False):
            if not self.is_current:
                raise ConflictError(f"{self.folder.name} was changed by another program")
            revision, self.revision = self.revision, ""
            earlier, episodes = self.corrections, Rows.of(self.analysis.episode_rows)
            self._apply(corrections)
            try:
                if careful_of:
                    refuse_surprises(episodes, Rows.of(self.analysis.episode_rows), careful_of)
            except SurpriseError:
                self._apply(earlier)
                self.revision = revision
                raise
            self._write()
            self.revision = revision_of(self.folder)

    def _apply(self, corrections: Corrections) -> None:
        self.analysis = own_result(self.analysis)
        self.analysis = apply_corrections(self.analysis, corrections)
        self._recount()

    def _write(self) -> None:
        """Rewrite every file if a sign-off begins or ends, and else only the corrections."""
        if self._files_are_signed or self.analysis.review["reviewed"]:
            self.analysis = save_reviewed(self.analysis, self.folder, self.whereabouts.verified())
            self._files_are_signed = self.analysis.review["reviewed"]
            self._is_measured, self._draft, self.row_changed = True, None, True
            return
        self.row_changed = not is_behind(self.folder)
        if self.row_changed:
            mark_behind(self.folder)
        name = kept.KEPT.format(kept.last_number(self.folder) + 1)
        self._draft = self._draft or self.folder / name
        write_file(self._draft, self._encode(corrections_in(self.analysis)))

    def _recount(self) -> None:
        self.analysis, self._is_measured = recount(self.analysis, measures=False), False

    def _encode(self, corrections: Corrections) -> bytes:
        """Return the file, with a line an edit. One may name a day's beats, so lines are kept."""
        content, known = corrections.to_json(), self._lines
        lists = {name: content.pop(name) for name in ("edits", "undone")}
        self._lines = {
            id(edit): known.get(id(edit)) or (edit, json.dumps(edit).encode())
            for edits in lists.values()
            for edit in edits
        }
        parts = [json.dumps(content).encode().removesuffix(b"}")]
        for name, edits in lists.items():
            lines = b",\n".join(self._lines[id(edit)][1] for edit in edits)
            parts += [f',\n"{name}": [\n'.encode(), lines, b"]"]
        return b"".join([*parts, b"}\n"])
