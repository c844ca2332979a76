import math

import numpy as np
import pytest
from scipy import signal

import acousim as ac
from acousim.campaign import corrected_energies, decay_times, full_scale, trim
from acousim.dsp.forward_backward import ForwardBackward
from tests.samples.campaign import RATE, room_response
from tests.samples.core import decay, response

THIRDS = ac.BandSet.third_octaves("4 kHz", "63 kHz")
OCTAVES = ac.BandSet.octaves("125 Hz", "4 kHz")


def as_energies(values, bands):
    return ac.BandEnergies(bands, np.array(values, float), 0.0, 0.0, ((),) * len(bands))


def tone(frequency):
    samples = np.sin(2 * np.pi * frequency * np.arange(9000) / RATE) * np.hanning(9000)
    return response(np.pad(samples, (1000, 10_000)), RATE)


@pytest.mark.parametrize(("scale", "total_db"), [(1, -4.92), (1.05, -5.35)])
def test_the_labs_check_sum(scale, total_db):
    thousandths = np.array([10, 16, 21, 27, 55, 45, 35, 30, 25, 20, 15, 13, 10])
    levels = as_energies(thousandths / 1000, THIRDS).levels(scale)
    assert levels.broadband.value == pytest.approx(total_db, abs=0.005)


def test_full_scale_is_the_peak_or_the_root_of_the_total():
    energies = as_energies([1, 1, 1, 1, 2, 3], OCTAVES)
    assert full_scale([0.5, 2], [energies]) == 3
    assert full_scale([0.5, 4], [energies]) == 4
    with pytest.raises(ac.AcousimError, match="at least 3"):
        energies.levels(2.9)


def test_only_physical_keeps_a_direct_sound_that_is_weaker_than_a_reflection():
    samples = 0.25 + 1e-5 * np.random.default_rng(0).standard_normal(20_000)
    samples[[1000, 3000]] += 0.5, 1
    ir = response(samples, RATE)
    physical, matlab = trim(ir, "30 ms"), trim(ir, "30 ms", convention="matlab")
    assert (physical.start_index, physical.end_index, matlab.start_index) == (750, 15_750, 2750)
    assert (physical.energy, matlab.energy) == pytest.approx((1.25, 1), rel=1e-3)
    assert physical.snr.value == pytest.approx(10 * math.log10(1.25 / 15_000 / 1e-10), abs=0.3)


def test_a_short_response_is_padded():
    excerpt = trim(response(decay(0.1, seconds=0.2)), "1 s")
    assert (len(excerpt.ir), excerpt.start_index, excerpt.end_index) == (48_000, 0, 9600)
    assert not excerpt.ir.samples[9600:].any()


def test_a_cut_that_loses_a_decibel_is_flagged():
    # A decay of 2 s has a fifth of its energy after 0.23 s.
    ir = response(decay(2, noise_db=-30))
    short, long = (
        corrected_energies(trim(ir, x), OCTAVES).levels(1e3).broadband for x in ("0.2 s", "0.3 s")
    )
    assert ("truncated" in short.flags, long.valid) == (True, True)


def test_snr_sees_through_padding_and_is_flagged_after_a_fade():
    samples = decay(0.2, seconds=1, noise_db=-50)
    plain, padded = (trim(response(np.pad(samples, (0, n))), "0.5 s").snr for n in (0, 30_000))
    assert plain.valid
    assert padded == plain
    faded = samples * np.minimum(1, np.linspace(4, 0, len(samples)))
    assert "unsteady_noise" in trim(response(faded)).snr.flags


@pytest.mark.parametrize(("convention", "offset_db"), [("physical", 0), ("matlab", -2.63)])
def test_parseval(convention, offset_db):
    excerpt = trim(tone(16_000), "30 ms", convention=convention)
    total = corrected_energies(excerpt, THIRDS).total
    assert 10 * math.log10(total / excerpt.energy) == pytest.approx(offset_db, abs=0.005)


@pytest.mark.parametrize(("convention", "gain_db"), [("physical", 2.076), ("matlab", 0.02076)])
def test_a_metre_of_air_at_63_khz(convention, gain_db):
    excerpt = trim(tone(1000 * 10**1.8), "30 ms", convention=convention)
    near, far = (corrected_energies(excerpt, THIRDS, distance=d).values[-1] for d in ("0 m", "1 m"))
    assert 10 * math.log10(far / near) == pytest.approx(gain_db, rel=2e-3)


def test_a_distance_in_the_wrong_unit():
    with pytest.raises(ac.AcousimError, match="geometry's unit"):
        corrected_energies(trim(tone(16_000)), THIRDS, distance="1200 m")


def test_a_band_that_hum_drowns_is_flagged_alone():
    samples = decay(0.3, seconds=1, noise_db=-60) + 0.02 * np.sin(np.arange(48_000) / 48 * 0.8)
    energies = corrected_energies(trim(response(samples)), OCTAVES, distance="1 m")
    assert energies.flags == (("noisy",), *[()] * 5)
    assert energies.levels(1e3).broadband.valid


@pytest.mark.parametrize(("share", "noisy"), [(0.1, False), (0.4, True)])
def test_a_band_is_noisy_from_a_fifth_of_its_energy(share, noisy):
    samples = np.random.default_rng(0).standard_normal(200_000)
    samples[1000] = math.sqrt(len(samples) * (1 / share - 1))
    bands = ac.BandSet.octaves("500 Hz", "8 kHz")
    energies = corrected_energies(trim(response(samples)), bands, distance="0 m")
    assert energies.flags == (("noisy",) * noisy,) * 5


