"""Deconvolution, with all its checks, against scipy's bare convolution with the inverse sweep."""

import numpy as np
from scipy.signal import fftconvolve

import acousim as ac
from benchmarks.timing import best_seconds


def main():
    sweep = ac.measurement.ExponentialSweep(duration="10 s", silence="2 s")
    rng = np.random.default_rng(0)
    room = rng.standard_normal(72_000) * 10 ** (-3 * np.arange(72_000) / 48_000) / 60
    samples = np.pad(fftconvolve(sweep.samples, room), (3000, 0))[: len(sweep) + 3000]
    samples += 1e-4 * rng.standard_normal(len(samples))
    recording = ac.measurement.Recording(samples, "48 kHz")
    from_file = ac.measurement.Recording(sweep.samples, "48 kHz")
    inverse = sweep.inverse().samples
    peer, own, foreign = best_seconds(
        lambda: fftconvolve(samples, inverse),
        lambda: ac.measurement.deconvolve(recording, sweep),
        lambda: ac.measurement.deconvolve(recording, from_file),
    )
    print("A 10 s sweep at 48 kHz (target: at most 2 times fftconvolve)")
    print(f"  scipy.signal.fftconvolve      {1e3 * peer:6.1f} ms")
    print(f"  deconvolve, our sweep         {1e3 * own:6.1f} ms  {own / peer:.2f} times")
    print(f"  deconvolve, sweep from a file {1e3 * foreign:6.1f} ms  {foreign / peer:.2f} times")
