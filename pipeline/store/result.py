"""One record's folder: saving an `Analysis` and reading it back.

result.json has `format_version` and the small attributes of `Analysis` under their own names.
Beside them, `versions` are those of Python and the libraries; `overrides` in `settings` is the call
that repeats the result, and `source` the input's path; `columns`, `files` and `fingerprint` are
types and digests for loading and resuming. A kind that `spans` lacks was not looked for.
`earlier-beats-*.npz` hold the beats on which earlier corrections were made.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time
from hashlib import sha256
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from pipeline.analysis import EXPORTS, HOURLY, PERIODS, Analysis, Diary, Period, Rows
from pipeline.compatibility.results import decode_columns, from_format_1, from_format_2
from pipeline.findings import measurements
from pipeline.store.annotation_file import encode_annotations
from pipeline.store.archive import encode_archive
from pipeline.store.atomic import write_folder
from pipeline.store.columns import encode_columns, narrowed, widened
from pipeline.store.exports import encode_exports, export_files
from pipeline.store.provenance import digest_files, versions
from pipeline.store.tables import as_rows, encode_table, from_arrays, to_arrays
from pipeline.store.text import encode_csv, encode_json
from pipeline.support.errors import RecordError
from pipeline.support.output_names import ARRAYS, BEATS, REPORT, RESULT

FORMAT_VERSION = 3
EPISODES = "episodes"
TABLES = (EPISODES, *measurements.TABLES, PERIODS, *EXPORTS)  # each is written as NAME.csv
WITH_COUNTS = (PERIODS, HOURLY)  # which may be unknown, and so are held as floats
AS_JSON = (
    *("name", "fs", "n_samples", "simulated", "checksum"),
    *("settings", "summary", "clusters", "scores", "seconds"),
)
SINCE_FORMAT_2 = ("spans", "events", "review", "clock_scale")
SINCE_FORMAT_3 = ("diary", "patient", "version", "named_periods")
AS_ARRAYS = ("waveforms", "diagnostics")
P_WAVES = "p_waves"  # since format 3, an array if they were looked for


def result_files(name: str) -> tuple[str, ...]:
    """Return the names of the files that saving a record may replace."""
    return RESULT, BEATS, ARRAYS, REPORT, f"{name}.holter", *_optional_files(name)


def _optional_files(name: str) -> tuple[str, ...]:
    return *(f"{table}.csv" for table in TABLES), *export_files(name)


def encode_files(analysis: Analysis) -> dict[str, bytes]:
    """Return the beats, annotations, tables and arrays of a result, by file name."""
    tables = {EPISODES: Rows.of(analysis.episode_rows).columns, **analysis.tables}
    return {
        f"{analysis.name}.holter": encode_annotations(analysis),
        ARRAYS: _encode_arrays(analysis, tables),
        BEATS: encode_columns(analysis.columns),
        **{f"{table}.csv": _encode_table(table, columns) for table, columns in tables.items()},
        **encode_exports(analysis),
    }


def _encode_table(table: str, columns: Mapping[str, np.ndarray]) -> bytes:
    return encode_csv(as_rows(columns)) if table in WITH_COUNTS else encode_table(columns)


def _encode_arrays(analysis: Analysis, tables: Mapping[str, Mapping[str, np.ndarray]]) -> bytes:
    arrays: dict[str, Any] = {
        f"{group}/{name}": values
        for group in AS_ARRAYS
        for name, values in getattr(analysis, group).items()
    }
    # The CSV files are for people: they round, and are slow to read back.
    arrays |= {f"columns/{name}": narrowed(values) for name, values in analysis.columns.items()}
    if analysis.p_waves is not None:
        arrays[P_WAVES] = analysis.p_waves
    for table, columns in tables.items():
        arrays |= {f"tables/{table}/{name}": values for name, values in to_arrays(columns).items()}
    if objects := [name for name, values in arrays.items() if np.asarray(values).dtype.hasobject]:
        raise RecordError(f"{objects[0]} holds Python objects, and only plain arrays can be saved")
    return encode_archive(arrays)


def save(analysis: Analysis, folder: Path, files: Mapping[str, bytes], fingerprint: str) -> None:
    """Write `files` and, last, result.json, which vouches for them by their digests.

    `fingerprint` stands for all that the result depends on; see `is_finished`.
    """
    described = {
        "format_version": FORMAT_VERSION,
        **{
            name: getattr(analysis, name)
            for name in (*AS_JSON, "leads", "start", "notes", "unreadable", "fibrillation")
        },
        **{name: getattr(analysis, name) for name in (*SINCE_FORMAT_2, *SINCE_FORMAT_3)},
        "clock_changes": analysis.clock_changes,
        "versions": versions(),
        "columns": {name: values.dtype.str for name, values in analysis.columns.items()},
        "files": {name: sha256(content).hexdigest() for name, content in files.items()},
        "fingerprint": fingerprint,
    }
    outdated = _written_earlier(folder, analysis.name) - files.keys()
    write_folder(folder, {**files, RESULT: encode_json(described)})
    for name in outdated:
        (folder / name).unlink(missing_ok=True)  # it would show the earlier result


def _written_earlier(folder: Path, name: str) -> set[str]:
    """Return the report's name, and those of the tables that the folder's result vouches for."""
    try:
        vouched = set(read_description(folder)["files"])
    except (OSError, ValueError, KeyError, TypeError):
        vouched = set()
    return {REPORT} | (vouched & {*_optional_files(name)})


def is_finished(folder: Path, fingerprint: str) -> bool:
    """Tell whether a folder holds a whole, unchanged result with this fingerprint."""
    try:
        described = read_description(folder)
        return described["fingerprint"] == fingerprint and all(
            digest_files([folder / name]) == digest for name, digest in described["files"].items()
        )
    except (OSError, ValueError, KeyError, TypeError):
        return False


def refuse_newer(folder: Path) -> None:
    """Raise if a folder holds a result of a later format, which must not be replaced."""
    is_finished(folder, fingerprint="")


def load(folder: str | Path) -> Analysis:
    """Read back the result in `OUT/RECORD`."""
    folder = Path(folder)
    try:
        described = read_description(folder)
        arrays = _read_arrays(folder / ARRAYS)
        arrays["columns"] = _read_beats(folder / BEATS, arrays["columns"], described)
        analysis = Analysis(
            **{name: described[name] for name in AS_JSON},
            **arrays,
            leads=tuple(described["leads"]),
            notes=tuple(described["notes"]),
            start=_parse_start(described["start"]),
            clock_changes=tuple((at, by) for at, by in described.get("clock_changes", ())),
            unreadable=_stretches(described["unreadable"]),
            fibrillation=_stretches(described["fibrillation"]),
            diary=_diary(described.get("diary")),
            patient=described.get("patient", {}),
            version=described.get("version", described["versions"].get("holter", "")),
            named_periods=tuple(Period(*each) for each in described.get("named_periods", ())),
        )
        if described["format_version"] == 1:
            return from_format_1(analysis)
        analysis = replace(
            analysis,
            spans={name: _stretches(pairs) for name, pairs in described["spans"].items()},
            events=tuple((seconds, text) for seconds, text in described["events"]),
            review=described["review"],
            clock_scale=described["clock_scale"],
        )
        return from_format_2(analysis) if described["format_version"] == 2 else analysis
    except OSError as error:
        raise RecordError(f"no result in {folder}: {error.strerror}: {error.filename}") from error
    except (ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise RecordError(f"the result in {folder} is damaged: {error}") from error


def read_summary(folder: Path) -> Mapping[str, Any]:
    """Return the summary of the result in a folder, without reading its beats if that can be."""
    with suppress(OSError, ValueError, KeyError, TypeError):  # `load` says what is wrong
        described = read_description(folder)
        if described["format_version"] == FORMAT_VERSION:
            return described["summary"]
    return load(folder).summary


def read_table(folder: Path, table: str) -> dict[str, np.ndarray]:
    """Return the columns of one of a result's `tables`, without reading the rest."""
    prefix = f"tables/{table}/"
    try:
        with np.load(folder / ARRAYS, allow_pickle=False) as archive:
            keys = [key for key in archive if key.startswith(prefix)]
            return from_arrays({key.removeprefix(prefix): archive[key] for key in keys})
    except (OSError, ValueError, EOFError, BadZipFile) as error:
        raise RecordError(f"the result in {folder} is damaged: {error}") from error


