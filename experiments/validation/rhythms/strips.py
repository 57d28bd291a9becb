"""The tables of short strips: readings in time, and statements on a whole strip."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from experiments.scoring import readings, statements
from experiments.validation.rhythms.results import Result
from pipeline.document import Section, Table
from pipeline.stages import Floats, Integers
from pipeline.support.errors import UsageError

COMMITTEE = "committee"  # the reader whose classes are the truth
READING_COLUMNS = ("record", "reader", "start_s", "end_s", "rhythm")
Readings = dict[str, dict[str, Integers]]  # the class of each step, by reader and record
Statements = dict[str, statements.Stated]  # by record


def read_readings(path: Path) -> Readings:
    """Read a table with a row for each stretch that a reader marked."""
    marks: dict[str, dict[str, list[tuple[str, Floats]]]] = {COMMITTEE: {}}
    for row in _rows(path, READING_COLUMNS):
        if row["rhythm"] not in (*readings.RHYTHMS, *readings.MERGED):
            raise UsageError(f"{path} has the unknown rhythm {row['rhythm']!r}")
        try:
            stretch = np.array([[float(row["start_s"]), float(row["end_s"])]])
        except ValueError as error:
            raise UsageError(f"{path} has a time that is no number for {row['record']}") from error
        of_reader = marks.setdefault(row["reader"], {})
        of_reader.setdefault(row["record"], []).append((row["rhythm"], stretch))
    return {
        reader: {record: readings.marked_steps(each) for record, each in records.items()}
        for reader, records in marks.items()
    }


def read_statements(path: Path) -> Statements:
    """Read a table with a row a record and a column a statement, of 1, 0 or nothing."""
    stated: Statements = {}
    for row in _rows(path, ["record"]):
        record = row.pop("record")
        try:
            stated[record] = {name: float(cell) == 1 for name, cell in row.items() if cell}
        except (TypeError, ValueError) as error:
            raise UsageError(f"{path} has a cell that is no number for {record}") from error
    return stated


def readings_section(results: Sequence[Result], read: Readings) -> Section:
    """Return our F1 beside the cardiologists' mean, and our confusion matrix."""
    truth = {result.source.name: read[COMMITTEE][result.source.name] for result in results}
    true = np.array(list(truth.values()))
    ours = np.array([readings.found_steps(result.found) for result in results])
    cardiologists = [
        readings.agreement(np.array([truth[n] for n in both]), np.array([steps[n] for n in both]))
        for reader, steps in read.items()
        if reader != COMMITTEE and (both := [name for name in truth if name in steps])
    ]
    theirs = readings.mean_agreement(cardiologists) if cardiologists else {}
    figures = [
        {"figure": name, "ours": value, "cardiologists": theirs.get(name)}
        for name, value in readings.agreement(true, ours).items()
    ]
    matrix = [
        {COMMITTEE: name} | dict(zip(readings.RHYTHMS, row, strict=True))
        for name, row in zip(readings.RHYTHMS, readings.confusion(true, ours).tolist(), strict=True)
    ]
    parts: list[str | Table] = [
        _count(results),
        Table("zio", "zio: F1 against the committee, in percent; a class's is by strip", figures),
        Table("zio_confusion", "zio: steps by the committee's class (rows) and ours", matrix),
    ]
    return Section("Rhythms in time", parts)


def statements_section(results: Sequence[Result], stated: Statements) -> Section:
    """Return Se, +P and F1 of each statement, and the share of normal strips with an alarm."""
    strips = [
        (stated[result.source.name], statements.statements_of(result.found, result.conduction))
        for result in results
    ]
    rows = [
        {"statement": name, **row} for name, row in statements.statement_figures(strips).items()
    ]
    normal = {
        "strips": sum(truth.get("normal", False) for truth, _ in strips),
        "normal_with_alarm": statements.normal_with_alarm(strips),
    }
    parts: list[str | Table] = [
        _count(results),
        Table("statements", "ptbxl_fold9: Se, +P (pp) and F1 in percent", rows),
        Table("normal_strips", "ptbxl_fold9: normal strips with an alarm, in percent", [normal]),
    ]
    return Section("Statements on whole strips", parts)


def _count(results: Sequence[Result]) -> str:
    refused = sum(not result.found.analysed for result in results)
    return f"Strips of {results[0].database}: {len(results)}, of which {refused} without a result."


def _rows(path: Path, columns: Sequence[str]) -> list[dict[str, str]]:
    if not path.is_file():
        raise UsageError(f"{path} is missing")
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        table = csv.DictReader(file, restval="")
        if lacking := [name for name in columns if name not in (table.fieldnames or ())]:
            raise UsageError(f"{path} has no column {lacking[0]}")
        return list(table)
