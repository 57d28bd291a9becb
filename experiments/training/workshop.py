"""The folder that a training works in: it keeps each finished model, with where it came from."""

import json
import subprocess
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from pipeline.support import console
from pipeline.support.name_clashes import ROOT


@dataclass(frozen=True)
class Workshop:
    """Makes each model once, so that a training that was killed goes on where it was.

    Attributes:
        origin: The seed, settings, data and commit, which each model file holds.
        resume: Whether what an earlier run of the same origin left may be used.
    """

    out: Path
    origin: Mapping[str, Any]
    resume: bool

    @property
    def models(self) -> Path:
        """The folder of the finished models."""
        return self.out / "models"

    def scratch(self, name: str) -> Path:
        """Return a file for work in hand, which only a run of the same origin finds again."""
        key = sha256(json.dumps(self.origin, sort_keys=True).encode()).hexdigest()[:12]
        path = self.out / "progress" / f"{key}-{name}"
        path.parent.mkdir(parents=True, exist_ok=True)
        if not self.resume:
            path.unlink(missing_ok=True)
        return path

    def make(self, file: str, train: Callable[[Path], Any]) -> Any:
        """Have `train` write a model, unless it has. Return the JSON value that it gave."""
        path, done = self.models / file, self.scratch(f"{file}.done")
        self.models.mkdir(parents=True, exist_ok=True)
        stamp = json.loads(done.read_text()) if done.is_file() and path.is_file() else {}
        if stamp and stamp["sha256"] == sha256(path.read_bytes()).hexdigest():
            console.warn(f"{file} is trained already.")
            return stamp["result"]
        console.warn(f"Training {file}.")
        stamp = {"result": train(path), "sha256": sha256(path.read_bytes()).hexdigest()}
        done.with_suffix(".partial").write_text(json.dumps(stamp))
        done.with_suffix(".partial").replace(done)
        return stamp["result"]


def origin_of(
    seed: int, settings: Mapping[str, Any], records: Mapping[str, Sequence[str]]
) -> dict[str, Any]:
    """Return what a model file says of its training. The records' names are hashed."""
    data = {
        database: {
            "records": len(names),
            "names": sha256(" ".join(names).encode()).hexdigest()[:12],
        }
        for database, names in records.items()
    }
    return json.loads(json.dumps({"seed": seed, "settings": settings, "data": data} | _commit()))


def _commit() -> dict[str, str]:
    """An installed copy has no commit."""
    if not (ROOT / ".git").exists():
        return {"commit": ""}
    command = ["git", "-C", str(ROOT), "describe", "--always", "--dirty", "--exclude=*"]
    try:
        found = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    except OSError:
        found = ""
    return {"commit": found.strip()}
