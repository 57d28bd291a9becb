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
from pipeline.running.worker_process import keep_freed_memory, serve
from pipeline.support.extras import require

Loss = Callable[[Weights, Any], Mapping[str, Array]]  # gives its parts by name
Draw = Callable[[np.random.Generator], Any]  # gives a batch

ECHO_STEPS = 250
_worker = threading.local()


@dataclass
class Shard:
    """A batch depends only on the seed, the step and the shard's number.

    With an `echo`, each batch comes again, changed by it, `ECHO_STEPS` later.
    """

    loss: Loss
    draw: Draw
    echo: Callable[[Any], Any] | None
    seed: int
    number: int
    kept: dict[int, Any] = field(default_factory=dict)

    def prepare(self, step: int) -> None:
        """Draw the batch that a step needs, unless it is at hand."""
        first = step - ECHO_STEPS * self._is_echo(step)
        if first not in self.kept:
            self.kept[first] = self.draw(np.random.default_rng([self.seed, first, self.number]))

    def judge(self, weights: Weights, step: int) -> tuple[Weights, Mapping[str, Array]]:
        """Return the gradient on a step's batch, and the parts of its loss."""
        return require("jax", "train").device_get(self._gradient(weights, self._take(step)))

    @cached_property
    def _gradient(self) -> Callable:
        def total(weights: Weights, batch: Any) -> tuple[Array, Mapping[str, Array]]:
            parts = self.loss(weights, batch)
            return sum(parts.values()), parts

        jax = require("jax", "train")
        return jax.jit(jax.grad(total, has_aux=True))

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


def judge(weights: Weights, step: int) -> tuple[Weights, Mapping[str, Array]]:
    """In a worker: see `Shard.judge`."""
    return _worker.shard.judge(weights, step)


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
