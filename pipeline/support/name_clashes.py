"""One clear line where a user's own file, such as `features.py`, hides one of our packages.

Only an import that fails is explained: a program that never needs the hidden package runs on.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from pipeline.support.errors import UsageError

PACKAGES = ("clustering", "experiments", "features", "pipeline", "relevance", "reports")
ROOT = Path(__file__).parents[2]


class NameClashError(UsageError, ImportError):
    """A file of the user's has the name of one of our packages."""


def hiding(package: str) -> Path | None:
    """Return the file or folder that Python imports in place of one of our packages, if any."""
    if package in sys.modules:
        origin = getattr(sys.modules[package], "__file__", None)
    else:
        origin = getattr(find_spec(package), "origin", None)
    if origin is None or Path(origin).parent.resolve() == (ROOT / package).resolve():
        return None
    return Path(origin).parent if Path(origin).stem == "__init__" else Path(origin)


@contextmanager
def explained() -> Iterator[None]:
    """Within the block, an import that fails for a hidden package says so."""
    try:
        yield
    except ImportError as error:
        refuse_hidden(error.name or "")
        raise


def refuse_hidden(module: str) -> None:
    """Raise if a module is of one of our packages, and a user's file hides that package."""
    package = module.partition(".")[0]
    if package in PACKAGES and (theirs := hiding(package)):
        way_out = f"rename it, for example to my_{theirs.name}"
        raise NameClashError(
            f"{theirs} hides holter's own package {package!r}: {way_out}"
        ) from None


class ExplainingFinder:
    """Finds our modules as Python would, and has them loaded within `explained`."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.partition(".")[0] not in PACKAGES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        spec.loader = _Explaining(name, spec.loader.path)
        return spec


class _Explaining(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        with explained():
            super().exec_module(module)
