"""Digests and versions that say what a result was made from."""

import platform
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib import metadata
from pathlib import Path

BLOCK = 1 << 22  # bytes; large, so that hashing in a thread seldom waits for the interpreter
LIBRARIES = ("holter", "numpy", "scipy", "scikit-learn", "numba", "PyWavelets", "wfdb")
PACKAGES = ("clustering", "experiments", "features", "pipeline", "relevance", "reports")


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
    root = Path(__file__).parents[2]
    files = {path for package in PACKAGES for path in (root / package).rglob("[!.]*.*")}
    modules = (sys.modules.get(target.rpartition(".")[0]) for target in targets)
    files |= {Path(file) for module in modules if (file := getattr(module, "__file__", None))}
    return digest_files(sorted(path for path in files if "__pycache__" not in path.parts))


@cache
def versions() -> dict[str, str]:
    """Return the versions of Python, this program and the libraries that shape a result."""
    found = {"python": platform.python_version()}
    for library in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found
