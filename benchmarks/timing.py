"""Measuring time and memory."""

import time
import tracemalloc


def best_seconds(*jobs, rounds=15):
    """Each job's shortest time. They take turns, so that a busy machine slows them alike."""
    times = [[] for _ in jobs]
    for _ in range(rounds + 1):
        for job, own in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            own.append(time.perf_counter() - start)
    # The first round pays for imports and caches.
    return [min(own[1:]) for own in times]


def peak_bytes(job):
    """The most memory that Python and numpy hold at once for a job."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
