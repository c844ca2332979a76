import numpy as np
import pytest
from scipy.signal import butter, resample, resample_poly, sosfilt

import acousim as ac
from acousim import measurement as m
from tests.samples.measurement import gain_db, played, recording, room

SWEEP = m.ExponentialSweep(duration="2 s", silence="1 s")
MLS = m.MLS(periods=4)
NOISE = m.PinkNoise(duration="2 s", silence="1 s", level_db=-10)  # as loud as the sweep
ROOM = room(0.8)
BANDS = ac.BandSet.octaves("63 Hz", "8 kHz")
TRUTH = ac.analyze(ac.ImpulseResponse(ROOM, "48 kHz"), BANDS)


def each(*excitations):
    return pytest.mark.parametrize("excitation", excitations, ids=lambda x: type(x).__name__)


def in_room(sound, **options):
    return played(sound, ROOM, noise_db=-75, **options)


def assert_is_the_room(ir):
    result = ac.analyze(ir, BANDS)
    assert not ir.flags
    assert result.t30.valid.all()
    assert result.t30.magnitudes == pytest.approx(TRUTH.t30.magnitudes, rel=0.02)
    assert result.edt.magnitudes == pytest.approx(TRUTH.edt.magnitudes, rel=0.02)
    assert result.c80.magnitudes == pytest.approx(TRUTH.c80.magnitudes, abs=0.4)


@pytest.mark.parametrize("as_file", [False, True])
@each(
    m.ExponentialSweep(),
    m.ExponentialSweep(duration="20 s", silence="1 s"),
    m.ExponentialSweep(high="24 kHz", duration="2 s", silence="1 s"),
    m.ExponentialSweep(
        "4 kHz", "200 kHz", duration="0.2 s", silence="0.1 s", sample_rate="500 kHz"
    ),
    m.LinearSweep(duration="2 s", silence="1 s"),
)
def test_a_wire_is_flat_up_to_the_edges_of_the_sweep(excitation, as_file):
    rate = excitation.sample_rate_hz
    known = recording(excitation.samples, rate) if as_file else excitation
    ir = m.deconvolve(recording(played(excitation.samples, delay=1234), rate), known)
    assert np.abs(gain_db(ir, excitation.low_hz, excitation.high_hz)).max() < 0.1
    assert ir.samples.argmax() + ir.start_s * rate == pytest.approx(1234)
    # A unit impulse in a band peaks at the band's share of all frequencies.
    share = 2 * (excitation.high_hz - excitation.low_hz) / rate
    assert ir.samples.max() == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize("delay", [0, 1234])
def test_a_wire_is_a_unit_impulse_by_mls(delay):
    ir = m.deconvolve(recording(played(MLS.samples, delay=delay) + 0.3), MLS)
    peak = ir.samples.argmax()
    assert peak + ir.start_s * 48_000 == pytest.approx(delay)
    assert np.abs(ir.samples - (np.arange(65_535) == peak)).max() < 1e-4
    assert np.abs(gain_db(ir, 20, 23_900)).max() < 0.1


@pytest.mark.parametrize("as_file", [False, True])
@each(SWEEP, MLS, NOISE, m.LinearSweep(duration="2 s", silence="1 s"))
def test_a_known_room_behind_delay_noise_and_an_offset(excitation, as_file):
    known = recording(np.pad(excitation.samples, 5000)) if as_file else excitation
    ir = m.deconvolve(recording(in_room(excitation.samples, delay=31_337) + 0.05), known)
    assert_is_the_room(ir)


def distorted(sweep):
    """With 10 % of the second harmonic and 5 % of the third."""
    # Chebyshev polynomials make pure harmonics. The higher rate keeps them from aliasing.
    x = resample_poly(sweep.samples / 0.1, 4, 1)
    return 0.1 * resample_poly(x + 0.1 * 2 * x**2 + 0.05 * (4 * x**3 - 3 * x), 1, 4)


def test_a_harmonic_that_rings_on_is_no_dropout():
    assert not m.deconvolve(recording(played(distorted(SWEEP), room(3.0))), SWEEP).flags


def test_a_distorting_loudspeaker():
    ir = m.deconvolve(recording(in_room(distorted(SWEEP))), SWEEP)
    assert_is_the_room(ir)
    second, third, fourth, _ = ir.harmonics
    assert second.level.value == pytest.approx(-20, abs=0.3)
    assert third.level.value == pytest.approx(-26.02, abs=0.3)
    assert [x.level.valid for x in (second, third, fourth)] == [True, True, False]
    below = gain_db(second.response, 1000, 16_000) - gain_db(ir, 1000, 16_000)
    assert np.median(below) == pytest.approx(-20, abs=0.3)
    before = ir.samples[: round(ac.onset(ir).m_as("s") * 48_000) - 10]
    assert np.sum(before**2) < 1e-3 * np.sum(ir.samples**2)


