"""Where a command's work runs: here, in local processes, or on a Dask cluster."""

import atexit
import importlib
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, TypeAlias

from cyclopts import Parameter

from acousim.arguments import whole
from acousim.batch.workers import THREAD_LIMITS, core_count
from acousim.errors import AcousimError

Workers: TypeAlias = Annotated[
    int | None,
    Parameter(help="Processes to work in. By default every core, if the job is large enough."),
]
Scheduler: TypeAlias = Annotated[
    str | None,
    Parameter(help="Address of a Dask scheduler, whose workers must see the same files."),
]

# Measured on two cores: with less work than this, starting the processes costs what they save.
_WORTH_FILES, _WORTH_BYTES = 300, 50_000_000
_CONNECT_S = 10
# Windows can wait for no more processes.
_MOST_WORKERS = 61


@contextmanager
def executor_for(
    files: Sequence[Path], workers: int | None, scheduler: str | None
) -> Iterator[Executor | None]:
    """The executor that ``--workers`` or ``--scheduler`` asks for. None means: work here."""
    if scheduler is not None:
        if workers is not None:
            raise AcousimError("--workers and --scheduler exclude each other. Give one of them.")
        with _cluster(scheduler) as executor:
            yield executor
        return
    count = _default(files) if workers is None else whole(workers, "--workers", at_least=1)
    count = min(count, len(files), _MOST_WORKERS)
    if count <= 1:
        yield None
        return
    with _processes(count) as executor:
        yield executor


def _default(files: Sequence[Path]) -> int:
    size = 0
    for file in files[:_WORTH_FILES]:
        with suppress(OSError):  # the reader reports it
            size += file.stat().st_size
    if len(files) < _WORTH_FILES and size < _WORTH_BYTES:
        return 1
    return core_count()


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    unset = [name for name in THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    # A fork is not safe beside the progress bar's thread.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
    try:
        # Ctrl-C is for this process to report. Workers inherit that, even while they start up.
        with _deaf_to_interrupts():
            for _ in range(count):
                pool.submit(int)
        yield pool
    except BrokenExecutor:
        raise AcousimError(
            "a worker process died, most likely for lack of memory. Try --workers 1."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
        for name in unset:
            del os.environ[name]


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # A worker has nothing to save, and the command would wait while Python unloads its modules.
    atexit.register(os._exit, 0)


def _end_with_parent() -> None:
    """A worker whose parent was killed would wait for work for ever."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        dask = importlib.import_module("distributed")
    except ImportError:
        raise AcousimError(
            "--scheduler needs Dask. Install it with: pip install 'acousim[cluster]'"
        ) from None
    try:
        client = dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AcousimError(
            f"no Dask scheduler answers at {address} ({error}). Check that it runs, and give the "
            "address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    # Dask would log tracebacks about a lost scheduler, which is reported below in one line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    closed = getattr(dask.client, "ClosedClientError", CancelledError)  # older Dask lacks it
    lost = (dask.comm.CommClosedError, closed, CancelledError)
    with client:
        try:
            yield client.get_executor(pure=False)
        except (*lost, dask.KilledWorker, ImportError) as error:
            raise AcousimError(
                f"the cluster at {address} failed ({type(error).__name__}). Check its log, and "
                "that its workers have all that acousim needs, and enough memory."
            ) from error