def test_the_total_of_any_band_energies_keeps_their_flags():
    found = ac.band_energies(measured(flags=(ac.Flag.DROPOUT,)), OCTAVES)
    assert not found.levels(1e3).broadband.valid


def measured(**options):
    options = {"start": "0 s", "low": "20 Hz", "high": "20 kHz"} | options
    return ac.measurement.MeasuredResponse(decay(0.3, noise_db=-70), "48 kHz", **options)


@pytest.mark.parametrize("convention", ["physical", "matlab"])
def test_what_a_measurement_knows_against_itself_stays(convention):
    for ir, valid in (
        (measured(flags=(ac.Flag.DROPOUT,)), [False] * 6),
        (measured(low="300 Hz"), [False] * 2 + [True] * 4),
    ):
        excerpt = ac.from_json(ac.to_json(trim(ir, convention=convention)))
        assert corrected_energies(excerpt, OCTAVES).levels(1e3).valid.tolist() == valid
        assert decay_times(excerpt, OCTAVES).t20.valid.tolist() == valid


def test_a_short_sweep_spoils_its_first_bands_too():
    sweep = signal.chirp(np.arange(12_000) / 48_000, 100, 0.25, 8000, "logarithmic", phi=-90)
    ir = response(signal.fftconvolve(sweep, decay(0.5)))
    bands = ac.BandSet.octaves("125 Hz", "4 kHz")
    for result in (decay_times(trim(ir), bands), ac.analyze(ir, bands)):
        assert all("not_impulsive" in flags for flags in result.t20.flags)


def test_clipping_flags_levels_and_times():
    excerpt = trim(response(np.clip(decay(0.3), -1, 1)))
    assert "clipped" in corrected_energies(excerpt, OCTAVES).levels(1e3).broadband.flags
    assert not decay_times(excerpt, OCTAVES).t20.valid.any()


@pytest.mark.parametrize("convention", ["physical", "matlab"])
def test_bands_above_nyquist(convention):
    excerpt = trim(response(decay(0.3, rate=8000), 8000), convention=convention)
    energies = corrected_energies(excerpt, OCTAVES)
    assert energies.levels(1e3).valid.tolist() == [True] * 5 + [False]
    assert "incomplete" in energies.levels(1e3).broadband.flags
    if convention == "physical":
        assert energies.below + energies.total + energies.above == pytest.approx(excerpt.energy)
    assert "above_nyquist" in decay_times(excerpt, OCTAVES).t30["4 kHz"].flags


def test_the_air_is_taken_out_unless_it_is_to_stay():
    excerpt, bands = trim(response(room_response(0.03), RATE)), ac.BandSet(3, "63 kHz", "63 kHz")
    walls, both = (decay_times(excerpt, bands, remove_air=x).t30.magnitudes for x in (True, False))
    assert walls == pytest.approx([0.03], rel=0.05)
    assert 1 / both - 1 / walls == pytest.approx([343.2 * 2.076 / 60], rel=1e-3)


def filtfilt(samples, rate, edges):
    sections = signal.butter(4, edges, "bandpass", fs=rate, output="sos")
    return signal.sosfiltfilt(sections, samples, padlen=24)


@pytest.mark.parametrize("edges", [(3548, 4467), (56_234, 70_795), (120_000, 240_000)])
def test_the_fast_filter_is_filtfilt_up_to_both_ends(edges):
    samples = np.random.default_rng(0).standard_normal(3000) + 5
    expected = filtfilt(samples, RATE, edges) ** 2
    found, step = ForwardBackward(samples, RATE, [edges]).energies(edges, fine=True)
    assert step == 1 / RATE
    assert found == pytest.approx(expected, abs=1e-4 * expected.max())


@pytest.mark.parametrize(("t60", "noise_db"), [(0.03, -25), (0.02, -40), (0.003, -90)])
def test_matlab_times_are_those_of_the_plain_steps_also_in_noise(t60, noise_db):
    ir = response(room_response(t60, noise_db=noise_db), RATE)
    excerpt, expected = trim(ir, "30 ms", convention="matlab"), []
    for edges in zip(THIRDS.edges_hz, THIRDS.edges_hz[1:], strict=False):
        curve = np.cumsum(filtfilt(excerpt.ir.samples.copy(), RATE, edges)[::-1] ** 2)[::-1]
        curve = 10 * np.log10(curve / curve[0])
        fit = np.arange(np.argmax(curve <= -5), np.argmax(curve <= -35) + 1)
        expected.append(-60 / np.polyfit(fit / RATE, curve[fit], 1)[0] if len(fit) else math.nan)
    found = decay_times(excerpt, THIRDS, remove_air=False).t30.magnitudes
    assert found == pytest.approx(expected, rel=0.005, nan_ok=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: trim(response(np.ones(500))), "every sample is 1"),
        (lambda: trim(response([0, 1, 0])), "only 3 samples"),
        (lambda: trim(tone(8000), "0.03 ms"), "Give a longer one"),
        (lambda: trim(tone(8000), 0.03), "length needs a unit"),
        (lambda: decay_times(tone(8000), THIRDS), "ac.campaign.trim"),
        (lambda: ac.campaign.mean_energies(as_energies([1] * 6, OCTAVES)), "must be a list"),
        (lambda: full_scale(1.0, []), "peaks must be a list"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(ac.AcousimError, match=message):
        call()
