"""The JSON files in which BIDS gives the rate, the names and the units of a table's columns."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.reading.channels import beside, first_bytes, is_file
from pipeline.reading.decoding import decode
from pipeline.support.errors import RecordError

MAX_BYTES = 1 << 22
DATASET = "dataset_description.json"  # marks the top folder of a BIDS data set
MAX_DEPTH = 4  # of a file below it: subject, session and kind of data


@dataclass(frozen=True)
class Sidecar:
    """What the sidecars of a table say; nothing, if it has none."""

    rates: tuple[float, ...] = ()
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()


def sidecar_files(path: Path) -> list[Path]:
    """Return the sidecars of a table. One that is nearer or more specific comes later."""
    stem = Path(path.stem if path.suffix.lower() == ".gz" else path.name).stem
    if not stem.endswith("_physio"):
        return list(filter(is_file, [beside(path.with_name(f"{stem}.json"), ".json")]))
    parents = list(path.parents)[:MAX_DEPTH]
    top = next((i for i, folder in enumerate(parents) if is_file(folder / DATASET)), 0)
    entities = set(stem.split("_"))
    found = []
    for folder in parents[top::-1]:
        names = (name for name in os.listdir(folder) if name.endswith("physio.json"))  # noqa: PTH208
        shared = [name for name in names if set(name.removesuffix(".json").split("_")) <= entities]
        found += [folder / name for name in sorted(shared, key=len)]
    return found


def read_sidecar(path: Path) -> Sidecar:
    """Merge the sidecars of a table."""
    fields: dict[str, Any] = {}
    for file in sidecar_files(path):
        fields |= _load(file)
    try:
        rates = (float(fields["SamplingFrequency"]),) if "SamplingFrequency" in fields else ()
    except (TypeError, ValueError):
        raise RecordError("its sidecar's SamplingFrequency is not a number") from None
    columns = fields.get("Columns")
    names = tuple(map(str, columns)) if isinstance(columns, list) else ()
    described = (fields.get(name) for name in names)
    units = tuple(str(one.get("Units", "")) if isinstance(one, dict) else "" for one in described)
    return Sidecar(rates, names, units)


def _load(file: Path) -> dict[str, Any]:
    """A JSON file of the same name need not be a sidecar, so only one that says so must parse."""
    text = decode(first_bytes(file, MAX_BYTES))
    if "SamplingFrequency" not in text and not file.name.endswith("physio.json"):
        return {}
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise RecordError(f"its sidecar {file.name} is no valid JSON ({error})") from None
    return content if isinstance(content, dict) else {}
