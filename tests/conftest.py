"""Fixtures that all tests share."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def keep_captured_streams_open():
    """Optax's logger holds the stream of the test that imported it, which a sweep would close."""
    if absl := sys.modules.get("absl.logging"):
        absl.get_absl_handler().python_handler.stream = sys.__stderr__


@pytest.fixture(scope="session")
def unavailable():
    """Skip a test for want of something; in CI, fail it."""

    def stop(reason):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)

    return stop


@pytest.fixture(scope="session")
def data(unavailable):
    """Give a folder of $HOLTER_DATA, as in `data("mitdb") / "100"`."""

    def folder(name):
        root = os.environ.get("HOLTER_DATA")
        if not root or not (Path(root) / name).is_dir():
            unavailable(f"needs the recordings in $HOLTER_DATA/{name}")
        return Path(root).resolve() / name

    return folder


def released_folders():
    """Return the name of each release in $HOLTER_DATA/released."""
    offers = Path(os.environ.get("HOLTER_DATA", ""), "released").glob("*/offered.json")
    return sorted(file.parent.name for file in offers) or ["none"]  # `data` says what is missing


@pytest.fixture(scope="session", params=released_folders())
def release(request, data):
    """Give the folder of each release in turn: what it offered, and what it stored."""
    return data("released") / request.param


@pytest.fixture(scope="session")
def offered(release):
    """Give a release's `names` and `keys`, and its `columns` and `routes` if it lists them."""
    return json.loads((release / "offered.json").read_text())


@pytest.fixture
def stored(release, data, tmp_path, monkeypatch):
    """Work in a copy of a release's files, beside a folder mitdb. Give the results' folders."""
    shutil.copytree(release, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    for path in (tmp_path, *tmp_path.rglob("*")):
        path.chmod(0o700)
    monkeypatch.chdir(tmp_path)
    Path("mitdb").symlink_to(data("mitdb"))
    folders = sorted(file.parent for file in Path().glob("*/*/result.json"))
    assert folders
    return folders
