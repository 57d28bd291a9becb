"""From overrides to plain, checked settings.

Importing Hydra and composing take longer than analysing a short record, so what it gives is cached.
"""

import marshal
import math
import os
import re
import sys
from collections.abc import Sequence
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from features.kernels.files import read_cached, write_cached
from pipeline.entry import arguments
from pipeline.entry.arguments import NAME_LISTS, PATHS, SEARCH_PATH, split
from pipeline.entry.groups import CONF, Settings, group_options
from pipeline.findings.exports import asked_for
from pipeline.findings.limits import Limits
from pipeline.reading.beats import Asked
from pipeline.reading.conventions import Conventions
from pipeline.support.errors import UsageError

RESOLVER = re.compile(rb"\$\{[\w.]+:")  # as in ${oc.env:HOME}, whose value no file fixes


def compose(overrides: Sequence[str]) -> Settings:
    """Return the resolved settings. Their `overrides` entry repeats the call from any folder."""
    typed, others = {}, []
    for override in overrides:
        key, text = split(override)
        if key in (*PATHS, *NAME_LISTS):
            typed[key] = arguments.as_typed(key, text)
        else:
            others.append(_for_hydra(override))
    if typed.get("input") and any(split(override)[0] == "data" for override in others):
        raise UsageError("give input= or data=, not both")
    settings = _composed(tuple(others)) | typed
    if settings["input"] is not None:
        settings["data"] = None
    _check_values(settings)
    return settings | {"overrides": [*map(arguments.anchored, overrides)]}


def _composed(overrides: tuple[str, ...]) -> Settings:
    files = _shipped_files()
    if all(map(_needs_only_conf, overrides)) and not RESOLVER.search(files):
        return marshal.loads(_cached(overrides, sha256(files).hexdigest()))
    return _with_hydra(overrides)


@lru_cache(maxsize=256)
def _cached(overrides: tuple[str, ...], files: str) -> bytes:
    key = f"{sys.version} {files} {overrides}"
    content = read_cached("settings", key)
    if content is None:
        content = marshal.dumps(_with_hydra(overrides))
        write_cached("settings", key, content)
    return content


def _with_hydra(overrides: Sequence[str]) -> Settings:
    from pipeline.entry.composing import with_hydra

    return with_hydra(overrides)


def _shipped_files() -> bytes:
    """Return the names and the content of conf/, with the code that composes it."""
    files = [f"{folder}/{name}" for folder, _, names in os.walk(CONF) for name in names]
    files = [file for file in files if not file.startswith(str(CONF / "hydra"))]  # no settings
    files = sorted(file for file in files if file.endswith(".yaml"))
    content = []
    for file in (*files, str(Path(__file__).with_name("composing.py"))):
        with open(file, "rb", buffering=0) as opened:  # noqa: PTH123 (pathlib takes twice as long)
            content += [os.fsencode(file), opened.read()]
    return b"\0".join(content)


def _needs_only_conf(override: str) -> bool:
    """Tell whether an override means the same at every call, whatever the user's own configs."""
    key, text = split(override)
    if key in group_options():
        return text in group_options()[key]
    may_add_group = override.startswith("+") and "." not in key
    is_plain = re.fullmatch(r"[\w.]+", key) and key != SEARCH_PATH and "$" not in text
    return bool(is_plain) and not may_add_group


def _for_hydra(override: str) -> str:
    key, _ = split(override)
    if re.match(r"hydra[./]", key) and key != SEARCH_PATH:
        raise UsageError(f"{key} has no effect here: use out=, n_jobs= and parallel=")
    return f"+{override}" if override.startswith("experiment=") else override


def _check_values(settings: Settings) -> None:
    def number(value: Any) -> bool:
        return value is None or (type(value) in (int, float) and 0 < value < math.inf)

    def extension(value: Any) -> bool:
        return isinstance(value, str) and re.fullmatch(r"\w+", value) is not None

    rules = {
        "beats": ("detect or reference", lambda value: value in ("detect", "reference")),
        "fs": ("a rate in Hz", number),
        "mains": ("a frequency in Hz", number),
        "n_jobs": ("a whole number other than 0", lambda value: type(value) is int and value != 0),
        "seed": ("a whole number from 0", lambda value: type(value) is int and 0 <= value < 2**32),
        "report": ("true or false", lambda value: type(value) is bool),
        "resume": ("true or false", lambda value: type(value) is bool),
        "measure": ("true or false", lambda value: type(value) is bool),
        "annotator": ("a file's extension, such as qrs", extension),
    }
    for key, (expected, holds) in rules.items():
        if key not in settings or not holds(settings[key]):
            raise UsageError(f"{key}={settings.get(key)}: expected {expected}")
    Limits.of(settings)
    Conventions.of(settings)
    Asked.of(settings)
    asked_for(settings)
