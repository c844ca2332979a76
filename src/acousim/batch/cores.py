"""Work that spreads over the machine's cores by itself, once that pays.

The workers are plain interpreters on pipes. Those of multiprocessing would run a script that has
no ``__main__`` guard again, and a fork is not safe beside a notebook's threads. The caller works
too and never waits for a worker, so one that is slow to start, or dies, costs it nothing.
"""

import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Generic

from acousim.batch import serving
from acousim.batch.workers import THREAD_LIMITS, Item, Result, core_count
from acousim.errors import AcousimWarning

# About what a worker needs to start. There is one for each such stretch of work that is left.
_START_S = 0.25
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; import {serving.__name__} as x; x.serve()"


class _Job(Generic[Item, Result]):
    def __init__(self, item: Item) -> None:
        self.item = item
        # The caller and a worker may both get there.
        self.results: list[Result] = []


def on_all_cores(
    function: Callable[[Item], Result], items: Iterable[Item], share: Callable[[], float | None]
) -> Generator[Result, None, None]:
    """The results in the items' order. ``share()`` is how much of the work is done, if known.

    The items are drawn in the calling thread, a few for each core at a time.
    """
    jobs: Iterator[_Job[Item, Result]] = map(_Job, items)
    pending: deque[_Job[Item, Result]] = deque()
    waiting: SimpleQueue[_Job[Item, Result] | None] = SimpleQueue()
    workers: list[_Worker] = []
    spare, began = _spare_cores(), time.monotonic()
    try:
        while True:
            ahead = 2 * len(workers) + 1
            room = min(ahead - waiting.qsize(), 4 * ahead - len(pending))
            for drawn in islice(jobs, max(0, room)):
                pending.append(drawn)
                waiting.put(drawn)
            if not pending:
                break
            job = None
            with suppress(Empty):
                job = waiting.get_nowait()
            job = job or pending[0]
            if not job.results:
                job.results.append(function(job.item))
            while pending and pending[0].results:
                yield pending.popleft().results[0]
            # Work of unknown length is taken to be half done.
            left_s = (time.monotonic() - began) * (1 / (share() or 0.5) - 1)
            while len(workers) < min(spare, int(left_s / _START_S)):
                workers.append(_Worker(function, waiting))
        if lost := sum(worker.lost for worker in workers):
            warnings.warn(
                f"{lost} of {len(workers)} worker processes ended early or could not start, so "
                "the work took longer. The figures are complete.",
                AcousimWarning,
                stacklevel=3,
            )
    finally:
        for _ in workers:
            waiting.put(None)
        for worker in workers:
            worker.stop()


def _spare_cores() -> int:
    # In a frozen or embedding program, sys.executable would start that program again.
    python = Path(sys.executable or "").name.casefold().startswith(("python", "pypy"))
    # The cores of a pool's worker are shared out already.
    if not python or hasattr(sys, "frozen") or multiprocessing.parent_process() is not None:
        return 0
    return core_count() - 1


class _Worker:
    """A process, and the thread that feeds it."""

    def __init__(
        self, function: Callable[[Item], Result], waiting: SimpleQueue[_Job[Item, Result] | None]
    ) -> None:
        self.lost, self._process = False, None
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                # A job that fails there is done again here, and raises its error here.
                stderr=subprocess.DEVNULL,
                env=dict.fromkeys(THREAD_LIMITS, "1") | dict(os.environ),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError:
            self.lost = True
            return
        if sys.platform == "linux" and self._process.stdin:
            import fcntl

            # A chunk would go through the usual pipe in over a hundred turns.
            with suppress(OSError):
                fcntl.fcntl(self._process.stdin, fcntl.F_SETPIPE_SZ, 1 << 20)
        self._thread = threading.Thread(target=self._feed, args=(function, waiting), daemon=True)
        self._thread.start()

    def _feed(
        self, function: Callable[[Item], Result], waiting: SimpleQueue[_Job[Item, Result] | None]
    ) -> None:
        try:
            self._ask(function)
            while job := waiting.get():
                job.results.append(self._ask(job.item))
        except Exception:  # a broken pipe, or what does not pickle
            self.lost = True

    def _ask(self, message: object) -> Any:
        assert self._process
        assert self._process.stdin
        assert self._process.stdout
        pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def stop(self) -> None:
        if self._process is not None:
            # Leaving the block closes the pipes, in which a job may be stuck.
            with suppress(OSError), self._process:
                self._process.kill()
                self._thread.join()
