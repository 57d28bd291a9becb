"""Libraries that only an optional extra installs."""

import logging
from importlib import import_module
from types import ModuleType

from pipeline.support.errors import UsageError


def require(module: str, extra: str = "papers") -> ModuleType:
    """Import a module, or say in one line which extra brings it."""
    known = list(logging.root.manager.loggerDict.values())
    enabled = [each for each in known if isinstance(each, logging.Logger) and not each.disabled]
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        library = module.partition(".")[0]
        hint = f"{library} is not installed: in the project's folder, run pip install '.[{extra}]'"
        raise UsageError(hint) from error
    finally:
        for logger in enabled:  # importing emd disables every logger but its own
            logger.disabled = False
