"""A reviewer's corrections as data. A summary lists them; `pipeline.review` applies them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np

from pipeline.analysis import Analysis

FORMAT = "holter-corrections"
FORMAT_VERSION = 3
VERSION_2: dict[str, set[str | None]] = {  # the fields of its edits, and the values of two
    "fields": {
        *("do", "at", "place", "times", "time", "to", "start", "end", "label", "labels"),
        *("cluster", "as", "kind", "verdict", "name", "comment", "result"),
    },
    "do": {"label", "add", "move", "delete", "split", "agree", "mark", "verdict", "sign"},
    "as": {None, "af", "vf", "noise", "none"},
}
Edit = Mapping[str, Any]


@dataclass(frozen=True)
class Corrections:
    """A reviewer's work on one recording: `clusters`, then `beats`, then each of `edits`.

    Attributes:
        record: The recording's name.
        checksum: The checksum of its input files.
        grouping: A digest of the positions and clusters of the program's beats.
        clusters: A class or `ARTEFACT`, by cluster number.
        beats: A class or `ARTEFACT`, by the beat's sample.
        source: What messages call these corrections.
        edits: Edits by time; see `pipeline.review.edits`.
        undone: Edits that were taken back, the latest last. They have no effect.
        fs: The sampling rate at which the times hold, if it is known.
        moved: Whether any edit was made on an earlier analysis.
    """

    record: str
    checksum: str
    grouping: str
    clusters: Mapping[int, str]
    beats: Mapping[int, str]
    source: str = "the corrections"
    edits: Sequence[Edit] = ()
    undone: Sequence[Edit] = ()
    fs: float | None = None
    moved: bool = False

    @classmethod
    def of(cls, content: Mapping[str, Any], source: str = "the corrections") -> "Corrections":
        """Return the corrections whose file has this content, which must be well formed."""
        return cls(
            content["record"],
            content["checksum"],
            content["grouping"],
            {int(cluster): mark for cluster, mark in content.get("clusters", {}).items()},
            {int(sample): mark for sample, mark in content.get("beats", {}).items()},
            source,
            tuple(content.get("edits", ())),
            tuple(content.get("undone", ())),
            content.get("fs"),
            content.get("moved", False),
        )

    @property
    def needs_its_result(self) -> bool:
        """Whether they name a cluster, which only the result that they were made for can find."""
        return bool(self.clusters) or any(map(is_by_group, self.edits))

    def to_json(self) -> dict[str, Any]:
        """Return the content of a corrections file, in the lowest version that can hold it."""
        content = {
            "format": FORMAT,
            "format_version": 1,
            "record": self.record,
            "checksum": self.checksum,
            "grouping": self.grouping,
            "clusters": {str(cluster): mark for cluster, mark in self.clusters.items()},
            "beats": {str(sample): mark for sample, mark in self.beats.items()},
        }
        if self.edits or self.undone:
            version = 2 if all(map(_fits_version_2, (*self.edits, *self.undone))) else 3
            content |= {"format_version": version, "moved": self.moved}
            content |= {"fs": self.fs} if self.fs else {}
            content |= {"edits": list(self.edits), "undone": list(self.undone)}
        return content


def corrections_in(analysis: Analysis) -> Corrections:
    """Return the corrections that make the analysis from the program's own."""
    if content := analysis.review.get("corrections"):
        return Corrections.of(content)
    samples, groups, reviewed = (
        analysis.columns[k] for k in ("sample", "cluster", "reviewer_label")
    )
    clusters, singly = {}, reviewed != ""
    for cluster in np.unique(groups[singly]).tolist():
        members = groups == cluster
        if singly[members].all():
            marks, counts = np.unique(reviewed[members], return_counts=True)
            clusters[cluster] = str(marks[counts.argmax()])
            singly[members] = reviewed[members] != clusters[cluster]
    beats = dict(zip(samples[singly].tolist(), reviewed[singly].tolist(), strict=True))
    return Corrections(analysis.name, analysis.checksum, grouping_of(analysis), clusters, beats)


def grouping_of(own: Analysis) -> str:
    """Return a digest of the positions and clusters of an unedited result's beats."""
    digest = sha256()
    for name in ("sample", "cluster"):
        digest.update(np.ascontiguousarray(own.columns[name], "<i8").data)
    return digest.hexdigest()


def _fits_version_2(edit: Edit) -> bool:
    known = all(edit.get(name) in VERSION_2[name] for name in ("do", "as"))
    return known and edit.keys() <= VERSION_2["fields"]


def is_by_group(edit: Edit) -> bool:
    """Tell whether an edit names its beats by cluster, and so fits only the result it was for."""
    return edit["do"] == "label" and "cluster" in edit