def overdriven(samples, drive):
    return resample_poly(np.tanh(drive * resample_poly(samples / samples.max(), 4, 1)), 1, 4) / 10


def test_a_loudspeaker_whose_distortion_is_coloured_is_no_overdriven_input():
    colour = butter(2, [300, 8000], "bandpass", fs=48_000, output="sos")
    sweep = m.ExponentialSweep(duration="25 s", silence="1 s")
    sound = sweep.samples + sosfilt(colour, distorted(sweep) - sweep.samples)
    ir = m.deconvolve(recording(in_room(sound)), recording(sweep.samples))
    assert ir.harmonics[0].level.value > -26
    assert not ir.flags


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        # A square wave has a third and a fifth of its fundamental: 39 % together.
        (lambda: in_room(overdriven(SWEEP.samples, 20)), r"3[89] % .* Lower the level"),
        (lambda: overdriven(in_room(SWEEP.samples), 2), "after the room.* Lower the input gain"),
        (lambda: overdriven(played(SWEEP.samples, room(2.5)), 12), "harmonic distortion"),
    ],
)
def test_strong_distortion_flags_every_figure(samples, message):
    with pytest.warns(ac.AcousimWarning, match=message):
        ir = m.deconvolve(recording(samples()), SWEEP)
    assert ir.flags == ("distorted",)
    assert not ac.analyze(ir).t30.valid.any()


@pytest.mark.parametrize(
    ("excitation", "reported"), [(SWEEP, np.nan), (MLS, 80), (NOISE, 80)], ids=str.split("s m n")
)
def test_clock_drift(excitation, reported):
    samples = in_room(excitation.samples)
    slow = resample(np.pad(samples, (0, 500_000 - len(samples))), 500_040)[: len(samples)]
    ir = m.deconvolve(recording(slow), excitation)
    assert_is_the_room(ir)
    assert ir.drift_ppm == pytest.approx(reported, abs=0.2, nan_ok=True)


@pytest.mark.parametrize("padding", [0, 100_000])
@each(SWEEP, m.LinearSweep(duration="2 s", silence="1 s"), m.WhiteNoise(duration="2 s"))
def test_the_noise_keeps_its_level_and_colour_to_the_end(excitation, padding):
    samples = played(excitation.samples, room(0.2), after=48_000, noise_db=-60)
    tail = m.deconvolve(recording(np.pad(samples, (0, padding))), excitation).samples[30_000:]
    blocks = tail[len(tail) % 12_000 :].reshape(-1, 12_000)
    power = np.abs(np.fft.rfft(blocks * np.hanning(12_000))) ** 2
    levels = 10 * np.log10(np.add.reduceat(power, [250, 1000, 2500, 4900], axis=1)[:, :-1])
    assert len(levels) >= 6
    assert np.ptp(levels, axis=0).max() < 1.5


@pytest.mark.parametrize("in_file", [False, True])
def test_repeats_in_one_recording_are_averaged(in_file):
    thrice = np.tile(SWEEP.samples, 3)
    ir = m.deconvolve(recording(in_room(thrice)), recording(thrice) if in_file else SWEEP)
    assert_is_the_room(ir)
    assert ir.averages == 3
    single, mean = (
        m.deconvolve(recording(played(sound, noise_db=-60)), SWEEP).samples[20_000:45_000].var()
        for sound in (SWEEP.samples, thrice)
    )
    assert single / mean == pytest.approx(3, rel=0.1)


def test_one_period_of_an_mls_that_the_player_looped():
    assert_is_the_room(
        m.deconvolve(recording(in_room(MLS.samples)), recording(MLS.samples[:65_535]))
    )


def test_a_late_start_loses_only_the_lowest_bands():
    with pytest.warns(ac.AcousimWarning, match=r"starts 0\.3 s after"):
        ir = m.deconvolve(recording(in_room(SWEEP.samples, delay=0)[14_400:]), SWEEP)
    result = ac.analyze(ir, BANDS)
    assert "no_signal" in result.t30["63 Hz"].flags
    assert result.edt.magnitudes[2:] == pytest.approx(TRUTH.edt.magnitudes[2:], rel=0.02)


def test_the_real_sweep_pair(data):
    (sweep,) = (data / "real").glob("sweep-6.15s*.wav")
    ir = m.deconvolve(ac.read(data / "real/room-FC-left.wav"), ac.read(sweep))
    assert np.abs(ir.samples).argmax() / 48_000 + ir.start_s == pytest.approx(2.51, abs=0.005)
    result = ac.analyze(ir)
    assert all(times.valid.all() for times in (result.edt, result.t20, result.t30))
    assert not {"faded", "second_event"} & {flag for flags in result.t30.flags for flag in flags}


