"""Runs tasks on this machine's cores, or on a Dask cluster whose workers share no disk with it."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from relaysim.base.errors import RelaysimError
from relaysim.version import __version__

_Key = TypeVar("_Key")
_Result = TypeVar("_Result")

_CONNECTING = 10  # seconds
_PATIENCE = 60  # seconds without any worker
_POLL = 0.2  # seconds: on Windows, Ctrl-C does not end a wait


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(
    work: Callable[[Any], _Result], tasks: Iterable[tuple[_Key, Any]], threads: int, stop: Callable[[], None]
) -> Generator[tuple[_Key, _Result], None, None]:
    """Each task's key and result, as they finish. `stop` must make running work return soon."""
    pool = ThreadPoolExecutor(threads)
    try:
        yield from _as_finished(lambda task: pool.submit(work, task), tasks, lambda: 2 * threads)
    finally:
        stop()
        pool.shutdown(cancel_futures=True)


def on_cluster(
    work: Callable[[Any], _Result], tasks: Iterable[tuple[_Key, Any]], address: str
) -> Generator[tuple[_Key, _Result], None, None]:
    """The same on Dask. A task holds all that it needs, so the scheduler can give it again if its worker dies."""
    with _client(address) as client:
        pool = client.get_executor(pure=False)

        def submit(task: Any) -> Any:
            return pool.submit(_checked, __version__, _Sealed(partial(work, task)))

        try:
            yield from _as_finished(submit, tasks, lambda: 2 * _threads(client, address) + 1)
        except RelaysimError:
            raise
        except Exception as error:  # Dask reports a lost scheduler, or a worker without relaysim, in many ways
            raise RelaysimError(
                f"{address}: the cluster failed ({type(error).__name__}: {error}). Check that the scheduler is up, "
                f"and that every worker has relaysim {__version__}."
            ) from error


def _as_finished(
    submit: Callable[[Any], Future[_Result]], tasks: Iterable[tuple[_Key, Any]], room: Callable[[], int]
) -> Iterator[tuple[_Key, _Result]]:
    """Only as many tasks exist at once as there is room for, so memory does not grow with their number."""
    running: dict[Future[_Result], _Key] = {}
    waiting = iter(tasks)
    while True:
        running |= {submit(task): key for key, task in islice(waiting, max(room() - len(running), 0))}
        if not running:
            return
        for future in wait(running, _POLL, FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


class _Sealed:
    """Keeps Dask from searching a task for tasks of its own."""

    def __init__(self, run: Callable[[], Any]) -> None:
        self.run = run


def _checked(version: str, sealed: _Sealed) -> Any:
    if version != __version__:
        raise RelaysimError(f"A worker has relaysim {__version__}, and this is {version}. Install the same on both.")
    return sealed.run()


def _threads(client: Any, address: str) -> int:
    if threads := sum(client.nthreads().values()):
        return int(threads)
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        raise RelaysimError(
            f"{address}: has had no worker for {_PATIENCE} s. Start one: dask worker {address}"
        ) from None
    return 1


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise RelaysimError('--scheduler needs Dask. Install it with: pip install "relaysim[cluster]"') from None
    try:
        if not address.strip():
            raise ValueError  # Dask would start a cluster of its own
        client = Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise RelaysimError(
            f'No Dask scheduler answers at "{address}". Start one with `dask scheduler`, and give the address that it '
            "prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        yield client
