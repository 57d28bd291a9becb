"""Finding the recordings in a file, a folder or a glob."""

from pathlib import Path

from pipeline.reading.recognition import main_file
from pipeline.reading.selection import Records, record_names
from pipeline.reading.source import Source


def find_sources(input: str | Path, records: Records = None) -> list[Source]:
    """Return the recordings that `input` names, narrowed to `records`."""
    path = Path(input).expanduser().absolute()
    files = sorted(path.glob("*.hea")) if path.is_dir() else [main_file(path)]
    names = record_names(records)
    return [Source(file.stem, file) for file in files if names is None or file.stem in names]
