import math

import numpy as np
import pytest
from scipy.signal import chirp, fftconvolve

import acousim as ac
from acousim import measurement as m
from tests.samples.measurement import gain_db


@pytest.mark.parametrize(("kind", "law"), [(m.ExponentialSweep, "log"), (m.LinearSweep, "linear")])
def test_sweeps_agree_with_scipy_between_their_fades(kind, law):
    sweep = kind("50 Hz", "16 kHz", duration="2 s", silence="0.5 s", level_db=-6)
    expected = 10**-0.3 * chirp(np.arange(96_000) / 48_000, 50, 2, 16_000, law, phi=-90)
    assert sweep.samples[4800:95_000] == pytest.approx(expected[4800:95_000], abs=1e-8)
    assert np.abs(sweep.samples[[0, 1, 95_999]]).max() < 1e-4
    assert len(sweep) == 120_000
    assert not sweep.samples[96_000:].any()


def test_the_inverse_sweep_undoes_the_sweep():
    sweep = m.ExponentialSweep(duration="2 s", silence="0 s")
    pulse = ac.ImpulseResponse(fftconvolve(sweep.samples, sweep.inverse().samples), "48 kHz")
    assert pulse.samples.argmax() == len(sweep) - 1
    assert np.abs(gain_db(pulse, 200, 18_000)).max() < 0.1


def test_an_mls_correlates_with_itself_at_one_lag_only():
    period, again = m.MLS(11, periods=2, level_db=0).samples.reshape(2, 2047)
    assert set(period) == {-1, 1}
    assert (period == again).all()
    assert [period @ np.roll(period, lag) for lag in range(2047)] == [2047] + [-1] * 2046


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("kind", "slope_db"), [(m.PinkNoise, 0), (m.WhiteNoise, 1)])
def test_energy_in_each_third_octave(kind, slope_db, seed):
    # Over the burst and its silence, so on a finer grid than the noise was made on.
    samples = kind(seed=seed).samples
    power, frequencies = np.abs(np.fft.rfft(samples)) ** 2, np.fft.rfftfreq(len(samples), 1 / 48e3)
    edges = 1000 * 10 ** (np.arange(-17.5, 14) / 10)  # the thirds from 20 Hz to 20 kHz
    levels = 10 * np.log10(np.histogram(frequencies, edges, weights=power)[0])
    levels -= slope_db * np.arange(31)
    assert np.abs(levels - levels.mean()).max() < 0.5


@pytest.mark.parametrize("rate", ["8 kHz", "44.1 kHz", "500 kHz"])
@pytest.mark.parametrize("kind", [m.ExponentialSweep, m.LinearSweep, m.PinkNoise, m.MLS])
def test_any_rate_at_a_safe_level_and_to_a_file(kind, rate, tmp_path):
    short = {} if kind is m.MLS else {"duration": "0.5 s", "silence": "0.1 s"}
    excitation = kind(sample_rate=rate, **short)
    ac.write(tmp_path / "play.wav", excitation)
    file = ac.read(tmp_path / "play.wav")
    assert file.sample_rate == excitation.sample_rate == ac.Q(rate)
    assert np.abs(file.samples - excitation.samples).max() < 1e-8
    assert 20 * math.log10(np.abs(file.samples).max()) == pytest.approx(-20, abs=0.01)
    assert not excitation.samples.flags.writeable


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: m.ExponentialSweep(20, 20_000), "low needs a unit"),
        (lambda: m.ExponentialSweep("20 Hz", "30 kHz"), "above half the sample rate"),
        (lambda: m.LinearSweep("2 kHz", "1 kHz"), "the lower one first"),
        (lambda: m.ExponentialSweep(duration="5 ms"), "duration must be at least"),
        (lambda: m.PinkNoise(duration="1e6 s"), "Shorten it"),
        (lambda: m.MLS(level_db=3), "level_db must be at most 0"),
        (lambda: m.MLS(periods=1), "periods must be at least 2"),
        (lambda: m.record(m.MLS(), duration="1 s"), "its own duration"),
        (lambda: m.measure("sweep"), "must be of type Excitation"),
    ],
)
def test_bad_settings(make, message):
    with pytest.raises(ac.AcousimError, match=message):
        make()
