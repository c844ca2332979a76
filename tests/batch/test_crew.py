"""Workers beside a caller that works too."""

import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

import acousim as ac
from acousim.batch.crew import Crew
from tests.batch import chores


@pytest.fixture
def crew():
    """One whose worker is ready."""
    with Crew(1) as crew:
        by_the_worker(crew, chores.process)
        yield crew


def by_the_worker(crew, function, *arguments):
    job, end = crew.submit(function, *arguments), time.monotonic() + 60
    while not job.done() and time.monotonic() < end:
        time.sleep(0.005)
    return job


def test_both_work_and_large_jobs_do_not_jam_the_pipes(crew):
    loads = [bytes([n]) * 3_000_000 for n in range(12)]
    jobs = [crew.submit(chores.echo, load) for load in loads]
    processes, echoes = zip(*(job.result() for job in jobs), strict=True)
    assert list(echoes) == loads
    assert len(set(processes)) == 2
    assert os.getpid() in processes


def test_the_job_of_a_worker_that_dies_is_done_here(crew):
    job = by_the_worker(crew, chores.fatal_elsewhere, os.getpid())
    with pytest.warns(ac.AcousimWarning, match="ended early"):
        assert job.result() == "done"
    assert crew.submit(chores.process).result() == os.getpid()


def test_errors_and_warnings_reach_the_caller_and_printing_does_no_harm(crew):
    with pytest.raises(ac.AcousimError, match="needs a unit"):
        by_the_worker(crew, ac.ImpulseResponse, [1.0], 48_000).result()
    with pytest.warns(ac.AcousimWarning, match="mind this"):
        assert by_the_worker(crew, chores.noisy).result() != os.getpid()


def test_workers_end_with_a_killed_caller():
    script = (
        "import os, time; from acousim.batch.crew import Crew\n"
        "job = Crew(1).submit(os.getpid)\n"
        "while not job.done(): time.sleep(0.01)\n"
        "print(job.result(), flush=True); os._exit(9)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    with suppress(psutil.NoSuchProcess):
        worker, end = psutil.Process(int(done.stdout)), time.monotonic() + 30
        while worker.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < end
            time.sleep(0.01)


def test_pythons_turns_are_as_long_afterwards_as_before():
    usual = sys.getswitchinterval()
    with Crew(1) as outer:
        outer.submit(int)
        with Crew(1) as inner:
            inner.submit(int)
    assert sys.getswitchinterval() == pytest.approx(usual, abs=2e-6)


def test_a_cancelled_job_is_not_done():
    done = []
    with Crew() as crew:
        first, second = (crew.submit(done.append, n) for n in (1, 2))
        first.cancel()
        second.result()
    assert done == [2]
