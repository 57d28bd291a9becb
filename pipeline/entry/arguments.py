"""The command line. Paths and names are taken as typed; all else is left to Hydra's grammar."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

from pipeline.support.errors import UsageError

PATHS = ("input", "out", "labels", "events", "patients", "periods")
NAME_LISTS = ("records", "leads")
FLAGS = {
    "-m": "multirun",
    "--multirun": "multirun",
    "-h": "help",
    "--help": "help",
    "--version": "version",
    "-c": "cfg",
    "--cfg": "cfg",
    "--resolve": "resolve",
    "-i": "info",
    "--info": "info",
}
WORDS = {  # that may follow a flag; the first is the default
    "cfg": ("job", "hydra", "all"),
    "info": ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath"),
}
CONFIG_DIR = ("--config-dir", "-cd")
PACKAGE = ("--package", "-p")
RUN_DIR, SWEEP_DIR = "hydra.run.dir", "hydra.sweep.dir"
SEARCH_PATH = "hydra.searchpath"
REVIEW, REVIEW_KEYS = "review", ("port", "browser")


@dataclass(frozen=True)
class Call:
    """The flags that were set, by their long names, and the KEY=VALUE overrides.

    `review` is the folder of `holter review OUT`. `words` are the values of `--cfg`, `--info` and
    `--package`, by flag.
    """

    flags: frozenset[str]
    overrides: tuple[str, ...]
    review: str | None = None
    words: Mapping[str, str] = field(default_factory=dict)


def parse(arguments: Sequence[str]) -> Call:
    """Split a command line into flags and overrides."""
    if arguments and arguments[0] == REVIEW:
        return _parse_review(arguments[1:])
    flags, overrides, remaining = set(), [], iter(arguments)
    words: dict[str, str] = {}
    shown = ""  # the last flag that takes a word
    for argument in remaining:
        option, _, attached = argument.partition("=")
        if FLAGS.get(option) in WORDS:
            flags.add(shown := FLAGS[option])
            words[shown] = _word(shown, attached or WORDS[shown][0])
        elif argument in FLAGS:
            flags.add(FLAGS[argument])
            shown = shown or ("cfg" if argument == "--resolve" else "")
        elif option in PACKAGE:
            words["package"] = attached or next(remaining, "")
        elif option in CONFIG_DIR:
            overrides.append(_search_path(attached or next(remaining, "")))
        elif argument.startswith("-"):
            key = option.lstrip("-")
            known = [flag for flag in (*FLAGS, *CONFIG_DIR, *PACKAGE) if flag.startswith("--")]
            hint = "" if key in (*PATHS, *NAME_LISTS) else suggestion(option, known)
            hint = hint or f": settings are given as {key}=VALUE"
            raise UsageError(f"unknown option {option}{hint}")
        elif "=" in argument or argument.startswith("~"):
            overrides.append(argument)
        elif shown:
            words[shown] = _word(shown, argument)
        else:
            raise UsageError(f"{argument} is no KEY=VALUE; did you mean input={argument}?")
    if "resolve" in flags and "info" not in flags:
        flags.add("cfg")
    if "package" in words and not (words["package"] and "cfg" in flags):
        raise UsageError("--package names a part of what --cfg prints: --cfg --package method")
    return Call(frozenset(flags), tuple(overrides), words=words)


def _word(flag: str, word: str) -> str:
    if word not in WORDS[flag]:
        raise UsageError(f"--{flag} {word}: expected one of {', '.join(WORDS[flag])}")
    return word


def _parse_review(arguments: Sequence[str]) -> Call:
    """Read `OUT [KEY=VALUE ...]`. The folder may hold a `=`, as a sweep's job does."""
    if "help" in map(FLAGS.get, arguments):
        return Call(frozenset({"help"}), ())
    keys = [each for each in arguments if "=" in each and split(each)[0] in REVIEW_KEYS]
    folders = [each.removeprefix("out=") for each in arguments if each not in keys]
    if len(folders) != 1 or not folders[0]:
        raise UsageError("give one folder of results: holter review OUT [port=N] [browser=false]")
    return Call(frozenset(), tuple(keys), unquoted(folders[0]))


def split(override: str) -> tuple[str, str]:
    """Return an override's key, without Hydra's + or ~, and its value's text."""
    key, _, text = override.partition("=")
    return key.lstrip("+~"), text


def is_hydras(override: str) -> bool:
    """Tell whether an override sets Hydra itself."""
    return override.lstrip("+~").startswith(("hydra.", "hydra/"))


def as_typed(key: str, text: str) -> str | list[str] | None:
    """Return the value of a key in `PATHS` or `NAME_LISTS`, with nothing read as a number."""
    if text == "null":
        return None
    value = _names(text) if key in NAME_LISTS else unquoted(text)
    if not value:
        raise UsageError(f"{key}= needs a value")
    return value


def alternatives(key: str, text: str) -> list[str]:
    """Return what a sweep runs through for a key in `PATHS` or `NAME_LISTS`."""
    if key == "out" or (key in PATHS and _names_something(text)):
        return [text]
    if listed := re.fullmatch(r"choice\((.*)\)", text):
        text = listed[1].replace(", ", ",")
    return re.findall(r"""(?:\[[^\]]*\]|"[^"]*"|(?<![^,])'[^']*'|[^,])+""", text) or [text]


def anchored(override: str) -> str:
    """Return an override that means the same in any working directory."""
    key, text = split(override)
    value = as_typed(key, text) if key in PATHS else None
    if key == "periods" and isinstance(value, str) and not Path(value).expanduser().exists():
        return override  # a length, or the recording's markers
    return f"{key}={Path(value).expanduser().absolute()}" if isinstance(value, str) else override


def suggestion(word: str, known: Sequence[str]) -> str:
    """Return the end of a sentence that offers the nearest known word, if one is near."""
    by_fold = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_fold, n=1)
    return f"; did you mean {by_fold[nearest[0]]}?" if nearest else ""


def _names(text: str) -> list[str]:
    text = unquoted(text)
    listed = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    names = next(csv.reader([listed.replace("\n", ",")], skipinitialspace=True), [])
    return [unquoted(name.strip()) for name in names if name.strip()]


def unquoted(text: str) -> str:
    """Drop the quotes that a user adds from Hydra habit."""
    quoted = re.fullmatch(r"""(["'])((?:(?!\1).)*)\1""", text)
    return quoted[2] if quoted else text


def _names_something(text: str) -> bool:
    """Tell whether text with commas is one path, which may lack its extension or be a glob."""
    from glob import escape, iglob

    path = str(Path(text).expanduser())
    return any(any(iglob(pattern)) for pattern in (escape(path), f"{escape(path)}.*", path))  # noqa: PTH207


def _search_path(folder: str) -> str:
    if not folder or not Path(folder).is_dir():
        raise UsageError(f"--config-dir needs a folder, and {folder!r} is none")
    quoted = str(Path(folder).absolute()).replace("'", r"\'")
    return f"{SEARCH_PATH}=['file://{quoted}']"
