"""All the records of an output folder, from this call and earlier ones, in one table and page."""

import csv
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from pipeline.document import Document
from pipeline.findings.summary import ROW
from pipeline.running.job import Reporter, outcome_of
from pipeline.running.naming import is_there
from pipeline.running.outcome import Outcome, stamp_of
from pipeline.store import batch
from pipeline.store.atomic import HeldError, write_file
from pipeline.store.behind import is_behind
from pipeline.store.dictionary import encode_dictionary
from pipeline.store.edited import keep_if_edited
from pipeline.store.periods import encode_periods
from pipeline.store.register import Register, read_register, updating
from pipeline.store.result import RESULT, load
from pipeline.store.text import Rows, encode_csv, plain
from pipeline.support import console
from pipeline.support.errors import RecordError
from pipeline.support.output_names import PERIODS

Overview = Callable[[Sequence[Outcome]], Document]  # the tables of any set of records


def publish(
    out: Path,
    outcomes: Sequence[Outcome],
    reporter: Callable[[], Reporter | None],
    *,
    document: Document | None = None,
    overview: Overview | None = None,
    report: bool = False,
    jobs: Sequence[str] = (),
) -> list[Outcome]:
    """Add a call's outcomes to a folder, write its table and page, and return all its outcomes.

    Args:
        reporter: Builds what draws the page.
        document: What the call's experiment found.
        overview: Makes that document anew, for the records of earlier calls too.
        report: Whether to write a page even if no record has a report.
        jobs: Subfolders whose records are listed too.
    """
    with updating(out) as register:
        cohort = _merge(out, register, outcomes)
        register.jobs = [
            job for job in dict.fromkeys([*register.jobs, *jobs]) if (out / job).is_dir()
        ]
        rows = [_row(out, outcome) for outcome in cohort] + _rows_of_jobs(out, register.jobs)
        held = _save_summary(out, register, rows) if rows else None
        held = _save_periods(out, register, rows) or held
        is_refresh = document is None and overview is not None
        if not (is_refresh and register.experiment_page):
            if overview and (is_refresh or len(cohort) > len(outcomes)):
                document = overview(cohort)
            drawer = reporter() if report or any(row.get("report") for row in rows) else None
            listed = [row for row in rows if row.get("job") not in jobs]  # a sweep has its table
            batch.save_document(out, document, drawer.index(listed, document) if drawer else None)
            register.experiment_page = overview is None
    if held:
        raise held
    return cohort


def remember(out: Path, outcomes: Sequence[Outcome]) -> None:
    """Add the outcomes of a call that broke off to a folder's table, and leave its page."""
    with updating(out) as register:
        rows = [_row(out, outcome) for outcome in _merge(out, register, outcomes)]
        _save_summary(out, register, rows + _rows_of_jobs(out, register.jobs))


def _merge(out: Path, register: Register, outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Bring the register up to date with a call's outcomes and with the results on the disk."""
    own = {outcome.record: outcome for outcome in outcomes}
    known = {name: Outcome(**fields) for name, fields in register.outcomes.items()}
    if not register.summary:
        known = _failures_in_summary(out) | known
    stored = {path.parent.name for path in out.glob(f"[!.]*/{RESULT}")}
    failed = {name for name, outcome in known.items() if not outcome.ok}
    others = stored | {name for name in failed if _still_exists(register.inputs.get(name))}
    cohort = []
    for name in sorted(own.keys() | others) if others - own.keys() else own:
        last = own.get(name) or known.get(name)
        if last and name in own and not last.ok:  # it stands until the result next changes
            last = replace(last, stamp=stamp_of(out / name))
        if last is None or (name in stored and _is_outdated(last, out / name)):
            last = _read_outcome(out / name, last)
        cohort.append(last)
    register.outcomes = {
        outcome.record: plain(vars(outcome) | {"resumed": True}) for outcome in cohort
    }
    return cohort


def _is_outdated(outcome: Outcome, folder: Path) -> bool:
    """Tell whether the result has changed, or an earlier version gave it fewer columns."""
    lacks_columns = outcome.ok and not ROW.keys() <= outcome.figures.keys()
    return lacks_columns or outcome.stamp != stamp_of(folder)


def _row(out: Path, outcome: Outcome) -> dict[str, Any]:
    """Return a record's row, which says if the viewer has edits that its figures lack."""
    if "reviewed" not in outcome.figures:
        return outcome.row
    return outcome.row | {"behind": is_behind(out / outcome.record)}


def _still_exists(path: str | None) -> bool:
    """Tell whether a record that failed could be tried again; None is a path that is not known."""
    return path is None or is_there(path)


def _read_outcome(folder: Path, last: Outcome | None) -> Outcome:
    """Return a stored result's outcome. One that cannot be read, perhaps just now, stays listed."""
    try:
        stamp = stamp_of(folder)
        return replace(outcome_of(load(folder), folder), resumed=True, stamp=stamp)
    except RecordError as error:
        return last or Outcome(folder.name, False, str(error))


def _failures_in_summary(out: Path) -> dict[str, Outcome]:
    """Return the failed records of a folder without a register, which only its table names."""
    with suppress(OSError, ValueError, KeyError, csv.Error):
        with (out / batch.SUMMARY).open(newline="", encoding="utf-8") as file:
            rows = [row for row in csv.DictReader(file) if row["status"] == "failed"]
        return {row["record"]: Outcome(row["record"], False, row["message"]) for row in rows}
    return {}


def _rows_of_jobs(out: Path, jobs: Sequence[str]) -> list[dict[str, Any]]:
    rows = []
    for job in jobs:
        for fields in read_register(out / job).outcomes.values():
            row = _row(out / job, Outcome(**fields))
            report = f"{job}/{row['report']}" if row.get("report") else ""
            rows.append(row | {"job": job, "report": report})
    return rows


def _save_summary(out: Path, register: Register, rows: Rows) -> HeldError | None:
    """Write summary.csv; if it is held open, write the table beside it and return the fault."""
    content = encode_csv(rows, batch.FIRST_COLUMNS)
    if register.summary and (
        note := keep_if_edited(out / batch.SUMMARY, register.summary, content)
    ):
        console.warn(note)
    try:
        write_file(out / batch.SUMMARY, content)
    except HeldError as error:
        write_file(out / batch.SPARE_SUMMARY, content)
        return HeldError(f"{error}, and run this again. The table is in {batch.SPARE_SUMMARY}.")
    register.summary = sha256(content).hexdigest()
    with suppress(HeldError):  # a spreadsheet has it open, and it seldom changes
        write_file(out / batch.DICTIONARY, encode_dictionary(rows, batch.FIRST_COLUMNS))
    with suppress(OSError):
        (out / batch.SPARE_SUMMARY).unlink()
    return None


def _save_periods(out: Path, register: Register, rows: Rows) -> HeldError | None:
    """Write periods.csv, or remove ours if no record has any. If it is held, return the fault."""
    content = encode_periods(out, rows)
    if content is None and not register.periods:
        return None
    if note := keep_if_edited(out / PERIODS, register.periods, content):
        console.warn(note)
    try:
        if content is None:
            (out / PERIODS).unlink(missing_ok=True)
        else:
            write_file(out / PERIODS, content)
    except (HeldError, PermissionError) as error:
        return HeldError(f"{error}, and run this again.")
    register.periods = sha256(content).hexdigest() if content else ""
    return None
