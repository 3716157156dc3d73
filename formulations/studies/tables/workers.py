"""Run chunks of work here, on this machine's cores, or on any executor."""

import asyncio
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager, nullcontext
from itertools import islice
from typing import Any, TypeVar

from formulations.errors import InputError

_IN_FLIGHT = 64
CONNECT_SECONDS, SECONDS_WITHOUT_WORKERS = 15, 60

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
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield _Cluster(client)


class _Cluster(Executor):
    """Dask reruns the chunks of a lost worker, but waits for ever if no worker is left."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._last_seen = time.monotonic()

    def submit(self, work: Callable[..., Done], /, *arguments: Any, **more: Any) -> Future[Done]:
        with self.watching():
            return self._executor.submit(work, *arguments, **more)

    @contextmanager
    def watching(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise BrokenExecutor("a Dask worker died on the same rows again and again") from None
        except (Exception, asyncio.CancelledError) as error:
            is_lost = isinstance(error, OSError | CancelledError | asyncio.CancelledError)
            if is_lost or self._client.status != "running":
                raise BrokenExecutor("the Dask scheduler stopped") from None
            raise

    def check(self) -> None:
        with self.watching():
            if self._client.status != "running":
                raise CancelledError
            if self._client.nthreads():
                self._last_seen = time.monotonic()
        if time.monotonic() - self._last_seen > SECONDS_WITHOUT_WORKERS:
            raise BrokenExecutor(f"the Dask cluster had no worker for {SECONDS_WITHOUT_WORKERS} s")


def as_executor(executor: Any) -> Executor | None:
    return _Cluster(executor) if hasattr(executor, "get_executor") else executor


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
    cluster = executor if isinstance(executor, _Cluster) else None
    try:
        while True:
            for key, arguments in islice(tasks, _IN_FLIGHT - len(running)):
                running[executor.submit(work, *arguments)] = key
            if not running:
                return
            done = wait(running, timeout=2, return_when=FIRST_COMPLETED).done
            if cluster and not done:
                cluster.check()
            # Finished chunks first, so that they are kept whatever became of the others.
            for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
                with cluster.watching() if cluster else nullcontext():
                    result = future.result()
                yield running.pop(future), result
    finally:
        for future in running:
            future.cancel()
