import math

import numpy as np
import soundfile

import acousim as ac
from tests.samples.core import decay, response


def pulses(*arrivals):
    """Two seconds of silence but for pulses, each a time in ms from 0.1 s and an amplitude."""
    samples = np.zeros(96_000)
    for time, amplitude in arrivals:
        samples[4800 + round(48 * time)] = amplitude
    return samples


def two_channels(t60=1.0, correlation=0.5):
    """Two diffuse decays of equal level."""
    first, other = decay(t60, seed=1), decay(t60, seed=2)
    return first, correlation * first + math.sqrt(1 - correlation**2) * other


def figures(values, name="T30", unit="s", *, bands=None, sigma=math.nan, flags=None):
    """Figures for the octaves from 125 Hz up. ``flags`` gives a flag by the place of its band."""
    bands = bands or ac.BandSet.octaves("125 Hz", f"{125 * 2 ** (len(values) - 1)} Hz")
    marks = [[flags[place]] if place in (flags or {}) else [] for place in range(len(values))]
    pairs = zip(values, marks, strict=True)
    return ac.Estimates(bands, [ac.Estimate(name, x, unit, sigma, mark) for x, mark in pairs])


def times_only(seconds):
    """A result like a predicted one, without energy ratios."""
    edt, t20, t30 = (figures(seconds, name) for name in ("EDT", "T20", "T30"))
    return ac.DecayResult(t30.bands, (), edt, t20, t30)


def values():
    room = ac.average([times_only([2.0, 1.8]), times_only([2.2, 1.9])])
    sample = ac.sample_absorption(figures([5.0]), figures([3.0]), volume="200 m3", area="10 m2")
    first, second = (response(pulses((0, 1), (30, gain))) for gain in (0.5, -0.2))
    band = ac.BandSet.octaves("1 kHz", "1 kHz")
    return [
        *(room, ac.single_numbers(room), sample),
        *(ac.sti(first), ac.stage_support(first, band), ac.iacc(first, second, band)),
        ac.lateral_sound(first, second, band, reference=response(pulses((0, 1)))),
    ]


def write_files(folder):
    first, second = (np.pad(0.01 * x, (4800, 0)) for x in two_channels(1.2))
    direct = pulses((0, 0.5))[: len(first)]
    seats = np.transpose([0.1 * decay(t60, 1.8, seed=k) for k, t60 in enumerate((1.1, 1.2, 1.3))])
    for name, samples in {
        "free_field_5m": direct[:14_400],
        "dummy_head": np.transpose([direct + first, direct + second]),
        "omni_and_eight": np.transpose([direct + first, 0.58 * second]),
        "seats": seats,
        "seats_with_sample": seats * 10 ** (-0.75 * np.arange(len(seats))[:, None] / 48_000),
    }.items():
        soundfile.write(folder / f"{name}.wav", samples, 48_000, "FLOAT")
