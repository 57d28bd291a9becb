"""Real records in memory, and the default method."""

from functools import cache

import pytest

import pipeline
from experiments.scoring import count_record, figures
from experiments.training.records import Annotated
from pipeline.reading import find_sources
from pipeline.recording import Recording


@pytest.fixture(scope="session")
def method():
    return pipeline.build_method("method=holter")


@pytest.fixture(scope="session")
def record(data):
    """Read a record of mitdb or svdb, as in `record("119")`. Tests copy its signal to change it."""

    @cache
    def read(name):
        folder = data("svdb" if name.startswith("8") else "mitdb")
        return Annotated.read(find_sources(str(folder / name))[0])

    return read


@pytest.fixture(scope="session")
def score(method, record):
    """Give the figures of some records, after a function has changed their signals."""

    def run(*names, change=lambda signal: signal, reference_beats=False):
        counts = []
        for each in map(record, names):
            recording = Recording.from_array(change(each.signal), each.fs)
            analysis = method(recording, each.reference.times if reference_beats else None)
            counts.append(count_record(analysis, each.reference))
        return figures(counts)

    return run
