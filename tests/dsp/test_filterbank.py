from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.signal import butter, freqs_zpk

import acousim as ac
from acousim.dsp.band_filter import gain
from acousim.dsp.filterbank import FilterBank, smooth_above, smooth_below
from acousim.dsp.octaves import octave_powers

G = 10**0.3
# IEC 61260-1, class 1: the octave's breakpoints as powers of G, and the least and most attenuation.
MASK = [
    (0, -0.4, 0.4),
    (1 / 8, -0.4, 0.5),
    (1 / 4, -0.4, 0.7),
    (3 / 8, -0.4, 1.4),
    (1 / 2, 1.2, 5.3),
    (1, 16.6, np.inf),
    (2, 40.5, np.inf),
    (3, 60, np.inf),
    (4, 70, np.inf),
]


def tone_gain_db(frequency, rate, low, high, hop, reverse):
    """A burst with smooth ends, long enough to be a pure tone to the filter."""
    t = np.arange(round(60 / (high - low) * rate)) / rate
    burst = np.hanning(len(t)) ** 2 * np.sin(2 * np.pi * frequency * t)
    energies = FilterBank(burst, rate, high - low, hop).energies(low, high, reverse=reverse)
    return 10 * np.log10(energies.sum() * hop / (burst @ burst) + 1e-30)


@pytest.mark.parametrize("fraction", [1, 3, 12])
@pytest.mark.parametrize(
    ("rate", "centres"),
    [
        (8000, ["31.5 Hz", "1 kHz", "2 kHz"]),
        (44_100, ["250 Hz", "8 kHz"]),
        (48_000, ["2 kHz", "16 kHz"]),
        (96_000, ["31.5 kHz"]),
        (500_000, ["4 kHz", "63 kHz", "125 kHz"]),
    ],
)
def test_the_path_that_runs_meets_class_1(rate, centres, fraction):
    hop = smooth_below(min(rate / 1000, 48))
    for place, centre in enumerate(centres):
        band = ac.BandSet.fractional(fraction, centre, centre)
        (low, high), middle = band.edges_hz, band.centres_hz[0]
        for power, least, most in MASK:
            ratio = 1 + (G**power - 1) * (G ** (1 / (2 * fraction)) - 1) / (G**0.5 - 1)
            for frequency in {middle * ratio, middle / ratio}:
                if frequency < rate / 2:
                    loss = -tone_gain_db(frequency, rate, low, high, hop, place % 2 == 1)
                    assert least <= loss <= most, (centre, frequency)


@pytest.mark.parametrize("fraction", [1, 3])
def test_effective_bandwidth_and_summed_outputs_meet_class_1(fraction):
    edges = ac.BandSet.fractional(fraction, "63 Hz", "8 kHz").edges_hz
    frequencies = np.geomspace(10, 23_999, 20_000)
    powers = [abs(gain(frequencies, *edges[k : k + 2], 24_000)) ** 2 for k in range(len(edges) - 1)]
    widths = trapezoid(powers, np.log(frequencies)) / np.diff(np.log(edges))
    assert np.abs(10 * np.log10(widths)).max() < 0.4
    summed_db = 10 * np.log10(np.sum(powers, axis=0)[(frequencies > 63) & (frequencies < 7900)])
    assert -1.8 < summed_db.min() < summed_db.max() < 0.8


def test_the_pass_band_is_butterworth_in_size_and_phase():
    frequencies = np.linspace(500, 2000, 50)
    _, expected = freqs_zpk(*butter(4, [708, 1413], "band", analog=True, output="zpk"), frequencies)
    assert gain(frequencies, 708, 1413) == pytest.approx(expected)


@pytest.mark.parametrize("fraction", [1, 3])
def test_a_click_stays_where_it_is_in_every_band(fraction):
    click = np.eye(1, 48_000, 24_000)[0]
    edges = ac.BandSet.fractional(fraction, "63 Hz", "8 kHz").edges_hz
    bank = FilterBank(click, 48_000, edges[1] - edges[0])
    for low, high in pairwise(edges):
        centre = np.average(np.arange(48_000), weights=bank.signal(low, high) ** 2)
        assert abs(centre - 24_000) / 48_000 < 0.001 / (high - low)


def test_fft_sizes_bracket_the_wanted_size_closely():
    for size in range(1, 3000):
        assert 0.8 * size <= smooth_below(size) <= size <= smooth_above(size) <= 1.25 * size


def test_a_huge_signal_taken_in_phases_gives_the_same_bands(monkeypatch):
    rng = np.random.default_rng(0)
    samples, lead = rng.standard_normal(20_001), rng.standard_normal(37)

    def energies():
        bank = FilterBank(samples, 48_000, 700, 48, lead, 101, (5600, 11_200))
        return [bank.energies(low, 2 * low) for low in (700, 5600)]

    plain = energies()
    monkeypatch.setattr("acousim.dsp.long_fft.HUGE", 100)
    assert np.array(energies()) == pytest.approx(np.array(plain), rel=1e-9)


@pytest.mark.parametrize("hertz", [63, 125, 250, 1000, 8000])
def test_a_tones_power_is_in_its_own_octave(hertz):
    tone = np.sin(2 * np.pi * hertz / 48_000 * np.arange(48_000))
    edges, (powers,) = octave_powers([tone], 48_000, 256)
    middle, row = powers[:, 60:120].mean(axis=1), edges.searchsorted(hertz) - 1
    assert middle[[row, -1]] == pytest.approx(0.5, rel=0.15)
    assert np.delete(middle[:-1], row).max() < 0.02
