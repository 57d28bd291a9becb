"""Fixtures that all tests share."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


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
