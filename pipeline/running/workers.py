"""Doing one function for many items, so that an error or a dead worker fails one item alone."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from pipeline.running.outcome import Failure, explain
from pipeline.running.worker_process import serve
from pipeline.support import threads
from pipeline.support.errors import UsageError

Done = Iterator[tuple[int, Any]]  # an item's place and its result or `Failure`, as each ends
Batch = tuple[list[tuple[int, Any]], float]  # those of a task's items, and the seconds that it took
Task = Callable[[], Batch]
Execute = Callable[[Iterator[Task]], Iterator[Batch]]  # it leaves out those that a dead worker had
BATCH_SECONDS = 0.5  # quick items go to a worker in batches that take about this long,
MOST_IN_A_BATCH = 16
BATCHES_LEFT = 4  # but so that each worker has as many more to come, and none is left idle
DIED = Failure("the worker died, probably killed for want of memory: try a lower n_jobs=")

_share: ContextVar[int | None] = ContextVar("share", default=None)


class Workers(Protocol):
    """What `parallel=` builds."""

    def run(self, function: Callable, items: Sequence, progress: threads.Progress) -> Done: ...


@dataclass(frozen=True)
class LocalWorkers:
    """joblib's worker processes. One item, or one worker, runs in this process instead."""

    n_jobs: int = -1

    def run(self, function: Callable, items: Sequence, progress: threads.Progress) -> Done:
        if len(items) <= 1 or self.n_jobs == 1:
            cores = usable_cores(self.n_jobs)
            for place, item in enumerate(items):
                yield attempt(function, place, item, cores, progress if len(items) == 1 else None)
            return
        import joblib

        cores = _within_share(joblib.effective_n_jobs(self.n_jobs))  # heeds a container's quota
        count = min(cores, len(items))
        start = partial(serve, driver=os.getpid())
        with joblib.parallel_config("loky", inner_max_num_threads=1, initializer=start):
            yield from spread(function, items, partial(_with_joblib, count), count, cores // count)


def usable_cores(n_jobs: int) -> int:
    """Return the cores that `n_jobs` asks for; as in joblib, -1 is all and -2 all but one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _within_share(n_jobs if n_jobs > 0 else max((cores or 1) + 1 + n_jobs, 1))


@contextmanager
def sharing(cores: int | None) -> Iterator[None]:
    """Within the block use at most this many cores, whatever `n_jobs`: other jobs have the rest."""
    token = _share.set(cores)
    try:
        yield
    finally:
        _share.reset(token)


def _within_share(cores: int) -> int:
    return min(cores, _share.get() or cores)


def attempt(
    function: Callable,
    place: int,
    item: Any,
    cores: int = 1,
    progress: threads.Progress | None = None,
) -> tuple[int, Any]:
    """Return `place` with `function(item)` or its `Failure`. A wrong call stops the batch."""
    try:
        with threads.using(cores, progress):
            return place, function(item)
    except UsageError:
        raise
    except Exception as error:
        return place, Failure(explain(error))


def _with_joblib(count: int, tasks: Iterator[Task]) -> Iterator[Batch]:
    from joblib import Parallel

    parallel = Parallel(count, return_as="generator_unordered", batch_size=1)
    with suppress(BrokenExecutor):  # a worker died, and took the tasks in hand with it
        yield from parallel((task, (), {}) for task in tasks)


def _attempt_each(function: Callable, items: Mapping[int, Any], cores: int) -> Batch:
    began = time.perf_counter()
    results = [attempt(function, place, item, cores) for place, item in items.items()]
    return results, time.perf_counter() - began


def spread(
    function: Callable, items: Sequence, execute: Execute, workers: int, cores: int = 1
) -> Done:
    """Run the items on the workers that `execute` has, each of which may use `cores`.

    A worker's death loses several items and does not say which was to blame. So the lost items
    run again one at a time, and only one that is lost again fails.
    """
    in_hand: set[int] = set()
    fitting = 1  # the items that fit in a batch, to judge by the last

    def tasks(places: deque[int]) -> Iterator[Task]:
        while places:
            size = max(min(fitting, len(places) // (BATCHES_LEFT * workers)), 1)
            batch = [places.popleft() for _ in range(size)]
            in_hand.update(batch)
            # As one object, so that no backend moves an argument to a worker that may die
            yield partial(_attempt_each, function, {place: items[place] for place in batch}, cores)

    def results(places: deque[int]) -> Done:
        nonlocal fitting
        for ended, seconds in execute(tasks(places)):
            in_time = int(len(ended) * BATCH_SECONDS / max(seconds, 1e-6))
            fitting = min(in_time, 2 * len(ended), MOST_IN_A_BATCH)
            in_hand.difference_update(place for place, _ in ended)
            yield from ended

    waiting = deque(range(len(items)))
    while waiting:
        yield from results(waiting)
        for place in sorted(in_hand):
            yield from results(deque([place]))
            if place in in_hand:
                in_hand.remove(place)
                yield place, DIED
