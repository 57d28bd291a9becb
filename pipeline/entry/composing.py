"""Hydra's part: composing conf/ with overrides, with one clear line for a wrong one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from pipeline.entry.arguments import is_hydras, split, suggestion
from pipeline.entry.groups import CONF, JOB_NAME, Settings, choices, group_options, walk
from pipeline.support.errors import UsageError

PLUGINS = ("joblib", "submitit_local", "submitit_slurm", "optuna")  # of the extra `sweeps`


def with_hydra(overrides: Sequence[str]) -> Settings:
    """Return the resolved settings."""
    with on_conf(), in_one_line():
        return _resolve(through_references(list(overrides)))


@contextmanager
def on_conf() -> Iterator[Any]:
    """Give a Hydra that reads conf/, and leave any Hydra application that called us as it was."""
    theirs = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with hydra.initialize_config_dir(str(CONF), job_name=JOB_NAME, version_base="1.3"):
            yield GlobalHydra.instance().hydra
    finally:
        GlobalHydra.instance().hydra = theirs


@contextmanager
def in_one_line(overrides: Sequence[str] = ()) -> Iterator[None]:
    """Turn what Hydra raises within the block into a wrong call, and blame one of `overrides`."""
    try:
        yield
    except OverrideParseException as error:
        raise UsageError(f"cannot read {error.override}: put quotes around its value") from error
    except HydraException as error:
        raise UsageError(_find_mistake(list(overrides), error) or _first_line(error)) from error
    except (OmegaConfBaseException, YAMLError, ValueError) as error:
        raise UsageError(_first_line(error)) from error


def through_references(overrides: list[str]) -> list[str]:
    """Turn `method.detect.x` into `detector.x` where `method.detect` is `${detector}`.

    Hydra would replace such a reference, and not set an option of what it refers to.
    """
    if all(is_hydras(each) or split(each)[0].count(".") < 2 for each in overrides):
        return overrides
    for path, value in walk(_resolve(choices(overrides), resolve=False)):
        if isinstance(value, str) and (referred := re.fullmatch(r"\$\{(\w+)\}", value)):
            within = re.compile(rf"^([+~]*){re.escape(path)}\.")
            overrides = [within.sub(rf"\1{referred[1]}.", override) for override in overrides]
    return overrides


def _resolve(overrides: list[str], resolve: bool = True) -> Settings:
    with in_one_line(overrides):
        config = hydra.compose("config", overrides)
    settings: Any = OmegaConf.to_container(config, resolve=resolve, throw_on_missing=resolve)
    return settings


def _find_mistake(overrides: list[str], error: HydraException) -> str | None:
    """Return a better message than Hydra's for a list without -m, or an unknown option or key."""
    groups, said = group_options(), str(error)
    for override in overrides:
        key, text = split(override)
        if f"'{override}'" in said and "--multirun" in said:
            return f"{override} gives several values: add -m to run a job for each"
        if is_hydras(override) and (f"'{key}'" in said or f"'{key}/{text}'" in said):
            return _mistake_for_hydra(override, error)
        if f"'{key}/{text}'" in said:
            hint = suggestion(text, groups.get(key, []))
            return f"{key}={text} is none of {', '.join(groups.get(key, []))}{hint}"
        if f"Could not override '{key}'" in said and key not in groups:
            known = [name for name, _ in walk(_resolve(choices(overrides)))]
            tail = key.removeprefix("method.")
            namesakes = [name for name in known if name.endswith(f".{tail}")]
            hint = f"; did you mean {namesakes[0]}?" if namesakes else suggestion(key, known)
            added = f" To add it, write +{override}." if "." in key else ""
            return f"unknown key {key}{hint or '; holter --help lists the keys.'}{added}"
    return None


def _mistake_for_hydra(override: str, error: HydraException) -> str:
    _, text = split(override)
    if not isinstance(error, MissingConfigException):
        return f"{_first_line(error)} holter --cfg hydra lists the keys; + adds one."
    if text in PLUGINS:
        return f"{override} is not installed: in the project's folder, run pip install '.[sweeps]'"
    options = list(error.options or ())
    return f"{override} is none of {', '.join(options)}{suggestion(text, options)}"


def _first_line(error: BaseException) -> str:
    text = str(error).strip() or str(error.__cause__).strip()
    return text.splitlines()[0]
