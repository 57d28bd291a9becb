"""Digests and versions that say what a result was made from."""

import os
import platform
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib import metadata
from pathlib import Path

from pipeline.support.name_clashes import PACKAGES, ROOT

BLOCK = 1 << 22  # bytes; large, so that hashing in a thread seldom waits for the interpreter
LIBRARIES = ("holter", "numpy", "scipy", "scikit-learn", "numba", "PyWavelets", "wfdb")


def digest_files(paths: Iterable[Path]) -> str:
    """Return the SHA-256 of the files' contents, one after the other."""
    digest = sha256()
    for path in paths:
        with path.open("rb") as file:
            while block := file.read(BLOCK):
                digest.update(block)
    return digest.hexdigest()


def digest_code(targets: Iterable[str]) -> str:
    """Return a digest of this program and of the imported modules that define `targets`.

    It changes with an edit that changes no version number, such as one to a user's own stage.
    """
    files = []
    for package in PACKAGES:
        for folder, subfolders, names in os.walk(ROOT / package):
            subfolders[:] = sorted(set(subfolders) - {"__pycache__"})
            files += [Path(folder, name) for name in sorted(names) if not name.startswith(".")]
    modules = (sys.modules.get(target.rpartition(".")[0]) for target in targets)
    others = {Path(file) for module in modules if (file := getattr(module, "__file__", None))}
    return digest_files([*files, *sorted(others.difference(files))])


@cache
def versions() -> dict[str, str]:
    """Return the versions of Python, this program and the libraries that shape a result."""
    found = {"python": platform.python_version()}
    for library in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found
