"""What the terminal shows: progress and faults on stderr, results on stdout."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from time import monotonic

from pipeline.support.threads import Progress

QUIET_SECONDS = 5.0  # between lines of progress where no bar can be drawn


def say(line: str) -> None:
    """Print a result."""
    print(line, flush=True)


def warn(line: str) -> None:
    """Print a fault, or news of the work in hand."""
    print(line, file=sys.stderr, flush=True)


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, as in "1 record" and "2 records"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def compile_notice() -> AbstractContextManager:
    """Within the block, explain the long silence once if numba has to compile."""
    return on_first_compile(lambda: warn("Compiling the kernels. Only the first run does this."))


def on_first_compile(action: Callable[[], None]) -> AbstractContextManager:
    """Within the block, do something once if numba has to compile."""
    from numba.core import event

    class Once(event.Listener):
        done = False

        def on_start(self, _: object) -> None:
            if not self.done:
                self.done = True
                action()

        def on_end(self, _: object) -> None:
            pass

    return event.install_listener("numba:compile", Once())


@contextmanager
def progress() -> Iterator[Progress]:
    """Give a function that shows how far each task is: bars on a terminal, or else a few lines."""
    if not sys.stderr.isatty():
        yield _lines()
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    terminal = console.Console(stderr=True, highlight=False, soft_wrap=True)
    tasks: dict[str, progress.TaskID] = {}
    with progress.Progress(
        *columns, console=terminal, transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bars:

        def show(task: str, done: int, total: int) -> None:
            if task not in tasks:
                tasks[task] = bars.add_task(task)
            bars.update(tasks[task], completed=done, total=total, visible=done < total)

        yield show


def _lines() -> Progress:
    last = monotonic()

    def show(task: str, done: int, total: int) -> None:
        nonlocal last
        if done < total and monotonic() - last >= QUIET_SECONDS:
            last = monotonic()
            warn(f"{task}: {done}/{total}")

    return show
