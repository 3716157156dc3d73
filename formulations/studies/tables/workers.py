"""Run chunks of work here, on this machine's cores, or on any executor."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from formulations.errors import InputError

_IN_FLIGHT = 64

Key = TypeVar("Key")
Done = TypeVar("Done")


def _follow_parent() -> None:
    """The parent alone handles Ctrl-C, and a worker never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


@contextmanager
def process_pool(workers: int) -> Iterator[Executor | None]:
    if workers < 1:
        raise InputError(f"workers must be at least 1, not {workers}")
    if workers == 1:
        yield None
        return
    pool = ProcessPoolExecutor(workers, initializer=_follow_parent)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install this package with the extra [dask]"
        ) from None
    try:
        client = Client(address, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield as_executor(client)


def as_executor(executor: Any) -> Any:
    """A Dask client hands out an executor. Dask itself reruns the chunks of a lost worker."""
    return executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor


def run_all(
    work: Callable[..., Done],
    tasks: Iterable[tuple[Key, tuple[Any, ...]]],
    executor: Executor | None,
) -> Iterator[tuple[Key, Done]]:
    """Each task's key and result as it finishes. Only a few tasks are held at a time."""
    tasks = iter(tasks)
    if executor is None:
        yield from ((key, work(*arguments)) for key, arguments in tasks)
        return
    running: dict[Future[Done], Key] = {}
    try:
        while True:
            for key, arguments in islice(tasks, _IN_FLIGHT - len(running)):
                running[executor.submit(work, *arguments)] = key
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