def read_attached(folder: Path) -> tuple[Diary | None, Mapping[str, str]]:
    """Return the diary and the patient's row of a folder's result, if it has any."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecordError):
        described = read_description(folder)
        if described["format_version"] < FORMAT_VERSION and described["settings"].get("events"):
            return load(folder).diary, {}
        return _diary(described.get("diary")), described.get("patient", {})
    return None, {}


def read_description(folder: Path) -> dict[str, Any]:
    """Return the content of a folder's result.json; raise if its format is a later one."""
    described = json.loads((folder / RESULT).read_bytes())
    if described["format_version"] > FORMAT_VERSION:
        raise RecordError(
            f"{folder / RESULT} has format {described['format_version']}, and this version of "
            f"holter knows formats up to {FORMAT_VERSION}: use a newer one"
        )
    return described


def _read_arrays(path: Path) -> dict[str, Any]:
    """Return the fields of `Analysis` that the archive holds."""
    fields: dict[str, Any] = {group: {} for group in ("columns", *AS_ARRAYS)}
    stored: dict[str, dict[str, np.ndarray]] = {}
    with np.load(path, allow_pickle=False) as archive:
        for key, values in archive.items():
            group, _, name = key.partition("/")
            if group == "tables":
                table, _, column = name.partition("/")
                stored.setdefault(table, {})[column] = values
            elif group == P_WAVES:
                fields[P_WAVES] = values
            else:
                fields[group][name] = values
    tables = {table: from_arrays(arrays) for table, arrays in stored.items()}
    if EPISODES in tables:
        fields["episode_rows"] = Rows(tables.pop(EPISODES))
    return {**fields, "tables": tables}


def _diary(stored: list[Any] | None) -> Diary | None:
    if stored is None:
        return None
    entries, checksum = stored
    return Diary(tuple((seconds, text) for seconds, text in entries), checksum)


def _stretches(pairs: list[list[float]]) -> np.ndarray:
    return np.array(pairs, float).reshape(-1, 2)


def _read_beats(
    path: Path, stored: Mapping[str, np.ndarray], described: Mapping[str, Any]
) -> dict[str, np.ndarray]:
    """Return the beats' columns from the `stored` arrays, or in format 1 from the file."""
    if digest_files([path]) != described["files"][BEATS]:
        raise ValueError(f"{BEATS} has changed since it was written")
    if not stored:
        return decode_columns(path.read_bytes(), described["columns"])
    return {name: widened(stored[name], dtype) for name, dtype in described["columns"].items()}


def _parse_start(text: str | None) -> datetime | time | None:
    if text is None:
        return None
    return datetime.fromisoformat(text) if "T" in text else time.fromisoformat(text)
