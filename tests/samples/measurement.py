import numpy as np
from scipy.signal import fftconvolve

import acousim as ac
from acousim import measurement as m
from acousim.units import Hertz, Seconds
from tests.samples.core import decay

RATE = 48_000


def room(t60=0.6, seed=0, rate=RATE):
    """A diffuse response with an energy of 1."""
    samples = decay(t60, 1.5 * t60, rate, seed=seed)
    return samples / np.linalg.norm(samples)


def played(sound, response=(1.0,), *, delay=7321, after=0, noise_db=None, seed=1):
    """The samples that a recorder gives. ``noise_db`` is the noise's level re full scale."""
    samples = np.pad(fftconvolve(sound, response) if len(response) > 1 else sound, (delay, after))
    if noise_db is None:
        return samples
    noise = np.random.default_rng(seed).standard_normal(len(samples))
    return samples + noise * 10 ** (noise_db / 20)


def recording(samples, rate=RATE):
    return m.Recording(samples, Hertz(rate))


def gain_db(ir, low_hz, high_hz):
    """A response's magnitude at closely spaced frequencies."""
    size = 2**19
    frequencies = np.fft.rfftfreq(size, 1 / ir.sample_rate_hz)
    inside = (frequencies >= low_hz) & (frequencies <= high_hz)
    return 20 * np.log10(np.abs(np.fft.rfft(ir.samples, size)[inside]))


def values():
    take = recording([0.0, 0.5, -0.25])
    level = ac.Estimate("HD2", -40.0, "dB")
    harmonic = m.Harmonic(2, level, ac.ImpulseResponse([0.01, 0.0], "48 kHz"))
    response = m.MeasuredResponse(
        [0.0, 1.0], "48 kHz", start="20 ms", low="20 Hz", high="20 kHz", harmonics=(harmonic,)
    )
    return [
        m.ExponentialSweep(),
        m.LinearSweep("4 kHz", "200 kHz", duration="50 ms", sample_rate="500 kHz"),
        m.MLS(12),
        m.PinkNoise(bursts=2),
        m.WhiteNoise(seed=3),
        m.Measurement(response, take, Seconds(1)),
        m.Device(0, "USB audio", "ALSA", 2, 2, Hertz(48_000)),
    ]


def write_files(folder):
    response = room()
    sweep = m.ExponentialSweep()
    noise = m.PinkNoise(duration="1 s", silence="1 s", bursts=4)
    for name, samples in {
        "sweep-recording": played(sweep.samples, response, noise_db=-80),
        "noise-decays": played(noise.samples, response, noise_db=-95),
        "balloon": played(3 * response, delay=90_000, after=100_000, noise_db=-90),
    }.items():
        ac.write(folder / f"{name}.wav", recording(samples))
