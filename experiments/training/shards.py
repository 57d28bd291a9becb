"""The shards of a step of gradient descent: each draws its own batch, and gives its gradient."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.networks.convolution import Array, Weights
from pipeline.running.worker_process import serve
from pipeline.support.allocator import keep_freed_memory
from pipeline.support.extras import require

Loss = Callable[[Weights, Any], Mapping[str, Array]]  # gives its parts by name
Draw = Callable[[np.random.Generator], Any]  # gives a batch

ECHO_STEPS = 250
_worker = threading.local()


class Board:
    """Memory that processes share: a row for the weights, and one for each shard's gradient.

    Sending them through pipes would add a third to a step's time.
    """

    def __init__(self, weights: Weights, shards: int) -> None:
        self.shapes = {name: values.shape for name, values in weights.items()}
        self.edges = np.cumsum([values.size for values in weights.values()]).tolist()
        self.memory = multiprocessing.RawArray("f", (1 + shards) * self.edges[-1])

    @property
    def rows(self) -> np.ndarray:
        return np.asarray(self.memory).reshape(-1, self.edges[-1])

    def joined(self, weights: Weights) -> Array:
        """Return a row."""
        return require("jax.numpy", "train").concatenate([weights[k].ravel() for k in self.shapes])

    def named(self, row: Array) -> Weights:
        """Undo `joined`."""
        parts = zip(self.shapes.items(), [0, *self.edges[:-1]], self.edges, strict=True)
        return {name: row[first:stop].reshape(shape) for (name, shape), first, stop in parts}


@dataclass
class Shard:
    """A batch depends only on the seed, the step and the shard's number.

    With an `echo`, each batch comes again, changed by it, `ECHO_STEPS` later.
    """

    loss: Loss
    draw: Draw
    echo: Callable[[Any], Any] | None
    board: Board
    seed: int
    number: int
    kept: dict[int, Any] = field(default_factory=dict)

    def prepare(self, step: int) -> None:
        """Draw the batch that a step needs, unless it is at hand."""
        first = step - ECHO_STEPS * self._is_echo(step)
        if first not in self.kept:
            self.kept[first] = self.draw(np.random.default_rng([self.seed, first, self.number]))

    def judge(self, step: int) -> dict[str, float]:
        """Put the gradient on a step's batch on the board, and return the parts of its loss."""
        gradient, parts = self._gradient(self.board.rows[0], self._take(step))
        self.board.rows[1 + self.number] = gradient
        return {name: float(value) for name, value in parts.items()}

    @cached_property
    def _gradient(self) -> Callable:
        jax = require("jax", "train")

        def total(weights: Weights, batch: Any) -> tuple[Array, Mapping[str, Array]]:
            parts = self.loss(weights, batch)
            return sum(parts.values()), parts

        def gradient(row: Array, batch: Any) -> tuple[Array, Mapping[str, Array]]:
            found, parts = jax.grad(total, has_aux=True)(self.board.named(row), batch)
            return self.board.joined(found), parts

        return jax.jit(gradient)

    def _take(self, step: int) -> Any:
        self.prepare(step)
        if self.echo is None:
            return self.kept.pop(step)
        if self._is_echo(step):
            return self.echo(self.kept.pop(step - ECHO_STEPS))
        return self.kept[step]

    def _is_echo(self, step: int) -> bool:
        return self.echo is not None and step // ECHO_STEPS % 2 == 1


def worker_for(shard: Shard, apart: bool) -> Executor:
    """Return a thread, or a process if `apart`, in which `judge` and `prepare` use this shard."""
    if not apart:
        return ThreadPoolExecutor(1, initializer=_adopt, initargs=(shard,))
    fresh = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(1, fresh, _start_process, (shard, os.getpid()))


def judge(step: int) -> dict[str, float]:
    """In a worker: see `Shard.judge`."""
    return _worker.shard.judge(step)


def prepare(step: int) -> None:
    """In a worker: see `Shard.prepare`."""
    _worker.shard.prepare(step)


def _adopt(shard: Shard) -> None:
    _worker.shard = shard


def _start_process(shard: Shard, driver: int) -> None:
    serve(driver)
    keep_freed_memory()  # else a fifth of each step goes to faulting in JAX's scratch memory
    os.environ["NPROC"] = "1"  # JAX's threads: sharing such small layers costs half as much again
    _adopt(shard)
