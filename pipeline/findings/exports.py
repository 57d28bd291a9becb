"""The tables that `export=` asks for, other than each beat's waves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pipeline.analysis import EXPORTS, HOURLY, NN
from pipeline.findings.rhythm import Json, Rhythm
from pipeline.findings.variability.normal import left_out
from pipeline.support.errors import UsageError

Table = dict[str, np.ndarray]


def asked_for(settings: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the names that a run's `export` gives, or raise `UsageError`."""
    given = settings.get("export")
    names = () if given is None else tuple(given) if isinstance(given, list | tuple) else (given,)
    if not all(name in EXPORTS for name in names):
        raise UsageError(f"export={given}: expected any of [{','.join(EXPORTS)}]")
    return names


def exported_tables(rhythm: Rhythm, summary: Json) -> dict[str, Table]:
    """Return `nn` and `hourly`, as far as they were asked for."""
    asked, tables = asked_for(rhythm.analysis.settings), {}
    if NN in asked:
        tables[NN] = nn_table(rhythm)
    if HOURLY in asked:
        tables[HOURLY] = hourly_table(summary["hourly"])
    return tables


def nn_table(rhythm: Rhythm) -> Table:
    """Return a row for each interval, at the time of the beat that ends it."""
    reasons = left_out(rhythm)
    first = np.argmax([*reasons.values(), np.ones(len(rhythm.times), bool)], axis=0)
    why = np.array([*reasons, ""], object)[first]
    ms = (1000 * rhythm.rr).round(3)
    return {
        "time_s": rhythm.times[1:].round(4),
        "rr_ms": ms[1:],
        "nn_ms": np.where(why == "", ms, np.nan)[1:],
        "left_out": why[1:],
    }


def hourly_table(hours: Sequence[Json]) -> Table:
    """Return the summary's `hourly`, with its times and rates named as in the other tables."""
    renamed = {f"{which}_bpm": f"hr_{which}" for which in ("lowest", "mean", "highest")}
    columns = {key: [hour[key] for hour in hours] for key in hours[0]}
    clocks = [clock or "" for clock in columns.pop("clock")]
    starts, seconds = (np.array(columns.pop(key), float) for key in ("time_s", "duration_s"))
    return {
        "start": np.array(clocks, object),
        "start_s": starts,
        "end_s": (starts + seconds).round(3),
        **{renamed.get(key, key): np.array(cells, float) for key, cells in columns.items()},
    }
