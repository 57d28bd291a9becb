"""Finding, checking and calling the `_target_`s of settings."""

import inspect
import logging
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache, partial
from importlib import import_module
from typing import Any

from features.kernels import is_ours
from pipeline.entry.arguments import suggestion
from pipeline.entry.groups import Settings, walk
from pipeline.support.errors import HolterError, UsageError
from pipeline.support.name_clashes import explained, refuse_hidden

NUMBER_TYPES = {int: (int,), float: (int, float), bool: (bool,)}
PLAIN_KEYS = {"_target_", "_partial_"}  # of Hydra's own keys, those that `_call` knows

logging.getLogger("hydra").addHandler(logging.NullHandler())  # it logs the errors that it raises


def build(settings: Settings, key: str) -> Any:
    """Build the object that a top-level key describes; None if the key is null."""
    found = targets({key: settings.get(key)})
    for path, node in found:
        _check_options(path, node)
    try:
        if all(_is_plain(node) for _, node in found):
            return _call(settings.get(key))
        from hydra.utils import instantiate

        return instantiate(settings.get(key), _convert_="all")
    except Exception as error:
        cause = error if isinstance(error, HolterError) else error.__cause__ or error
        reason = str(cause) if isinstance(cause, HolterError) else f"cannot build {key}: {cause}"
        raise UsageError(reason) from error


def _is_plain(node: Mapping[str, Any]) -> bool:
    """Tell whether a target can be built without Hydra, which is slow to import and to run."""
    special = {key for key in node if key.startswith("_")}
    return is_ours(str(node["_target_"])) and special <= PLAIN_KEYS


def _call(node: Any) -> Any:
    """Do as Hydra's `instantiate` does, for plain targets."""
    if isinstance(node, list):
        return [_call(item) for item in node]
    if not isinstance(node, dict):
        return node
    options = {key: _call(value) for key, value in node.items() if key not in PLAIN_KEYS}
    if "_target_" not in node:
        return options
    target = _locate("", node)
    return partial(target, **options) if node.get("_partial_") else target(**options)


def targets(settings: Mapping[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    return [(path, n) for path, n in walk(settings) if isinstance(n, dict) and "_target_" in n]


def fit_to_target(path: str, node: dict[str, Any], given: set[str]) -> None:
    """Drop what only the old target took. A function that awaits arguments is itself the stage."""
    for option in {*_unknown_options(path, node), "_partial_"} - given:
        node.pop(option, None)
    if inspect.isfunction(target := _locate(path, node)):
        parameters = inspect.signature(target).parameters.values()
        if any(p.default is p.empty and p.name not in node for p in parameters):
            node.setdefault("_partial_", True)


def _locate(path: str, node: Mapping[str, Any]) -> Any:
    module, _, name = str(node["_target_"]).rpartition(".")
    if is_ours(module):
        with suppress(ModuleNotFoundError, AttributeError), explained():  # Hydra says it better
            return getattr(import_module(module), name)
        refuse_hidden(module)
    from hydra.utils import get_object

    try:
        return get_object(node["_target_"])
    except Exception as error:
        cause = error.__cause__ or error
        if isinstance(cause, HolterError):
            raise cause from None
        raise UsageError(f"{path}: cannot import {node['_target_']}: {cause}") from error


@lru_cache(maxsize=64)
def _signature(target: type) -> inspect.Signature:
    return inspect.signature(target)


def _parameters(path: str, node: Mapping[str, Any]) -> Mapping[str, inspect.Parameter] | None:
    """Return the options that a target takes; None if it takes any."""
    target = _locate(path, node)
    try:
        known = isinstance(target, type)  # a class can be a key; another callable may not
        parameters = (_signature if known else inspect.signature)(target).parameters
    except (TypeError, ValueError):
        return None
    return None if any(p.kind is p.VAR_KEYWORD for p in parameters.values()) else parameters


def _unknown_options(path: str, node: Mapping[str, Any]) -> list[str]:
    parameters = _parameters(path, node)
    options = [key for key in node if not key.startswith("_")]
    return [] if parameters is None else [key for key in options if key not in parameters]


def _check_options(path: str, node: Mapping[str, Any]) -> None:
    """Refuse an option that the target does not take, or text where it declares a number."""
    parameters = _parameters(path, node) or {}
    if unknown := _unknown_options(path, node):
        hint = suggestion(unknown[0], list(parameters))
        raise UsageError(f"{path}: {node['_target_']} has no option {unknown[0]}{hint}")
    for key in parameters.keys() & node.keys():
        for number, accepted in NUMBER_TYPES.items():
            if parameters[key].annotation is number and type(node[key]) not in accepted:
                raise UsageError(f"{path}.{key}={node[key]}: expected {number.__name__}")
