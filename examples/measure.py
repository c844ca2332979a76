"""Measure a simulated room by sweep and by interrupted noise. No sound card is needed.

With a loudspeaker and a microphone, `ac.measurement.measure(sweep).response` does the first part.
"""

import numpy as np
from scipy.signal import fftconvolve

import acousim as ac

rng = np.random.default_rng(0)
times = np.arange(72_000) / 48_000
room = rng.standard_normal(len(times)) * 10 ** (-3 * times / 0.9) / 60  # T = 0.9 s


def recorded(excitation):
    """Through a loudspeaker that distorts, the room, and a sound card with delay and noise."""
    sound = excitation.samples + 0.2 * excitation.samples**2
    samples = np.pad(fftconvolve(sound, room), (5000, 0))
    return ac.measurement.Recording(samples + 2e-5 * rng.standard_normal(len(samples)), "48 kHz")


bands = ac.BandSet.octaves("250 Hz", "4 kHz")

sweep = ac.measurement.ExponentialSweep(duration="3 s", silence="1.5 s")
ir = ac.measurement.deconvolve(recorded(sweep), sweep)
print(f"By sweep, with {ir.harmonics[0].level}:\n{ac.analyze(ir, bands).t30}\n")

noise = ac.measurement.PinkNoise(duration="1 s", silence="1.5 s", bursts=6)
print(f"By interrupted noise:\n{ac.measurement.interrupted_noise(recorded(noise), bands).t30}")
