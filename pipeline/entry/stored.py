"""Commands on a folder of results that analyse nothing."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

from pipeline.entry.arguments import split
from pipeline.entry.building import build, configure
from pipeline.running.cohort import publish
from pipeline.running.outcome import Outcome
from pipeline.support.errors import UsageError

VIEWER = "reports.viewer:serve"  # by name, as `pipeline` imports nothing of `reports`
PORTS = range(65536)


def review(folder: str, overrides: Sequence[str]) -> None:
    """Serve a folder of results to a reviewer, until Ctrl-C."""
    keys = {"port": "0", "browser": "true"} | dict(map(split, overrides))
    if not keys["port"].isdecimal() or int(keys["port"]) not in PORTS:
        raise UsageError(f"port={keys['port']}: expected a number up to {PORTS[-1]}, or 0 for any")
    if keys["browser"].lower() not in ("true", "false"):
        raise UsageError(f"browser={keys['browser']}: expected true or false")
    out = Path(folder).expanduser()
    if not out.is_dir():
        raise UsageError(f"{folder}: no such folder of results")
    resolve_name(VIEWER)(out, int(keys["port"]), keys["browser"].lower() == "true")


def refresh_batch(out: Path, outcomes: Sequence[Outcome] = ()) -> list[Outcome]:
    """Rewrite a folder's summary.csv, score tables and page from its stored results.

    It waits for any run that is doing the same. `outcomes` are those of records that were just
    changed or have just failed, if the caller has them.
    """
    settings = configure([])  # never the folder's own settings: they could name any code
    overview = build(settings, "experiment").overview
    return publish(out, outcomes, partial(build, settings, "reporter"), overview=overview)
