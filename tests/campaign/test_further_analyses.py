import numpy as np
import pytest

import acousim as ac
from tests.samples.campaign import RATE, mirrored, room_response
from tests.samples.core import decay, response

THIRDS = ac.BandSet.third_octaves("4 kHz", "63 kHz")
PLACES = {"a": (1, 0), "b": (2, 0), "c": (0, 4), "d": (2, 4)}
PATHS = {"direct_distance": "0.3 m", "reflected_distance": "0.9 m"}


@pytest.fixture(scope="module")
def result():
    """A free field, and the same at half the amplitude and without the loudest receiver."""
    samples = decay(0.1, seconds=0.2, rate=8000, noise_db=-70)
    irs = {
        (variant, name): response(gain * samples / np.hypot(*at), 8000)
        for variant, gain in (("open", 1), ("screened", 0.5))
        for name, at in PLACES.items()
        if (variant, name) != ("screened", "a")
    }
    plan = ac.Geometry(["0 m", "0 m"], {name: ac.Q(at, "m") for name, at in PLACES.items()})
    bands = ac.BandSet.octaves("1 kHz", "2 kHz")
    return ac.campaign.run(irs, ac.campaign.Settings(bands=bands, geometry=plan, remove_air=False))


def test_a_missing_receiver_does_not_shift_the_difference(result):
    differences = ac.campaign.difference(result, "screened", "open")
    assert differences.positions == ("b", "c", "d")
    assert differences["C"].values == pytest.approx([-6.02, -6.02], abs=0.01)
    assert differences.to_frame().value.tolist() == pytest.approx([-6.02] * 12, abs=0.01)
    assert "incomplete" in differences.average.broadband.flags


def test_a_free_field_lies_on_the_free_field_line(result):
    line = ac.campaign.level_against_distance(result, "open", "2 kHz")
    assert line.distances_m == pytest.approx([1, 2, 4, 20**0.5])
    assert [level.value for level in line.levels] == pytest.approx(line.free_field_db)
    assert line.decay_per_doubling.value == pytest.approx(6.02, abs=0.01)


def test_the_map_has_the_real_spacing_and_holes(result):
    grid = ac.campaign.level_map(result, "screened")
    assert (grid.x_m.tolist(), grid.y_m.tolist()) == ([0, 1, 2], [0, 4])
    assert grid.positions == (("", "a", "b"), ("c", "", "d"))
    expected = [[np.nan, np.nan, -12.04], [-18.06, np.nan, -19.03]]
    relative = grid.levels_db - result.point("open", "a").total.value_db
    assert relative == pytest.approx(np.array(expected), abs=0.01, nan_ok=True)


def test_what_a_campaign_lacks(result):
    with pytest.raises(ac.AcousimError, match="The variants are: open, screened"):
        ac.campaign.difference(result, "closed", "open")
    with pytest.raises(ac.AcousimError, match="has no geometry"):
        ac.campaign.level_map(ac.campaign.run({("a", 1): response(decay(0.1))}), "a")


@pytest.mark.parametrize("reflected", [0.9, 0.905])
@pytest.mark.parametrize(
    "factor",
    [
        lambda f: 1 + 0 * f,
        lambda f: -0.7 + 0 * f,
        lambda f: 0 * f,
        lambda f: 0.9 / (1 + 1j * f / 2e4),
    ],
)
def test_a_known_reflection_factor(factor, reflected):
    found = ac.campaign.reflection_factor(mirrored(factor, reflected=reflected), THIRDS, **PATHS)
    expected = np.abs(factor(THIRDS.centres_hz))
    assert found.factor.valid.all()
    assert found.factor.values == pytest.approx(expected, abs=0.01)
    assert found.absorption.values == pytest.approx(1 - expected**2, abs=0.02)


@pytest.mark.parametrize("noise", [3e-4, 1e-3, 3e-3, 1e-2])
def test_a_reflection_in_noise_is_right_or_flagged(noise):
    ir = mirrored(lambda f: 0.6 + 0 * f, noise=noise)
    factor = ac.campaign.reflection_factor(ir, THIRDS, **PATHS).factor
    assert (np.abs(factor.values[factor.valid] - 0.6) < 0.03).all()
    assert factor.valid.any() == (noise <= 1e-3)


def test_doubts_about_a_reflection():
    bands = ac.BandSet.octaves("500 Hz", "16 kHz")
    factor = ac.campaign.reflection_factor(mirrored(lambda f: 1.5 + 0 * f), bands, **PATHS).factor
    assert "too_short" in factor["500 Hz"].flags
    assert factor["16 kHz"].flags == ("unphysical",)
    with pytest.raises(ac.AcousimError, match="Give at most that"):
        ac.campaign.reflection_factor(mirrored(np.ones_like), bands, window="5 ms", **PATHS)


@pytest.mark.parametrize("noise_db", [-200, -70, -45])
def test_a_known_full_scale_decay(noise_db):
    """The hall is made from the same random numbers, so only the air differs."""
    model_air, hall_air = ac.Atmosphere(humidity="30 %"), ac.Atmosphere(humidity="60 %")
    model = room_response(0.075, count=60_000, noise_db=noise_db, air=model_air)
    hall = room_response(1.5, rate=25_000, count=60_000, distance=12, noise_db=-200, air=hall_air)
    scaled = ac.campaign.to_full_scale(
        response(model, RATE), 20, model_atmosphere=model_air, atmosphere=hall_air, distance="0.6 m"
    )
    bands = ac.BandSet.octaves("125 Hz", "4 kHz")
    found, truth = ac.analyze(scaled, bands), ac.analyze(response(hall, 25_000), bands)
    for ours, true in ((found.t20, truth.t20), (found.t30, truth.t30)):
        assert ours.magnitudes[ours.valid] == pytest.approx(true.magnitudes[ours.valid], rel=0.05)
    assert found.t20.valid.sum() >= (6 if noise_db < -60 else 3)
    # Without a stop, the noise at the end would be raised by hundreds of decibels.
    assert np.abs(scaled.samples[-5000:]).max() < 0.1 * np.abs(scaled.samples).max()
    if noise_db == -200:
        energies = (ac.band_energies(x, bands).values for x in (scaled, response(hall, 25_000)))
        assert np.ptp(10 * np.log10(np.divide(*energies))) < 0.3


def test_a_scale_typed_as_a_fraction():
    with pytest.raises(ac.AcousimError, match="Did you mean 20"):
        ac.campaign.to_full_scale(response(decay(0.1)), 0.05)


def test_a_spoilt_measurement_stays_spoilt():
    options = {"low": "10 kHz", "high": "90 kHz", "flags": (ac.Flag.DROPOUT,)}
    wall = ac.measurement.MeasuredResponse(mirrored(lambda f: 0.5).samples, "500 kHz", **options)
    paths = {"direct_distance": "0.3 m", "reflected_distance": "0.9 m"}
    bands = ac.BandSet.octaves("16 kHz", "32 kHz")
    assert not ac.campaign.reflection_factor(wall, bands, **paths).factor.valid.any()
    samples, bands = room_response(0.03), ac.BandSet.octaves("250 Hz", "1 kHz")
    model = ac.measurement.MeasuredResponse(samples, "500 kHz", **options)
    flags = ac.analyze(ac.campaign.to_full_scale(model, 20), bands).t20.flags
    assert [("dropout" in x, "no_signal" in x) for x in flags[::2]] == [(True, True), (True, False)]
    clipped = response(np.clip(samples, -0.02, 0.02), 500_000)
    assert "clipped" in ac.analyze(ac.campaign.to_full_scale(clipped, 20), bands).t20.flags[2]
