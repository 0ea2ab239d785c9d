"""Where the runs of a grid execute: here, in local worker processes, or on a Dask cluster."""

import asyncio
import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from .._checks import whole

_CONNECT_SECONDS = 4


def exit_with_parent(parent: int) -> None:
    """End this process when its parent dies, however it dies."""
    import psutil

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def check_jobs(name: str, jobs: Any) -> int:
    """A number of workers; -1 asks for one for each core."""
    return -1 if jobs == -1 else whole(f"{name} (-1 for every core)", jobs, 1)


async def _greet(address: str) -> None:
    """Dask's client waits for ever on a port that accepts a connection and then stays silent."""
    from distributed import Security
    from distributed.comm import connect

    connection = await connect(address, **Security().get_connection_args("client"))
    await connection.close()


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at this address, which has to answer and to have a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('A scheduler needs Dask: in the checkout, run pip install ".[cluster]".') from None
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread already runs an event loop
            thread.submit(asyncio.run, asyncio.wait_for(_greet(address), _CONNECT_SECONDS)).result()
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # whatever else listens there can make Dask raise anything
        cause = str(error) or f"no reply in {_CONNECT_SECONDS} s"
        raise ConnectionError(
            f"No Dask scheduler answers at {address} ({cause}). Check the address and that it is running."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise ConnectionError(f"The Dask scheduler at {address} has no workers. Start some.") from None
        yield client


def _someone_is_watching() -> bool:
    """True in a terminal or a live notebook; false under papermill and nbval, which store stderr."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return bool(shell.kernel.get_parent().get("content", {}).get("allow_stdin"))  # type: ignore[union-attr]
    return sys.stderr is not None and sys.stderr.isatty()


def _numbered(index: int, function: Callable[..., Any], task: tuple[Any, ...]) -> tuple[int, Any]:
    return index, function(*task)


def map_tasks(
    function: Callable[..., Any],
    tasks: Sequence[tuple[Any, ...]],
    jobs: int,
    scheduler: str | None,
    progress: bool | None,
) -> list[Any]:
    """function(*task) for each task, in the order of the tasks."""
    import joblib
    from tqdm import tqdm

    jobs = check_jobs("jobs", jobs)
    results: list[Any] = [None] * len(tasks)
    with contextlib.ExitStack() as stack:
        if scheduler:
            stack.enter_context(
                joblib.parallel_config("dask", client=stack.enter_context(cluster(scheduler)))
            )
        else:
            # max_nbytes=None: a memory-mapped argument would reach the user's function read-only.
            local = {"initializer": exit_with_parent, "initargs": (os.getpid(),), "max_nbytes": None}
            stack.enter_context(joblib.parallel_config("loky", **local))
        # Runs differ in length a thousandfold, so joblib's automatic batches would leave workers idle.
        batch = min(1 + len(tasks) // 200, 5)
        parallel = joblib.Parallel(
            -1 if scheduler else jobs, return_as="generator_unordered", batch_size=batch
        )
        finished = parallel(joblib.delayed(_numbered)(i, function, task) for i, task in enumerate(tasks))
        shown = _someone_is_watching() if progress is None else progress
        for index, result in tqdm(finished, total=len(tasks), unit="run", leave=False, disable=not shown):
            results[index] = result
    return results
