"""A batch's folder: what may be written there, the call that made it, and its own files."""

import io
import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from itertools import chain, count
from pathlib import Path

from pipeline.document import Document, Figure, Table
from pipeline.store.atomic import can_write, write_file
from pipeline.store.locks import BusyError, locked
from pipeline.store.result import RESULT, result_files
from pipeline.store.text import encode_csv, encode_json, encode_latex, encode_text
from pipeline.support.errors import UsageError
from pipeline.support.output_names import (
    DICTIONARY,
    FIGURES,
    INDEX,
    MARKER,
    PERIODS,
    SUMMARY,
    TABLES,
)

SPARE_SUMMARY = "summary.new.csv"  # written while another program holds summary.csv
FORMAT_VERSION = 1  # of the marker
FIRST_COLUMNS = ("record", "status", "message", "beats", "clusters", "seconds")


@dataclass(frozen=True)
class Run:
    """The call that last wrote to a folder, and whether it ended with every record analysed."""

    arguments: list[str]
    finished: bool = False
    format_version: int = FORMAT_VERSION


def read_run(out: Path) -> Run | None:
    """Return what an output folder's marker says, if it has one that this version knows."""
    with suppress(OSError, ValueError, TypeError):
        run = Run(**json.loads((out / MARKER).read_bytes()))
        return run if run.format_version == FORMAT_VERSION else None
    return None


def mark_run(out: Path, run: Run) -> None:
    """Mark a folder as our output, and make it if need be."""
    write_file(out / MARKER, encode_json(asdict(run)))


@contextmanager
def default_folder(
    arguments: list[str], resume: bool, root: Path = Path("outputs")
) -> Iterator[Path]:
    """Reserve a new folder, or that of the same call's last run if it ended unfinished.

    A folder that is still empty after the block is removed.
    """
    if not can_write(root):
        raise UsageError(f"cannot write results in {root}: give another folder as out=")
    with ExitStack() as stack:
        if not root.exists():
            stack.callback(_remove_if_empty, root)
        unfinished = _unfinished_folder(root, arguments) if resume else None
        for out in chain([unfinished] if unfinished else [], _dated_folders(root)):
            with suppress(BusyError, FileExistsError), ExitStack() as attempt:
                attempt.enter_context(locked(out, wait=False))
                out.mkdir(exist_ok=out is unfinished)
                stack.enter_context(attempt.pop_all())
                break
        stack.callback(_remove_if_empty, out)
        yield out


def _unfinished_folder(root: Path, arguments: list[str]) -> Path | None:
    for out in sorted(root.glob("[!.]*"), reverse=True):
        if (run := read_run(out)) and run.arguments == arguments:
            return None if run.finished else out
    return None


def _dated_folders(root: Path) -> Iterator[Path]:
    stamp = datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
    return (root / (f"{stamp}_{n}" if n > 1 else stamp) for n in count(1))


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def stored_checksum(folder: Path) -> str | None:
    """Return the checksum of a result's input: empty for a simulation, None with no result."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        described = json.loads((folder / RESULT).read_bytes())
        return "" if described["simulated"] else described["checksum"]
    return None


def check_folder(
    out: Path, records: Iterable[str], inputs: Iterable[Path], with_periods: bool = False
) -> None:
    """Raise if a batch would replace one of its `inputs`, or a file that we did not write."""
    if not can_write(out):
        raise UsageError(f"cannot write results in {out}: give another folder as out=")
    written = {out / SUMMARY, out / DICTIONARY, out / INDEX, *[out / PERIODS] * with_periods}
    written |= {out / name / file for name in records for file in result_files(name)}
    written |= {*out.glob(f"{TABLES}/*.csv"), *out.glob(f"{TABLES}/*.tex")}
    existing = {_identity(path): path for path in written if path.is_file()}
    for path in inputs:
        if _identity(path) in existing:
            raise UsageError(f"{path} is an input, and the results would replace it: change out=")
    if not (out / MARKER).exists() and not _is_summary(out / SUMMARY):
        for path in sorted(existing.values()):
            if not (path.parent / RESULT).exists():
                raise UsageError(f"{path} is not ours, and results could replace it: change out=")


def save_document(out: Path, document: Document | None, page: str | None) -> None:
    """Write a batch's tables, figures and, if there is one, its page."""
    for path, content in _document_files(document) if document else ():
        write_file(out / path, content)
    if page is None:
        (out / INDEX).unlink(missing_ok=True)  # it would show an earlier run
    else:
        write_file(out / INDEX, encode_text(page))


def _document_files(document: Document) -> Iterator[tuple[str, bytes]]:
    for part in (part for section in document.sections for part in section.parts):
        if isinstance(part, Table):
            yield f"{TABLES}/{part.name}.csv", encode_csv(part.records)
            if part.latex:
                yield f"{TABLES}/{part.name}.tex", encode_latex(part.records, part.caption)
        elif isinstance(part, Figure):
            drawn = io.BytesIO()
            part.drawing.savefig(drawn, format="pdf", metadata={"CreationDate": None})
            yield f"{FIGURES}/{part.name}.pdf", drawn.getvalue()


def _identity(path: Path) -> tuple[int, int]:
    """Return what two names of one file share, whatever links or letter case lie between."""
    status = path.stat()
    return status.st_dev, status.st_ino


def _is_summary(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(100).startswith(",".join(FIRST_COLUMNS).encode())
    return False
