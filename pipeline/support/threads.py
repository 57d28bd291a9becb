"""Spreading the chunks of one recording over threads, and reporting their progress."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")
Progress = Callable[[str, int, int], None]  # the task, chunks done, chunks in all

_threads: ContextVar[int] = ContextVar("threads", default=1)
_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def using(threads: int, progress: Progress | None = None) -> Iterator[None]:
    """Let `map_chunks` use this many threads within the block, and tell `progress` how it goes."""
    threads_token, progress_token = _threads.set(threads), _progress.set(progress)
    try:
        yield
    finally:
        _threads.reset(threads_token)
        _progress.reset(progress_token)


def map_chunks(
    function: Callable[[Item], Result], chunks: Sequence[Item], task: str
) -> list[Result]:
    """Return `function` of each chunk, in order. It gains from threads only if it frees the GIL."""
    threads, progress = min(_threads.get(), len(chunks)), _progress.get()
    pool = ThreadPoolExecutor(threads) if threads > 1 else None
    results = []
    try:
        for result in pool.map(function, chunks) if pool else map(function, chunks):
            results.append(result)
            if progress:
                progress(task, len(results), len(chunks))
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return results


def side_by_side(first: Callable[[], Result], second: Callable[[], Other]) -> tuple[Result, Other]:
    """Return what two calls give. With threads to spare, one of them runs the second meanwhile."""
    if _threads.get() < 2:
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        return first(), other.result()


def spans(total: int, size: int) -> list[tuple[int, int]]:
    """Cut `range(total)` into (start, stop) pairs of at most `size`."""
    return [(start, min(start + size, total)) for start in range(0, total, size)]
