import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ALGORITHMS = ("features", "relevance", "clustering")
MAY_IMPORT = {
    "conf": (),
    "features": (),
    "relevance": (),
    "clustering": ("features",),
    "pipeline": ALGORITHMS,
    "experiments": ("pipeline", *ALGORITHMS),
    "holter": ("pipeline",),
    "reports": ("pipeline.analysis", "pipeline.document", "pipeline.stages"),
}
ROWS = (  # within `pipeline`, as on the layout page
    "entry/ api.py",
    "running/ study.py",
    "review/",
    "store/",
    "compatibility/",
    "findings/ chain.py",
    "preprocessing/ rhythm/ detection/ segmentation/ extraction/ grouping/ labelling/",
    "reading/ networks/",
    "recording.py stages.py analysis.py document.py",
    "support/",
)
VIEWER = Path("reports/viewer")  # it recounts and saves results, so it may import all of pipeline
KERNEL_CACHE = Path("features/kernels")
HEAVY = {"dask", "distributed", "matplotlib", "pandas", "pywt", "scipy.signal", "sklearn", "wfdb"}


def imports(package):
    """Yield each file of a package with each dotted name that it imports, at any depth."""
    for file in sorted((ROOT / package).rglob("*.py")):
        path = file.relative_to(ROOT)
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = ".".join(path.parts[: -node.level]) if node.level else node.module
                yield from ((path, f"{base}.{alias.name}") for alias in node.names)


def under(name, modules):
    return any(f"{name}.".startswith(f"{module}.") for module in modules)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    ours, allowed = (*MAY_IMPORT, "tests", "benchmarks"), (package, *MAY_IMPORT[package])
    wrong = [(f, name) for f, name in imports(package) if under(name, ours)]
    wrong = [
        (f, name) for f, name in wrong if not (VIEWER in f.parents and under(name, ["pipeline"]))
    ]
    assert [(file, name) for file, name in wrong if not under(name, allowed)] == []


def test_a_part_of_pipeline_imports_only_from_below_and_from_its_left():
    parts = [Path(part).stem for row in reversed(ROWS) for part in row.split()]
    files = (file.relative_to(ROOT).parts[1] for file in (ROOT / "pipeline").rglob("*.py"))
    assert {Path(file).stem for file in files} == {*parts, "__init__", "__main__"}
    wrong = []
    for file, name in imports("pipeline"):
        if (own := Path(file.parts[1]).stem) in parts and under(name, ["pipeline"]):
            allowed = [f"pipeline.{part}" for part in parts[: parts.index(own) + 1]]
            wrong += [] if under(name, allowed) else [(file, name)]
    assert wrong == []


def test_the_layout_page_shows_the_rows():
    lines = (ROOT / "docs/developing/layout.md").read_text(encoding="utf-8").splitlines()
    cells = [line.split("|")[1].replace("`", "").strip() for line in lines if line[:1] == "|"]
    assert tuple(cell for cell in cells if cell in ROWS) == ROWS


def test_hydra_stops_at_the_entry_point():
    found = (pair for package in MAY_IMPORT for pair in imports(package))
    users = {file.parent for file, name in found if under(name, ("hydra", "omegaconf"))}
    assert users == {Path("pipeline/entry")}


@pytest.mark.parametrize("package", ALGORITHMS)
def test_algorithms_know_nothing_of_files_or_plots(package):
    barred = ("pathlib", "shutil", "csv", "json", "pickle", "wfdb", "edfio", "matplotlib")
    maths = [(file, name) for file, name in imports(package) if KERNEL_CACHE not in file.parents]
    assert [(file, name) for file, name in maths if under(name, barred)] == []


def test_the_default_path_loads_no_heavy_library(data, tmp_path):
    program = (
        "import sys; from pipeline.__main__ import main; assert not main(); print(*sys.modules)"
    )
    command = [sys.executable, "-c", program, f"input={data('mitdb') / '100'}", "resume=false"]
    for _ in range(2):  # the first run may compile, for which numba loads more
        ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = set(ended.stdout.splitlines()[-1].split())
    assert "pipeline.store.result" in loaded and loaded & HEAVY == set()
