"""Hydra's part: composing conf/ with overrides, with one clear line for a wrong one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, OverrideParseException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from pipeline.entry.arguments import split, suggestion
from pipeline.entry.groups import CONF, Settings, choices, group_options, walk
from pipeline.support.errors import UsageError


def with_hydra(overrides: Sequence[str]) -> Settings:
    """Return the resolved settings."""
    with _hydra():
        return _resolve(_through_references(list(overrides)))


def swept_values(override: str) -> list[str]:
    """Return the single overrides that Hydra's grammar makes of one override."""
    with _hydra():
        loader = GlobalHydra.instance().config_loader()
        parsed = OverridesParser.create(loader).parse_overrides([override])[0]
        if not parsed.is_sweep_override():
            return [override]
        if not parsed.is_discrete_sweep():
            raise UsageError(f"{override}: a sweep needs a list, a range() or a glob()")
        values = [f"{parsed.get_key_element()}={value}" for value in parsed.sweep_string_iterator()]
    if not values:
        raise UsageError(f"{override} gives no value to sweep over")
    return values


@contextmanager
def _hydra() -> Iterator[None]:
    """Use Hydra on conf/, and leave any Hydra application that called us as it was."""
    theirs = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with hydra.initialize_config_dir(str(CONF), job_name="holter", version_base="1.3"):
            yield
    except OverrideParseException as error:
        raise UsageError(f"cannot read {error.override}: put quotes around its value") from error
    except (HydraException, OmegaConfBaseException, YAMLError, ValueError) as error:
        raise UsageError(_first_line(error)) from error
    finally:
        GlobalHydra.instance().hydra = theirs


def _through_references(overrides: list[str]) -> list[str]:
    """Turn `method.detect.x` into `detector.x` where `method.detect` is `${detector}`.

    Hydra would replace such a reference, and not set an option of what it refers to.
    """
    if all(split(override)[0].count(".") < 2 for override in overrides):
        return overrides
    for path, value in walk(_resolve(choices(overrides), resolve=False)):
        if isinstance(value, str) and (referred := re.fullmatch(r"\$\{(\w+)\}", value)):
            within = re.compile(rf"^([+~]*){re.escape(path)}\.")
            overrides = [within.sub(rf"\1{referred[1]}.", override) for override in overrides]
    return overrides


def _resolve(overrides: list[str], resolve: bool = True) -> Settings:
    try:
        config = hydra.compose("config", overrides)
    except OverrideParseException:
        raise
    except HydraException as error:
        if reason := _find_mistake(overrides, error):
            raise UsageError(reason) from error
        raise
    settings: Any = OmegaConf.to_container(config, resolve=resolve, throw_on_missing=resolve)
    return settings


def _find_mistake(overrides: list[str], error: HydraException) -> str | None:
    """Return a better message than Hydra's for a list without -m, or an unknown option or key."""
    groups, said = group_options(), str(error)
    for override in overrides:
        key, text = split(override)
        if f"'{override}'" in said and "--multirun" in said:
            return f"{override} gives several values: add -m to run a job for each"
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


def _first_line(error: BaseException) -> str:
    text = str(error).strip() or str(error.__cause__).strip()
    return text.splitlines()[0]
