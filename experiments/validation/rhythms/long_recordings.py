"""The tables of long recordings, in which a small rate of error gives every patient an alarm."""

from collections.abc import Sequence
from typing import Any

from experiments.scoring import percent
from experiments.scoring.found import BLOCKS
from experiments.scoring.rhythms import duration, overlap, rhythm_stretches
from experiments.validation.rhythms.results import Result
from pipeline.document import Section, Table
from pipeline.reading import SPLITS

Row = dict[str, Any]
LISTED = (*BLOCKS, "junctional")
COUNTED = (*LISTED, "flutter", "af", "ectopic_atrial", "s_run", "v_run", "vf", "pause")
MARKS = {"flutter": "AFL", "junctional": "NOD"}  # as annotation files name these rhythms
ANNOTATED = "mitdb"
NOTE = (
    "Hours are those of the records that have a result. The models learnt from mitdb's DS1 and "
    "from most of nsrdb; afpdb gives only the patients that they did not learn from."
)


def long_section(results: Sequence[Result]) -> Section:
    """Return the episodes of each database by kind, and mitdb's against its rhythm marks."""
    sets: dict[str, list[Result]] = {}
    for result in results:
        sets.setdefault(_set_of(result), []).append(result)
    counts = [{"data": name, **_counts(members)} for name, members in sets.items()]
    listed = [row for result in results for row in _listed(result)]
    marked = [
        {"data": name, "kind": kind, **_against_marks(members, kind)}
        for name, members in sets.items()
        for kind in MARKS
        if members[0].database == ANNOTATED
    ]
    blocks = [_block_seconds(each) for each in results if each.database == ANNOTATED]
    tables = [
        Table("episodes_by_kind", "Long recordings: episodes by kind", counts),
        Table("rhythm_marks", "mitdb: time against the rhythm marks; pp is +P", marked),
        Table("block_by_record", "mitdb: seconds of block", [b for b in blocks if b["block_s"]]),
        Table("episodes_to_check", "Every block and junctional episode", listed, folded=True),
    ]
    return Section("Long recordings", [NOTE, *(table for table in tables if table.records)])


def _set_of(result: Result) -> str:
    if result.database != ANNOTATED:
        return result.database
    return "mitdb DS1" if result.source.name in SPLITS["ds1"] else "mitdb rest"


def _counts(results: Sequence[Result]) -> Row:
    unreadable = sum(duration(result.found.stretches("unreadable")) for result in results)
    return {
        "records": len(results),
        "without_result": sum(not result.found.analysed for result in results),
        "hours": round(sum(result.seconds for result in results) / 3600, 2),
        "unreadable_hours": round(unreadable / 3600, 2),
        **{kind: sum(len(result.found.rows(kind)) for result in results) for kind in COUNTED},
    }


def _listed(result: Result) -> list[Row]:
    where = {"data": _set_of(result), "record": result.source.name}
    return [
        where | {key: episode[key] for key in ("kind", "start_s", "end_s", "beats", "bpm")}
        for episode in result.found.rows(*LISTED)
    ]


def _block_seconds(result: Result) -> Row:
    seconds = {f"{kind}_s": round(duration(result.found.stretches(kind)), 1) for kind in BLOCKS}
    total = round(duration(result.found.stretches(*BLOCKS)), 1)
    return {"data": _set_of(result), "record": result.source.name, "block_s": total, **seconds}


def _against_marks(results: Sequence[Result], kind: str) -> Row:
    marked = found = both = 0.0
    for result in results:
        if (annotations := result.source.annotations()) is not None:
            theirs, ours = rhythm_stretches(annotations, MARKS[kind]), result.found.stretches(kind)
            marked += duration(theirs)
            found += duration(ours)
            both += overlap(ours, theirs)
    return {
        "marked_s": round(marked, 1),
        "found_s": round(found, 1),
        "se": percent(both, marked),
        "pp": percent(both, found),
    }
