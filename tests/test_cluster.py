"""The grid on a real Dask scheduler with two workers, all on loopback."""

import os
import signal
import socket

import pandas as pd
import pytest
from distributed import LocalCluster
from notebook_tools import assert_same_runs, run_module, write_notebook

import reprolib


def local_cluster(workers):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    return LocalCluster(n_workers=workers, threads_per_worker=1, scheduler_port=0, **options)


@pytest.fixture(scope="module")
def address():
    with local_cluster(2) as cluster:
        yield cluster.scheduler_address


def test_a_rule_defined_in_a_notebook(address, tmp_path):
    middle = f"""def mine(step):
    import distributed, pathlib
    pathlib.Path({str(tmp_path)!r}, f"on-{{distributed.get_worker().name}}").touch()
    return step.gg / step.dy
study.p.methods.append(mine)"""
    notebook = write_notebook(tmp_path / "toy.ipynb", middle)
    done = run_module(
        "reprolib", "run", notebook, "--scheduler", address, "-p", "problems", "wood,beale", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert list(tmp_path.glob("on-*"))
    mine = reprolib.method(lambda step: step.gg / step.dy, name="mine")
    remote = pd.read_csv(tmp_path / "results" / "toy" / "runs.csv", converters={"f": float, "gnorm": float})
    assert_same_runs(remote, reprolib.benchmark(["DY", mine], ["wood", "beale"]))


def test_a_worker_killed_midway_loses_no_run(address, tmp_path):
    marker, here = tmp_path / "killed", os.getpid()

    def fatal_once(step):
        if step.g.size == 4 and os.getpid() != here and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return step.gy / step.dy

    grid = [fatal_once, "CDY", "NACG"], ["beale", "bard", "gaussian", "wood", "rosenbrock", "box_3d"]
    assert_same_runs(reprolib.benchmark(*grid, scheduler=address), reprolib.benchmark(*grid))
    assert marker.exists()


@pytest.mark.parametrize("listening", [False, True])
def test_a_scheduler_that_does_not_answer(listening):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        with pytest.raises(ConnectionError, match="No Dask scheduler answers at"):
            reprolib.benchmark(["DY"], ["beale"], scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_scheduler_without_workers():
    with local_cluster(0) as cluster, pytest.raises(ConnectionError, match="has no workers"):
        reprolib.benchmark(["DY"], ["beale"], scheduler=cluster.scheduler_address)
