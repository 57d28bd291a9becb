"""Parquet tables, through pyarrow."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.reading import limits
from pipeline.reading.channels import Contents
from pipeline.reading.faults import library, parsing
from pipeline.reading.formats import columns
from pipeline.reading.formats.text.recording_check import is_recording
from pipeline.support.errors import RecordError

if TYPE_CHECKING:
    import pandas as pd

WHAT = "Parquet file"
UNNAMED_INDEX = "__index_level_0__"  # as pandas stores it
VALUE_BYTES = 4  # of a sample, once it is read
BUFFER_BYTES = 1 << 20


def read(path: Path) -> Contents:
    """Open a Parquet file, whose columns are judged as those of a text export."""
    with path.open("rb") as stream:
        file = _open(stream, path.stat().st_size)
        return columns.read_blocks(_blocks(file), _metadata(file))


def holds_signal(path: Path) -> bool:
    """Tell a recording from a table of other things."""
    with path.open("rb") as stream:
        file = _open(stream, path.stat().st_size)
        table = columns.judge(next(_blocks(file, columns.HEAD_ROWS)), _metadata(file))
    return is_recording(table, file.metadata.num_rows)


def _open(stream: Any, size: int) -> Any:
    """Open a file whose claims are within the limits. Each distinct text is held only once."""
    parquet = library("pyarrow.parquet")
    with parsing(WHAT):
        described = parquet.read_metadata(stream)
        groups = [described.row_group(i) for i in range(described.num_row_groups)]
        rows = max(described.num_rows, sum(group.num_rows for group in groups))
        limits.check_channels(described.num_columns)
        stored = sum(group.total_byte_size for group in groups)
        limits.Allowance(size).spend(max(rows * described.num_columns * VALUE_BYTES, stored))
        if not rows:
            raise RecordError("holds no samples")
        texts = [column.path for column in described.schema if column.physical_type == "BYTE_ARRAY"]
        return parquet.ParquetFile(
            stream, read_dictionary=texts, buffer_size=BUFFER_BYTES, pre_buffer=False
        )


def _metadata(file: Any) -> dict[str, str]:
    pairs = (file.schema_arrow.metadata or {}).items()
    return {k.decode("latin-1"): v.decode("latin-1") for k, v in pairs if k != b"pandas"}


def _blocks(file: Any, rows: int | None = None) -> Iterator["pd.DataFrame"]:
    types = library("pyarrow.types")
    names = [
        field.name
        for field in file.schema_arrow
        if not types.is_nested(field.type)
        and not (field.name == UNNAMED_INDEX and types.is_integer(field.type))
    ]
    if not names:
        raise RecordError("holds only lists; a table needs a row for each sample")
    with parsing(WHAT):
        for batch in file.iter_batches(
            rows or columns.block_rows(len(names)), columns=names, use_threads=False
        ):
            frame = batch.to_pandas(ignore_metadata=True, use_threads=False)
            yield frame.rename(columns={UNNAMED_INDEX: ""})