@pytest.mark.parametrize("scale", [1, 0.2])
@each(SWEEP, MLS)
def test_clipping_in_integer_samples_flags_every_figure(excitation, scale):
    samples = in_room(excitation.samples)
    samples = np.clip(np.round(samples / samples.max() * 45_000), -32_768, 32_767) / 32_768
    with pytest.warns(ac.AcousimWarning, match="clipped.*Lower the input gain"):
        ir = m.deconvolve(recording(scale * samples), excitation)
    assert not ac.analyze(ir).c80.valid.any()
    assert "clipped" in ac.analyze(ac.cut(ac.remove_dc(ir), "1 ms")).t20.broadband.flags


@each(SWEEP, MLS)
@pytest.mark.parametrize("response", [(1.0,), (1.0, 0.5), ROOM], ids=["wire", "taps", "room"])
@pytest.mark.parametrize("steps", [300, 32_768])
def test_noiseless_integer_samples_are_neither_clipped_nor_dropouts(excitation, response, steps):
    samples = np.round(played(excitation.samples, response) * steps) / 32_768
    assert not m.deconvolve(recording(samples), excitation).flags


@pytest.mark.parametrize(
    ("place", "lost"), [(40_000, 64), (70_000, 512), (95_000, 2048), (88_000, 64), (100_000, 16)]
)
def test_samples_lost_from_a_sweep(place, lost):
    samples = np.delete(in_room(SWEEP.samples), slice(place, place + lost))
    with pytest.warns(ac.AcousimWarning, match="dropout"):
        assert not ac.analyze(m.deconvolve(recording(samples), SWEEP)).t30.valid.any()


def test_the_flutter_of_a_dry_room_is_no_dropout():
    for seed in range(30):
        samples = played(SWEEP.samples, room(0.05, seed), noise_db=-80)
        assert not m.deconvolve(recording(samples), SWEEP).flags


def test_samples_lost_from_an_mls_cost_only_some_periods():
    longer = m.MLS(periods=6)
    with pytest.warns(ac.AcousimWarning, match="Only 4 of the 6 periods"):
        ir = m.deconvolve(
            recording(np.delete(in_room(longer.samples), slice(99_000, 99_064))), longer
        )
    assert_is_the_room(ir)


def test_samples_lost_from_a_noise():
    with pytest.raises(ac.AcousimError, match=r"slips .* by 1\.33 ms"):
        m.deconvolve(recording(np.delete(in_room(NOISE.samples), slice(50_000, 50_064))), NOISE)


def zeroed(samples, start, stop):
    return np.where((np.arange(len(samples)) - start) // (stop - start) == 0, 0, samples)


@each(SWEEP, MLS, NOISE)
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda y: recording(0 * y + 0.01), "silent"),
        (lambda y: recording(y, 44_100), r"44\.1 kHz, and the excitation one of 48 kHz"),
        (lambda y: recording(y[:70_000]), "too short"),
        (
            lambda y: recording(zeroed(y, 80_000, 80_256)),
            r"dropout: no sound for 5\.33 ms at 1\.67 s",
        ),
        (lambda y: recording(zeroed(y, 60_000, 10**7)), "dropout"),
        (lambda y: recording(played(0 * y, noise_db=-70)), "another one, or of noise alone"),
        (lambda y: y, "must be of type Recording"),
    ],
)
def test_bad_recordings(excitation, spoil, message):
    with pytest.raises(ac.AcousimError, match=message):
        m.deconvolve(spoil(in_room(excitation.samples)), excitation)


@each(
    m.ExponentialSweep(duration="2.4 s", silence="0.5 s"),
    m.ExponentialSweep("100 Hz", duration="2 s", silence="1 s"),
    m.LinearSweep(duration="2 s", silence="1 s"),
    m.MLS(15),
    NOISE,
)
def test_a_recording_of_another_excitation(excitation):
    with pytest.raises(ac.AcousimError, match="another"):
        m.deconvolve(recording(in_room(SWEEP.samples)), excitation)


def test_an_mls_period_shorter_than_the_decay():
    with pytest.warns(ac.AcousimWarning, match="Raise the MLS order to 16"):
        m.deconvolve(recording(in_room(m.MLS(15).samples)), m.MLS(15))
    with pytest.raises(ac.AcousimError, match="Raise the MLS order to 16"):
        m.deconvolve(recording(in_room(m.MLS(13).samples)), m.MLS(13))
