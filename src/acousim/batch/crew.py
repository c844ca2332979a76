"""Worker processes beside a caller that works too.

The workers are plain interpreters on pipes. Those of multiprocessing would run a script that has
no ``__main__`` guard again, and a fork is not safe beside a notebook's threads. A worker takes no
job before it is ready, and the caller does the job of one that dies.
"""

from __future__ import annotations

import functools
import math
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from acousim.batch import serving
from acousim.batch.pools import Result
from acousim.errors import warn

# Processes that fill the cores would only be hindered by numpy's own threads.
_ONE_THREAD = {
    f"{x}_THREADS": "1" for x in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM")
}
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; import {serving.__name__} as x; x.serve()"
_PIPE_BYTES = 1 << 20
# Beside the caller's work, a worker's thread would wait 5 ms for each of its turns.
_TURN_S = 2e-4


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Crew(Executor):
    """An executor for one thread, which does waiting jobs itself when it asks for a result.

    It starts ``size`` workers as jobs come in. The size may be raised at any time.
    """

    def __init__(self, size: int = 0) -> None:
        self.size = size
        self.waiting: SimpleQueue[_Job[Any] | None] = SimpleQueue()
        self._workers: list[_Worker] = []
        self._warned, self._usual_turn_s = False, sys.getswitchinterval()

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        job = _Job(self, functools.partial(fn, *args, **kwargs))
        self.waiting.put(job)
        # In a frozen or embedding program, sys.executable would start that program again.
        python = Path(sys.executable or "").name.casefold().startswith(("python", "pypy"))
        while python and not hasattr(sys, "frozen") and len(self._workers) < self.size:
            sys.setswitchinterval(_TURN_S)
            self._workers.append(_Worker(fn, self))
        return job

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once. A job that nobody asked for is not done."""
        # If the usual turn was that short, another crew was at work, and will put it back.
        if self._workers and not math.isclose(self._usual_turn_s, _TURN_S, rel_tol=0.1):
            sys.setswitchinterval(self._usual_turn_s)
        for _ in self._workers:
            self.waiting.put(None)
        while self._workers:
            self._workers.pop().stop()

    def work(self) -> bool:
        """Do the job that has waited longest, and say whether there was one."""
        try:
            job = self.waiting.get_nowait()
        except Empty:
            return False
        if job and job.set_running_or_notify_cancel():
            job.run()
        return True

    def report_losses(self) -> None:
        if not self._warned and any(worker.lost for worker in self._workers):
            self._warned = True
            warn(
                "A worker process ended early or could not start, perhaps for lack of memory. "
                "The work takes longer, but the figures are complete."
            )


class _Job(Future[Result]):
    def __init__(self, crew: Crew, call: Callable[[], Result]) -> None:
        super().__init__()
        self._crew, self.call = crew, call
        self._warnings: list[Warning] = []
        self._handed_back = False

    def run(self) -> None:
        try:
            self.set_result(self.call())
        except Exception as error:
            self.set_exception(error)

    def finish(self, handed_back: bool, found: Any, caught: list[Warning]) -> None:
        """Take a worker's answer."""
        self._handed_back, self._warnings = handed_back, caught
        self.set_result(found)

    def result(self, timeout: float | None = None) -> Result:
        while not self.done() and self._crew.work():
            pass
        found = super().result(timeout)
        self._crew.report_losses()
        while self._warnings:
            warnings.warn(self._warnings.pop(0), stacklevel=2)
        return self.call() if self._handed_back else found


class _Worker:
    """A process, and the thread that feeds it."""

    def __init__(self, example: object, crew: Crew) -> None:
        """The process loads ``example``, and with it the modules that the jobs need."""
        self.lost, self._process = False, None
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=_ONE_THREAD | dict(os.environ),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError:
            self.lost = True
            return
        if sys.platform == "linux":
            import fcntl

            # For each turn that a job needs through a pipe, the thread waits for the busy caller.
            for pipe in filter(None, (self._process.stdin, self._process.stdout)):
                with suppress(OSError):
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._thread = threading.Thread(target=self._feed, args=(example, crew), daemon=True)
        self._thread.start()

    def _feed(self, example: object, crew: Crew) -> None:
        waiting = crew.waiting
        assert self._process
        jobs, answers, sent = self._process.stdin, self._process.stdout, deque[_Job[Any]]()
        assert jobs
        assert answers
        try:
            serving.send(example, jobs)
            serving.receive(answers)
            while True:
                # While there is work for all, the next job travels as this one is done.
                while len(sent) < 1 + (waiting.qsize() > crew.size):
                    try:
                        job = waiting.get(block=not sent)
                    except Empty:
                        break
                    if job is None:
                        return
                    if job.set_running_or_notify_cancel():
                        sent.append(job)
                        serving.send(job.call, jobs)
                sent[0].finish(*pickle.loads(serving.receive(answers)))
                sent.popleft()
        except Exception:  # a broken pipe, or what does not pickle
            self.lost = True
        finally:
            for job in sent:
                job.finish(True, None, [])

    def stop(self) -> None:
        if self._process is not None:
            # Leaving the block closes the pipes, in which a job may be stuck.
            with suppress(OSError), self._process:
                self._process.kill()
                self._thread.join()
