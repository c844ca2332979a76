"""Where a command's work runs: here, in local processes, or on a Dask cluster."""

import importlib
import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, TypeAlias

from cyclopts import Parameter

from acousim.arguments import whole
from acousim.batch.crew import Crew, core_count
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
# The command could not keep more of them busy.
_MOST_WORKERS = 64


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
    # This process is one of them.
    with Crew(count - 1) as executor:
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
