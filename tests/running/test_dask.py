import json
import os
import socket
import sys
from pathlib import Path

import pytest

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(start, wait_until, here):
    """The address of a scheduler on loopback, with two workers in another working directory."""
    with Path("dask.log").open("w") as log:
        options = {"stdout": log, "stderr": log, "cwd": "/"}
        options["env"] = os.environ | {"PYTHONPATH": os.pathsep.join([str(here), *sys.path])}
        shared = ("--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0")
        shared += (f"--scheduler-file={here}/scheduler.json",)
        start("-m", "dask", "scheduler", "--port=0", *shared, **options)
        for _ in range(2):
            start("-m", "dask", "worker", "--nthreads=1", "--no-nanny", *shared, **options)
    wait_until(lambda: Path("scheduler.json").exists() and Path("scheduler.json").stat().st_size)
    address = json.loads(Path("scheduler.json").read_text())["address"]
    with distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=120)
    return address


def assert_equal_to_local(holter, records):
    holter("input=study", "out=local")
    for name in records:
        for file in ("beats.csv", f"{name}.holter"):
            assert Path("out", name, file).read_bytes() == Path("local", name, file).read_bytes()


def test_a_cluster_gives_the_local_results_though_a_worker_dies(holter, cluster, trap):
    on_cluster = ("parallel=dask", f"parallel.address={cluster}")
    holter("input=study", "out=out", *on_cluster, *trap(b="die once"))
    assert_equal_to_local(holter, "abc")
    with distributed.Client(cluster) as client:
        assert len(client.nthreads()) == 1


def test_a_record_that_kills_every_worker_fails_alone(holter, start, trap, statuses):
    call = ("input=study", "out=out", "parallel=dask", "n_jobs=1", *trap(b="die"))
    process = start("-m", "pipeline", *call)
    _, errors = process.communicate(timeout=240)
    assert process.returncode == 1 and "Traceback" not in errors
    assert statuses("out") == {"a": "ok", "b": "failed", "c": "ok"}
    assert_equal_to_local(holter, "ac")


def test_a_scheduler_that_does_not_answer_gets_one_line(holter):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"parallel.address=tcp://127.0.0.1:{reserved.getsockname()[1]}"
        ended = holter("input=study", "parallel=dask", address, "parallel.timeout=0.3", status=2)
    assert len(ended.err.splitlines()) == 1 and "127.0.0.1" in ended.err
