"""The periods of all of a folder's records, as one long table."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pipeline.analysis import PERIODS
from pipeline.store.dictionary import COLUMNS
from pipeline.store.result import read_table
from pipeline.store.tables import as_rows
from pipeline.store.text import encode_csv
from pipeline.support import output_names
from pipeline.support.errors import RecordError


def encode_periods(out: Path, records: Sequence[Mapping[str, Any]]) -> bytes | None:
    """Return a row for each period of each analysed row of summary.csv; None if there is none.

    The cells of `patients=` go along, so that the table can be grouped by them.
    """
    rows = []
    for record in records:
        folder = out / record.get("job", "") / record["record"]
        if record["status"] != "ok" or not (folder / output_names.PERIODS).is_file():
            continue
        keys = {name: record[name] for name in ("job", "record") if name in record}
        with suppress(RecordError):  # it is being replaced, by a run that then writes this table
            table = read_table(folder, PERIODS)
            patient = {
                f"patient_{name}" if name in table else name: cell
                for name, cell in record.items()
                if name not in COLUMNS
            }
            rows += [keys | row | patient for row in as_rows(table)]
    return encode_csv(rows) if rows else None
