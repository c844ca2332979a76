"""The main job's speed beside pyrato and one FFT, its scaling, and the time to start."""

import subprocess
import sys

import numpy as np
from scipy.fft import rfft

import acousim as ac
from acousim.dsp import filterbank
from benchmarks import peer
from benchmarks.timing import best_seconds, peak_bytes
from tests.samples.core import decay, response

BANDS = ac.BandSet.third_octaves("50 Hz", "10 kHz")


def first_of_its_length(ir):
    filterbank._plan.cache_clear()
    ac.analyze(ir, BANDS)


def python(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def main():
    short, long = (response(decay(1.5 * n, 3 * n, noise_db=-60)) for n in (1, 10))
    assert len(BANDS) == np.size(peer.decay_times(short.samples, 48_000)[0]) == 24
    ours, theirs, fft, cold = best_seconds(
        lambda: ac.analyze(short, BANDS),
        lambda: peer.decay_times(short.samples, 48_000),
        lambda: rfft(short.samples),
        lambda: first_of_its_length(short),
    )
    print("One response of 3 s at 48 kHz in 24 third octaves")
    print(f"  pyrato, decay times only   {1e3 * theirs:7.1f} ms")
    print(f"  acousim, all parameters    {1e3 * ours:7.1f} ms   {theirs / ours:.1f} times as fast")
    print(f"    filters not yet cached   {1e3 * cold:7.1f} ms   {theirs / cold:.1f} times as fast")
    print(f"  one FFT                    {1e3 * fft:7.1f} ms   acousim takes {ours / fft:.1f} FFTs")

    jobs = [lambda ir=ir: ac.analyze(ir, BANDS) for ir in (short, long)]
    times, memory = best_seconds(*jobs, rounds=7), [peak_bytes(job) for job in jobs]
    print("Ten times as long")
    print(f"  time     {1e3 * times[1]:6.1f} ms   {times[1] / times[0]:.1f} times")
    print(f"  memory   {memory[1] / 1e6:6.1f} MB   {memory[1] / memory[0]:.1f} times")

    starts = {
        "python alone": python("-c", "pass"),
        "import acousim": python("-c", "import acousim"),
        "acousim --help": python("-m", "acousim", "--help"),
    }
    print("Starting")
    for name, seconds in zip(starts, best_seconds(*starts.values(), rounds=7), strict=True):
        print(f"  {name:16} {seconds:.2f} s")
