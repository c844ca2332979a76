"""A campaign of the lab's files: speed beside a plain scipy loop, and memory for 100 and 1,000."""

import functools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import signal
from scipy.io import loadmat, savemat

import acousim as ac
from benchmarks.timing import best_seconds, command_cost
from tests.samples.campaign import RATE, room_response

LENGTH = 15_000
CENTRES = 1000 * 10 ** (np.arange(6, 19) / 10)


def write_campaign(folder, count):
    """Compressed single-precision files of 24,000 samples, 15 receivers to a variant."""
    folder.mkdir()
    for place in range(count):
        variant, position = divmod(place, 15)
        file = folder / f"Variante_{variant},Pos_{position + 1}.mat"
        if variant:
            shutil.copy(folder / f"Variante_0,Pos_{position + 1}.mat", file)
        else:
            samples = room_response(0.03, count=24_000, noise_db=-65, seed=place)
            savemat(file, {"RIR": samples.astype(np.float32)[:, None]}, do_compression=True)
    return folder


def band_pass(low, high):
    return signal.butter(4, [low, high], "bandpass", fs=RATE, output="sos")


def plain_loop(folder, design=band_pass):
    """The lab's steps as one would write them with scipy. It too designs its filters each time."""
    results = []
    for file in sorted(folder.glob("*.mat")):
        raw = loadmat(file)["RIR"].ravel().astype(np.float64)
        raw -= raw.mean()
        peak = np.argmax(np.abs(raw))
        start = np.flatnonzero(np.abs(raw[:peak]) < 0.02 * abs(raw[peak]))[-1] + 1 - 250
        cut = raw[start : start + LENGTH]
        power = np.abs(np.fft.rfft(cut, 16_384)) ** 2 / LENGTH
        frequencies = np.fft.rfftfreq(16_384, 1 / RATE)
        for centre in CENTRES:
            low, high = centre * 10**-0.05, centre * 10**0.05
            energy = power[(frequencies >= low) & (frequencies <= high)].sum()
            curve = np.cumsum(signal.sosfiltfilt(design(low, high), cut)[::-1] ** 2)[::-1]
            curve = 10 * np.log10(curve / curve[0])
            first, last = np.argmax(curve <= -5), np.argmax(curve <= -35)
            slope = np.polyfit(np.arange(first, last + 1) / RATE, curve[first : last + 1], 1)[0]
            results.append((energy, -60 / slope))
    return results


def compare_speed(folder):
    count, settings = len(list(folder.iterdir())), ac.campaign.preset("ultrasonic")
    out = folder.with_name("out")
    jobs = {
        "plain scipy loop (T30, no flags)": lambda: plain_loop(folder),
        "the same, filters designed once": lambda: plain_loop(folder, functools.cache(band_pass)),
        "matlab": lambda: ac.campaign.run(folder, settings, convention="matlab"),
        "physical": lambda: ac.campaign.run(folder, settings),
        "matlab, also writing": lambda: ac.campaign.run(
            folder, settings, convention="matlab", out=out
        ),
        "physical, also writing": lambda: ac.campaign.run(folder, settings, out=out),
    }
    seconds = best_seconds(*jobs.values(), rounds=7)
    print(f"One core, {count} files, reading included:")
    for name, taken in zip(jobs, seconds, strict=True):
        print(f"  {name:34}{taken / count * 1e3:6.1f} ms a file {seconds[0] / taken:5.1f} x")


def run_command(folder, *options):
    out = folder.with_name(f"{folder.name}-out")
    shutil.rmtree(out, ignore_errors=True)  # or the second run alone would replace files
    return command_cost("campaign", folder, "--out", out, *options)


def compare_sizes(root):
    print("acousim campaign --preset ultrasonic, start-up and writing included:")
    peaks = []
    for count in (100, 1000):
        folder = write_campaign(root / str(count), count)
        runs = [
            run_command(folder, "--preset", "ultrasonic", *options)
            for options in 4 * [("--workers", "1"), ()]
        ]
        (seconds, busy, peak), (default, _, shared) = min(runs[::2]), min(runs[1::2])
        peaks.append(peak)
        print(
            f"  {count:5} files: {count / seconds:4.0f} files/s and {peak / 1e6:.0f} MB on one "
            f"core ({count / busy:.0f} for each second of its time), {count / default:.0f} files/s "
            f"by default ({seconds / default:.2f} x, largest process {shared / 1e6:.0f} MB)"
        )
    print(f"  peak memory, 1,000 over 100 files: {peaks[1] / peaks[0]:.2f} x")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        # numpy takes its number of threads when it starts.
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        folder = write_campaign(Path(scratch, "30"), 30)
        subprocess.run(
            [sys.executable, "-m", __name__, folder], env=os.environ | threads, check=True
        )
        compare_sizes(Path(scratch))


if __name__ == "__main__":
    compare_speed(Path(sys.argv[1]))
