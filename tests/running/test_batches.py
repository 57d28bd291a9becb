"""Handing items to workers in batches."""

from types import SimpleNamespace

import pytest

from pipeline.running import workers
from pipeline.running.outcome import Failure
from pipeline.running.workers import DIED, MOST_IN_A_BATCH, spread


@pytest.fixture
def run(monkeypatch):
    """Spread items, each the seconds that it takes, and give the results and the batches' sizes.

    A batch that holds an item of no seconds is lost.
    """
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(workers, "time", SimpleNamespace(perf_counter=lambda: clock.now))

    def work(seconds):
        clock.now += abs(seconds)
        if seconds < 0:
            raise ValueError("a bad item")
        return seconds

    def call(items):
        sizes = []

        def execute(tasks):
            for task in tasks:
                ended, seconds = task()
                sizes.append(len(ended))
                if all(result != 0 for _, result in ended):
                    yield ended, seconds

        done = list(spread(work, items, execute, workers=2))
        assert sorted(place for place, _ in done) == list(range(len(items)))
        return dict(done), sizes

    return call


def test_quick_items_go_in_batches_that_shrink_towards_the_end(run):
    _, sizes = run([0.01] * 400)
    assert max(sizes) == MOST_IN_A_BATCH and sizes[:3] == [1, 2, 4] and sizes[-8:] == [1] * 8


def test_slow_items_go_one_at_a_time(run):
    assert set(run([0.3] * 100)[1]) == {1}


def test_an_error_or_a_death_fails_no_other_item_of_the_batch(run):
    items = [0.01] * 400
    items[50], items[100] = -0.01, 0
    results, _ = run(items)
    failed = {place: result for place, result in results.items() if isinstance(result, Failure)}
    assert failed.keys() == {50, 100} and failed[100] == DIED
    assert "a bad item" in failed[50].message
