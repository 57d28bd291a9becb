"""Every name, argument and key that any release offered still works."""

import inspect
import pickle
import shutil
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest
from hydra.utils import get_object

import holter
import pipeline
from pipeline.compatibility.old_names import MOVED
from pipeline.entry.building import configure
from pipeline.entry.groups import walk
from pipeline.support.name_clashes import PACKAGES

ROOT = Path(__file__).parents[2]
NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def imported(name):
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(module), attribute)


def fault_in_arguments(target, released):
    """Return how a released call could fail: old arguments come first, new ones have defaults."""
    try:
        parameters = [p for p in inspect.signature(target).parameters.values() if p.kind in NAMED]
    except (TypeError, ValueError):  # a constant, or an exception
        parameters = []
    if [p.name for p in parameters[: len(released)]] != released:
        return f"takes {[p.name for p in parameters]}"
    required = [p.name for p in parameters[len(released) :] if p.default is p.empty]
    return f"now needs {required}" if required else None


def test_each_name_imports_is_a_target_and_takes_its_arguments(offered):
    assert len(offered["names"]) >= 100
    assert [name for name in offered["names"] if imported(name) is not get_object(name)] == []
    faults = {
        name: fault_in_arguments(imported(name), arguments)
        for name, arguments in offered["names"].items()
    }
    assert {name: fault for name, fault in faults.items() if fault} == {}


def test_each_key_is_still_a_setting(offered):
    assert len(offered["keys"]) > 15
    lost = {
        choice: set(keys) - dict(walk(configure([choice]))).keys()
        for choice, keys in offered["keys"].items()
    }
    assert {choice: keys for choice, keys in lost.items() if keys} == {}


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_has_the_names_of_its_new_homes(old):
    module = import_module(old)
    for home in map(import_module, MOVED[old]):
        own = {n: v for n, v in vars(home).items() if getattr(v, "__module__", 0) == home.__name__}
        assert {name for name in own if not hasattr(module, name)} == set()
    assert not hasattr(module, "never_offered")


def test_old_targets_run_and_old_pickles_load_in_a_new_process(tmp_path):
    method = pipeline.build_method(
        "method=online",
        "method.segment._target_=pipeline.segmentation.FixedWindows",
        "method.features._target_=pipeline.extractors.AreaFeatures",
    )
    assert repr(method) == repr(pipeline.build_method("method=online"))
    by_old_name = pickle.dumps(method.features, 0).replace(b"extraction.areas", b"extractors")
    assert b"pipeline.extractors" in by_old_name
    program = (
        "from experiments.quoted import printed; from pipeline import threads; import pickle\n"
        f"print(pickle.loads({by_old_name!r}), threads.map_chunks(abs, [-1], ''))"
    )
    ended = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True
    )
    assert ended.stdout == f"{method.features} [1]\n", ended.stderr


def test_a_folder_that_a_pull_left_behind_hides_no_old_name(tmp_path, monkeypatch):
    (tmp_path / "chapter/__pycache__").mkdir(parents=True)
    monkeypatch.setattr(
        import_module("experiments"), "__path__", [str(tmp_path), str(ROOT / "experiments")]
    )
    monkeypatch.delitem(sys.modules, "experiments.chapter", raising=False)
    assert import_module("experiments.chapter").ChapterExperiment


def test_holter_offers_the_public_names_of_pipeline():
    assert dir(holter) == holter.__all__ == pipeline.__all__ and "analyze" in dir(holter)
    assert all(getattr(holter, name) is getattr(pipeline, name) for name in holter.__all__)
    assert not hasattr(holter, "chain")


def test_every_module_of_a_release_still_imports(release):
    listing = ["git", "-C", ROOT, "ls-tree", "-r", "--name-only", release.name, *PACKAGES]
    if not shutil.which("git") or subprocess.run(listing, capture_output=True).returncode:
        pytest.skip(f"needs commit {release.name} in the checkout's history")
    files = map(Path, subprocess.check_output(listing, text=True).splitlines())
    modules = [".".join(file.with_suffix("").parts) for file in files if file.suffix == ".py"]
    assert len(modules) > 100
    assert [name for name in modules if not find_spec(name.removesuffix(".__init__"))] == []
