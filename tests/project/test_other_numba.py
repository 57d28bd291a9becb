"""A numba whose private parts are missing or changed costs time, and changes no result."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PRELUDE = """
import builtins, numba
from numba.core.compiler import CompileResult

def hide(name, usual=builtins.__import__):
    "Take a name from the cache's modules alone: a numba that had renamed it would still work."
    def importing(module, globals=None, locals=None, fromlist=(), level=0):
        if name in (fromlist or ()) and globals["__name__"].startswith("features.kernels"):
            raise ImportError(name)
        return usual(module, globals, locals, fromlist, level)
    builtins.__import__ = importing
"""
IMPORTED = ("Dispatcher", "NullCache", "CompileResult", "_Intrinsic", "rtsys", "dumps")
KERNEL = """
from features.dtw import dtw_pairs
print(dtw_pairs([[0, 3, 0]], [[0, 0, 7]])[0] ** 2, dtw_pairs([[0]], [[2]])[0])
"""
CHANGES = {
    **{f"no {name}": f"hide({name!r})" for name in IMPORTED},
    "no reduce": "del CompileResult._reduce",
    "no rebuild": "del CompileResult._rebuild",
    "another reduce": "CompileResult._reduce = lambda self: None",
    "another rebuild": "CompileResult._rebuild = classmethod(lambda cls, *parts: parts)",
    "another magic": "numba.core.codegen.CPUCodegen.magic_tuple = lambda self, more: None",
}
WARNING = "cache does not work with numba"


def python(program, *arguments, cache):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", program, *map(str, arguments)]
    ended = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended


@pytest.mark.parametrize("change", CHANGES)
def test_a_kernel_gives_the_same_and_one_line_says_why_it_compiles(change, tmp_path):
    usual = python(KERNEL, cache=tmp_path) if change == "another rebuild" else None
    ended = python(PRELUDE + CHANGES[change] + KERNEL, cache=tmp_path)
    assert list(map(float, ended.stdout.split())) == pytest.approx([58, 2])
    (line,) = ended.stderr.splitlines()
    assert WARNING in line and (usual is None or usual.stderr == "")


def test_an_analysis_gives_the_same_files(tmp_path):
    program = "\nimport sys; from pipeline.__main__ import main; sys.exit(main())"
    keys = ("data.seconds=120", "n_jobs=1", "report=false")
    changed = PRELUDE + CHANGES["no rebuild"] + program
    ended = python(changed, *keys, f"out={tmp_path / 'changed'}", cache=tmp_path / "cache")
    assert ended.stderr.count(WARNING) == 1
    usual = [sys.executable, "-m", "pipeline", *keys, f"out={tmp_path / 'usual'}"]
    assert WARNING not in subprocess.run(usual, cwd=ROOT, capture_output=True, text=True).stderr
    for name in ("beats.csv", "episodes.csv", "intervals.csv"):
        one, other = (tmp_path / out / "simulated" / name for out in ("changed", "usual"))
        assert one.read_bytes() == other.read_bytes()
