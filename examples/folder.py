"""The mid-frequency reverberation time of every response in a folder.

Run it as ``python folder.py FOLDER``. Without a folder it makes up three seats and a bad file.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import acousim as ac


def summarise(folder: Path) -> None:
    batch = ac.analyze_files(folder, ac.BandSet.octaves("500 Hz", "1 kHz"))
    for entry in batch:
        print(f"{Path(entry.file).name}, channel {entry.channel}: {entry.analysis.t30['1 kHz']}")
    for failure in batch.failures:
        print(f"Left out: {failure}")

    frame = batch.to_frame()
    valid = frame[(frame.parameter == "T30") & frame.valid]
    print(valid.groupby("band_hz").value.agg(["mean", "std", "count"]))


def make_up(folder: Path) -> None:
    rng = np.random.default_rng(0)
    t = np.arange(72_000) / 48_000
    for seat, t60 in enumerate([0.9, 1.0, 1.1], start=1):
        samples = rng.normal(0, 0.2, len(t)) * 10 ** (-3 * t / t60) + rng.normal(0, 1e-4, len(t))
        ac.write(folder / f"seat{seat}.wav", ac.ImpulseResponse(samples, sample_rate="48 kHz"))
    (folder / "seat4.wav").write_bytes((folder / "seat3.wav").read_bytes()[:10_000])


if __name__ == "__main__":
    if len(sys.argv) > 1:
        summarise(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            make_up(Path(scratch))
            summarise(Path(scratch))
