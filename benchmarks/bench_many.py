"""A data set of 2,000 short responses beside pyrato, which gets a share of them and is scaled."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import acousim as ac
from benchmarks import peer
from benchmarks.timing import best_seconds, peak_bytes
from tests.samples.arrays import responses

COUNT, EVERY = 2000, 40
BANDS = ac.BandSet.octaves("125 Hz", "4 kHz")


def ours(array, executor=None):
    return ac.analyze_many(array, BANDS, sample_rate="16 kHz", executor=executor)


def theirs(samples):
    return peer.decay_times(samples, 16_000, 1, (125, 4000))


def on_one_core(array):
    with ThreadPoolExecutor(1) as executor:
        return ours(array, executor)


def main():
    array = responses(COUNT)
    share = array[::EVERY]
    assert np.size(theirs(share[0])[0]) == len(BANDS)
    loop, signal, one, every = best_seconds(
        lambda: [theirs(row) for row in share],
        lambda: theirs(share),
        lambda: on_one_core(array),
        lambda: ours(array),
        rounds=5,
    )
    print(f"{COUNT} responses of 0.5 s at 16 kHz in six octaves")
    for name, seconds in {
        "pyrato, in a loop": EVERY * loop,
        "pyrato, one multichannel signal": EVERY * signal,
        "acousim, one core": one,
        "acousim, all cores": every,
    }.items():
        print(f"  {name:32} {seconds:6.1f} s   {EVERY * loop / seconds:5.1f} times the loop")
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "responses.npy"), array)
        peak = peak_bytes(lambda: ours(np.load(file, mmap_mode="r")))
    print(
        f"  from a memory map of {array.nbytes / 1e6:.0f} MB, the caller holds {peak / 1e6:.0f} MB"
    )
