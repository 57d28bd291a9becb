"""The folder `.hydra` of a job for which Hydra does not write it, such as a plain call."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from pipeline.entry.groups import JOB_NAME, Settings
from pipeline.entry.spelling import for_hydra, literal
from pipeline.store.atomic import write_folder

FOLDER = ".hydra"
WITH_EXPONENT = re.compile(r"[-+]?[\d._]+[eE][-+]?\d+$")


class _Dumper(yaml.SafeDumper):
    """It also quotes text such as the record `118e06`, which OmegaConf would read as a number."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", WITH_EXPONENT, list("-+.0123456789"))


def is_beyond_hydra(out: Path) -> bool:
    """Tell whether Hydra would take part of a folder's path for a reference, however escaped."""
    return "${" in str(out.absolute())


def write_hydra_folder(out: Path, settings: Settings) -> None:
    """Write the three files that Hydra would, unless another program's are there."""
    with suppress(OSError):
        if f"name: {JOB_NAME}\n".encode() not in (out / FOLDER / "hydra.yaml").read_bytes():
            return
    overrides = [for_hydra(override) for override in settings["overrides"]]
    hydra = {
        "mode": "RUN",
        "run": {"dir": str(out)},
        "job": {"name": JOB_NAME, "config_name": "config"},
        "runtime": {"cwd": str(Path.cwd()), "output_dir": str(out.absolute())},
    }
    config = {key: value for key, value in settings.items() if key != "overrides"}
    parts = {
        "config.yaml": _literally(config),
        "overrides.yaml": overrides,
        "hydra.yaml": {"hydra": _literally(hydra)},
    }
    write_folder(out / FOLDER, {name: _as_yaml(part) for name, part in parts.items()})


def _as_yaml(node: Any) -> bytes:
    return yaml.dump(node, Dumper=_Dumper, sort_keys=False, allow_unicode=True, encoding="utf-8")


def _literally(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _literally(child) for key, child in node.items()}
    if isinstance(node, list):
        return [_literally(child) for child in node]
    return literal(node) if isinstance(node, str) else node
