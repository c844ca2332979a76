import numpy as np
import pytest

import acousim as ac
from acousim import measurement as m
from tests.samples.core import response
from tests.samples.measurement import played, recording, room

ROOM = room(1.0)
UPPER = ac.BandSet.octaves("500 Hz", "8 kHz")
TRUTH = ac.analyze(response(ROOM), UPPER)


def decays(bursts, *, seed=0, noise_db=-95, silence="1.5 s", ir=ROOM):
    noise = m.PinkNoise(duration="1 s", silence=silence, bursts=bursts, seed=seed)
    return played(noise.samples, ir, noise_db=noise_db, seed=seed)[: len(noise) + 7321]


def test_ten_decays_give_the_rooms_times():
    result = m.interrupted_noise(recording(decays(10) + 0.02), UPPER)
    assert type(result) is ac.DecayResult
    assert result.t20.magnitudes == pytest.approx(TRUTH.t20.magnitudes, rel=0.05)
    assert result.t30.magnitudes == pytest.approx(TRUTH.t30.magnitudes, rel=0.05)
    assert result.t30.valid.all()
    assert result.curve("1 kHz").averages == 10
    assert (np.abs(result.edt.magnitudes - TRUTH.edt.magnitudes) < 2 * result.edt.sigmas).all()


def test_many_recordings_at_other_gains_in_thirds():
    takes = [recording(gain * decays(2, seed=seed)) for seed, gain in enumerate([1, 0.1, 3])]
    thirds = ac.BandSet.third_octaves("2 kHz", "25 kHz")
    result = m.interrupted_noise(takes, thirds)
    expected = ac.analyze(response(ROOM), thirds).t20.magnitudes
    assert result.t20.magnitudes[:8] == pytest.approx(expected[:8], rel=0.06)
    assert result.curves[0].averages == 6
    assert result.t20["25 kHz"].flags == ("above_nyquist",)


def test_a_scale_model():
    rate = {"sample_rate": "500 kHz", "duration": "60 ms", "silence": "60 ms"}
    noise, model = m.PinkNoise("4 kHz", "100 kHz", bursts=10, **rate), room(0.03, rate=500_000)
    bands = ac.BandSet.octaves("16 kHz", "63 kHz")
    take = recording(played(noise.samples, model, noise_db=-100), 500_000)
    expected = ac.analyze(response(model, 500_000), bands).t20.magnitudes
    assert m.interrupted_noise(take, bands).t20.magnitudes == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    ("samples", "flag"),
    [
        (lambda: decays(3, noise_db=-70), "low_range"),
        (lambda: decays(3, silence="0.7 s"), "truncated"),
    ],
)
def test_too_little_decay_for_t30(samples, flag):
    t30 = m.interrupted_noise(recording(samples()), UPPER).t30["4 kHz"]
    assert flag in t30.flags
    assert not t30.valid


def test_a_short_decay_is_filtered_backwards():
    result = m.interrupted_noise(recording(decays(4, silence="1 s", ir=room(0.1))))
    assert "time_reversed" in result.t20["125 Hz"].flags
    assert "time_reversed" not in result.t20["1 kHz"].flags


def test_a_looped_burst_counts_once():
    burst = m.PinkNoise(duration="1 s", silence="1.5 s").samples
    with pytest.warns(ac.AcousimWarning, match="2 of 3 bursts repeat the same noise"):
        result = m.interrupted_noise(
            recording(played(np.tile(burst, 3), ROOM, noise_db=-95)), UPPER
        )
    assert result.curves[0].averages == 1


def test_valid_figures_of_few_decays_are_unbiased_and_within_their_uncertainty():
    bands, errors = ac.BandSet.octaves("63 Hz", "2 kHz"), []
    for seed in range(40):
        bursts = 1 + seed % 4
        noise = m.PinkNoise(
            duration="1 s", silence="1 s", sample_rate="8 kHz", bursts=bursts, seed=seed
        )
        samples = played(noise.samples, room(0.6, seed, 8000), noise_db=-100)
        result = m.interrupted_noise(recording(samples, 8000), bands)
        assert "few_decays" in result.edt["125 Hz"].flags
        errors += [(x.magnitude - 0.6, x.sigma) for x in (*result.edt, *result.t20) if x.valid]
    error, sigma = np.transpose(errors)
    assert len(error) > 250
    assert abs((error / sigma).mean()) < 0.4
    assert np.mean(np.abs(error) > 3 * sigma) < 0.02
    assert 0.8 < (error / sigma).std() < 1.2


def test_a_slammed_door_spoils_only_its_own_decay():
    samples = decays(4)
    samples[75_000 : 75_000 + len(ROOM)] += 3 * ROOM
    with pytest.warns(ac.AcousimWarning, match="1 of 4 decays were cut short"):
        result = m.interrupted_noise(recording(samples), UPPER)
    assert result.t30.magnitudes == pytest.approx(TRUTH.t30.magnitudes, rel=0.06)


def test_clipping_flags_the_figures():
    with pytest.warns(ac.AcousimWarning, match="clipped"):
        assert not m.interrupted_noise(
            recording(decays(2).clip(-0.04, 0.04)), UPPER
        ).t20.valid.any()


@pytest.mark.parametrize("cut", [slice(20_000, 50_000), slice(56_000, 120_000)])
def test_no_switch_off(cut):
    with pytest.raises(ac.AcousimError, match="no steady noise that is switched off"):
        m.interrupted_noise(recording(decays(1)[cut]))
