"""`+experiment=openings`: each report's opening, beside what the record's annotators found."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from experiments.scoring import percent
from experiments.scoring.beats import aami_classes
from experiments.scoring.rhythms import duration, rhythm_stretches
from pipeline.document import Document, Section, Table
from pipeline.findings.opening import OCCASIONAL_PERCENT
from pipeline.findings.wording import in_words
from pipeline.reading import Annotations, Source
from pipeline.reading.channels import beside, is_file
from pipeline.store.result import load
from pipeline.study import Study
from pipeline.support.errors import UsageError

NOTE = (
    "Where the reference holds block, VT, AF, flutter or over 5% of V or S beats, an opening "
    "reassures if it says that none was found, or calls the ectopy rare or occasional. It is "
    "silent if it neither does so nor names the finding. A V run at any rate names VT."
)
TOLD, SILENT, REASSURES = "told", "silent", "reassures"


class Grave(NamedTuple):
    """A rhythm's marks in a reference, the topics that tell of it, and the words that deny it."""

    marks: tuple[str, ...]
    topics: tuple[str, ...]
    denials: tuple[str, ...]


RHYTHMS = {
    "block": Grave(("BII", "B3"), ("complete_block", "av_block", "wenckebach"), ("AV block",)),
    "VT": Grave(
        ("VT", "VFL"),
        ("vf", "vt", "slow_v_run", "fused_runs"),
        (" ventricular ectopy", " ventricular run"),
    ),
    "AF": Grave(("AFIB",), ("af", "af_brief", "flutter"), ("atrial fibrillation",)),
    "flutter": Grave(("AFL",), ("af", "af_brief", "flutter"), ("atrial fibrillation",)),
}
ECTOPY = {"V": "ventricular", "S": "supraventricular"}


class OpeningsExperiment:
    """Analyses the annotated records, and lists those whose opening misses a grave finding."""

    def __call__(self, study: Study) -> Document:
        analysed = {outcome.record for outcome in study.run() if outcome.ok}
        rows, faults = [], []
        for source in study.sources:
            if source.name in analysed and (reference := study.annotations(source)):
                summary = load(study.out / source.name).summary
                rows.append(_row(source, reference, summary["opening"]))
                faults += [
                    {"record": source.name, "reference": finding, "opening": verdict}
                    for finding, verdict in judge_opening(summary["headlines"], reference)
                    if verdict != TOLD
                ]
        if not rows:
            raise UsageError("+experiment=openings needs records with reference annotations")
        tables = [
            Table("openings_at_fault", "Findings that an opening does not tell", faults),
            Table("openings", "Each opening beside its reference", rows),
        ]
        reassuring = {fault["record"] for fault in faults if fault["opening"] == REASSURES}
        lines = [f"{len(reassuring)} of {len(rows)} openings reassure against the reference."]
        lines += ["  {record}: {opening}, with {reference}".format(**fault) for fault in faults]
        parts: list[str | Table] = [NOTE, *(table for table in tables if table.records)]
        return Document("Openings", [Section("Against the reference", parts)], lines)


def judge_opening(
    headlines: list[Mapping[str, Any]], reference: Annotations
) -> Iterator[tuple[str, str]]:
    """Yield each grave finding of the reference, with how the opening's sentences treat it."""
    said = {line["topic"]: line["text"] for line in headlines}
    absent = said.get("none", "")
    for name, (marks, topics, denials) in RHYTHMS.items():
        if seconds := sum(duration(rhythm_stretches(reference, mark)) for mark in marks):
            denied = any(words in absent for words in denials)
            verdict = TOLD if said.keys() & topics else REASSURES if denied else SILENT
            yield f"{name} for {in_words(seconds)}", verdict
    for letter, burden in _burdens(reference).items():
        if burden > OCCASIONAL_PERCENT:
            sentence = said.get(ECTOPY[letter], "")
            denied = sentence or f" {ECTOPY[letter]} ectopy" in absent
            verdict = TOLD if sentence.startswith("Frequent") else REASSURES if denied else SILENT
            yield f"{burden:.1f}% {letter} beats", verdict


def _burdens(reference: Annotations) -> dict[str, float]:
    classes = aami_classes(reference.symbols)
    return {letter: percent((classes == letter).sum(), len(classes)) for letter in ECTOPY}


def _row(source: Source, reference: Annotations, opening: str) -> dict[str, Any]:
    names = {name for _, _, name in reference.rhythms}
    seconds = {name: duration(rhythm_stretches(reference, name)) for name in sorted(names)}
    longest_first = sorted(seconds, key=seconds.__getitem__, reverse=True)
    return {
        "record": source.name,
        "opening": opening,
        "rhythms": ", ".join(f"{name} {in_words(seconds[name])}" for name in longest_first),
        **{f"{letter}_percent": burden for letter, burden in _burdens(reference).items()},
        "notes": _header_notes(source),
    }


def _header_notes(source: Source) -> str:
    if source.path is None or not is_file(header := beside(source.path, ".hea")):
        return ""
    lines = header.read_text("utf-8", "replace").splitlines()
    return " ".join(line.lstrip("# ") for line in lines if line.startswith("#"))
