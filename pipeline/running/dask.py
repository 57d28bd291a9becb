"""Workers on a Dask cluster."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from threadpoolctl import threadpool_limits

from pipeline.running.worker_process import tune_for_arrays
from pipeline.running.workers import Batch, Done, Task, spread, usable_cores
from pipeline.support.errors import UsageError
from pipeline.support.extras import require
from pipeline.support.threads import Progress

dask, distributed = require("dask", extra="dask"), require("distributed", extra="dask")

TASKS_A_WORKER = 2  # the one that it works on, and its next
LOCAL_CLUSTER = {
    "distributed.scheduler.allowed-failures": 0,  # `spread` does the retrying
    # These feed a dashboard, which it lacks, and each interrupts the work many times a second.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}
LEAVE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"  # to the driver


@dataclass(frozen=True)
class DaskWorkers:
    """The workers of the scheduler at `address`, or of a cluster that starts on this machine."""

    address: str | None = None
    n_jobs: int = -1
    timeout: float = 60.0

    def run(self, function: Callable, items: Sequence, progress: Progress) -> Done:
        with self._client(len(items)) as client:
            slots = max(sum(client.nthreads().values()), self.n_jobs)
            execute = partial(_on_cluster, client, TASKS_A_WORKER * slots)
            yield from spread(function, items, execute, slots)

    @contextmanager
    def _client(self, n_items: int) -> Iterator[Any]:
        with ExitStack() as stack:
            stack.enter_context(dask.config.set(LOCAL_CLUSTER))
            scheduler = self.address or stack.enter_context(self._local_cluster(n_items))
            try:
                client = stack.enter_context(distributed.Client(scheduler, timeout=self.timeout))
                client.wait_for_workers(1, timeout=self.timeout)
            except (OSError, ValueError) as error:
                raise UsageError(f"no Dask worker to be had at {self.address}: {error}") from error
            yield client

    def _local_cluster(self, n_items: int) -> Any:
        return distributed.LocalCluster(
            n_workers=min(usable_cores(self.n_jobs), n_items),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            preload=[LEAVE_CTRL_C],
            silence_logs=logging.CRITICAL,
        )


def _on_cluster(client: Any, in_hand: int, tasks: Iterator[Task]) -> Iterator[Batch]:
    """Keep a few tasks on the cluster, so that the driver's memory does not grow with a cohort."""

    def submit(count: int) -> list[Any]:
        wrapped = (partial(_on_one_thread, task) for task in islice(tasks, count))
        return [client.submit(task, pure=False) for task in wrapped]

    running = distributed.as_completed(submit(in_hand), loop=client.loop)
    for future in running:
        running.update(submit(1))
        with suppress(distributed.KilledWorker):
            yield future.result()


def _on_one_thread(task: Task) -> Batch:
    tune_for_arrays()
    with threadpool_limits(1):
        return task()
