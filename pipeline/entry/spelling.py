"""Writing what was typed in Hydra's grammar, where `04015` is a number and `${x}` a reference."""

import re

from pipeline.entry.arguments import (
    NAME_LISTS,
    PATHS,
    RUN_DIR,
    SWEEP_DIR,
    as_typed,
    split,
    unquoted,
)


def for_hydra(override: str) -> str:
    """Return the override that Hydra reads as we read this one."""
    key, text = split(override)
    if key in (RUN_DIR, SWEEP_DIR):  # a path, but with Hydra's ${now:...}
        return f"{key}={quoted(unquoted(text))}"
    if key not in (*PATHS, *NAME_LISTS):
        return f"+{override}" if override.startswith("experiment=") else override
    value = as_typed(key, text)
    if isinstance(value, list):
        return f"{key}=[{','.join(quoted(literal(name)) for name in value)}]"
    return f"{key}=null" if value is None else exactly(key, value)


def exactly(key: str, text: object) -> str:
    """Return the override that sets a key to this very text."""
    return f"{key}={quoted(literal(str(text)))}"


def literal(text: str) -> str:
    """Escape what OmegaConf would take for a reference."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)


def quoted(text: str) -> str:
    """Quote text for an override. Only the backslashes before a quote are special there."""
    escaped = re.sub(r"(\\*)'", r"\1\1\\'", text)
    trailing = len(text) - len(text.rstrip("\\"))
    return "'" + escaped + "\\" * trailing + "'"
