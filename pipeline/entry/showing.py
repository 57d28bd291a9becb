"""`--cfg` and `--info`, which print and stop."""

from pathlib import Path
from typing import Any

import yaml
from hydra.core.hydra_config import HydraConfig
from omegaconf import OmegaConf

from pipeline.entry.application import Application, application, spelled
from pipeline.entry.arguments import Call, suggestion
from pipeline.entry.building import configure
from pipeline.entry.composing import in_one_line
from pipeline.entry.groups import Settings, walk
from pipeline.entry.sweep_space import Space
from pipeline.support import console
from pipeline.support.errors import UsageError


def show(call: Call) -> None:
    """Print what the call's flags ask for. Of a sweep, that is for the first job."""
    with application(call.overrides, "multirun" in call.flags) as app:
        overrides = next(Space(app).combinations()) if app.is_sweep else app.overrides
        settings = configure(overrides)
        if "info" in call.flags:
            for_hydra = [*app.own, *app.without_references(spelled(overrides))]
            with in_one_line():
                app.hydra.show_info(call.words["info"], "config", for_hydra)
            return
        part = call.words.get("cfg", "job")
        shown = {} if part == "job" else _hydras(app, settings["out"], "resolve" in call.flags)
    if part != "hydra":
        shown |= settings
    text = yaml.safe_dump(_package(shown, call), sort_keys=False, allow_unicode=True)
    console.say(text.removesuffix("...\n").rstrip())


def _hydras(app: Application, out: str | None, resolve: bool) -> Settings:
    config = app.compose(out=Path(out).expanduser() if out else None)
    config.hydra.runtime.output_dir = OmegaConf.select(config, app.folder_key)
    HydraConfig.instance().set_config(config)
    with in_one_line():
        plain: Any = OmegaConf.to_container(config.hydra, resolve=resolve, enum_to_str=True)
    return {"hydra": {key: value for key, value in plain.items() if not key.endswith("help")}}


def _package(settings: Settings, call: Call) -> Any:
    parts = {"_global_": settings, **dict(walk(settings))}
    name = call.words.get("package", "_global_")
    if name not in parts:
        raise UsageError(f"--package {name}: no such part{suggestion(name, list(parts))}")
    return parts[name]
