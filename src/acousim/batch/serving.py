"""The program of a `Crew`'s worker. It imports no more than its jobs need."""

import gc
import os
import pickle
import threading
import warnings
from queue import SimpleQueue
from typing import IO


def serve() -> None:
    """Load the example, then answer jobs until the caller is gone."""
    answers, jobs = _own(1, "wb"), SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(_own(0, "rb"), jobs), daemon=True).start()
    # Imports leave no garbage.
    gc.disable()
    pickle.loads(jobs.get())
    gc.freeze()
    gc.enable()
    send(None, answers)
    while True:
        job = jobs.get()
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                answer = False, pickle.loads(job)(), [warning.message for warning in caught]
            except Exception:  # the caller does the job again, and so has the error's traceback
                answer = True, None, []
        send(answer, answers)


def send(message: object, pipe: IO[bytes]) -> None:
    """In one piece, after its length."""
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(content).to_bytes(8))
    pipe.write(content)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """What the other process has sent; nothing if that has ended."""
    return pipe.read(int.from_bytes(pipe.read(8)))


def _own(descriptor: int, mode: str) -> IO[bytes]:
    """A standard stream, which no library can then print into or wait for."""
    pipe = os.fdopen(os.dup(descriptor), mode)
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    return pipe


def _listen(pipe: IO[bytes], jobs: SimpleQueue[bytes]) -> None:
    """Take in jobs meanwhile, lest each process wait for the other to read."""
    while job := receive(pipe):
        jobs.put(job)
    os._exit(0)
