import math

import numpy as np
import pytest
from scipy import signal

import acousim as ac
from acousim.stereo import image_of_recording, image_of_response
from tests.samples.core import decay, response
from tests.samples.stereo import delayed

NOISE, OTHER, THIRD = np.random.default_rng(0).standard_normal((3, 24_000))
either = pytest.mark.parametrize("locate", [image_of_recording, image_of_response])


def image(left, right, locate=image_of_recording):
    return locate(response(left), response(right))


@pytest.mark.parametrize(
    ("level", "time", "shift"), [(3, 0.48, 75), (-6.5, 0.23, -25), (0, -0.81, -75), (0, 12, 100)]
)
def test_the_cues_of_a_recording(level, time, shift):
    found = image(NOISE + 5, delayed(NOISE, time * 48) / 10 ** (level / 20))
    assert found.level_difference.value == pytest.approx(level, abs=0.01)
    assert found.time_difference.value.m_as("ms") == pytest.approx(time, abs=0.001)
    assert found.shift.value == pytest.approx(shift, abs=0.1)
    assert found.to_frame().valid.all()


@pytest.mark.parametrize(("time", "shift"), [(-0.23, 25), (0.23, 75), (8, 100)])
def test_a_response_is_located_by_its_direct_sound(time, shift):
    click = np.eye(1, 30_000, 2000)[0]
    tails = [np.pad(0.05 * decay(seconds=0.5, seed=seed), (3000, 3000)) for seed in (1, 2)]
    left, right = click + tails[0], delayed(click, time * 48) / 10 ** (6.5 / 20) + tails[1]
    found = image(left, right[:-999], image_of_response)
    assert found.shift.valid
    assert found.shift.value == pytest.approx(shift, abs=0.5)
    assert image(left, right).shift.flags == ("uncorrelated",)


@either
def test_a_silent_channel(locate):
    found = image(np.full(999, 0.1), decay(0.1), locate)
    assert (found.shift.value, found.level_difference.value) == (-100, -math.inf)
    assert found.shift.flags == found.time_difference.flags == ("no_signal",)
    assert math.isnan(image(np.zeros(9), np.zeros(1), locate).shift.value)


TONE = np.sin(2 * np.pi * np.arange(24_000) / 48 + 0.1)


@pytest.mark.parametrize(
    ("left", "right", "flag"),
    [
        (NOISE, OTHER, "uncorrelated"),
        (2 * NOISE + OTHER, NOISE + THIRD, "uncorrelated"),
        (NOISE, -NOISE, "opposite_polarity"),
        (TONE, np.roll(TONE, 10), "ambiguous_delay"),
        (np.clip(delayed(NOISE, 0.5), -1, 1), NOISE, "clipped"),
    ],
)
def test_doubtful_channels_are_flagged(left, right, flag):
    found = image(left, right).shift
    assert flag in found.flags
    assert not found.valid


@either
def test_misuse(locate):
    with pytest.raises(ac.AcousimError, match=r"left at 48 kHz and right at 44\.1 kHz"):
        locate(response(NOISE), response(NOISE, 44_100))
    with pytest.raises(ac.AcousimError, match="right must be of type ImpulseResponse"):
        locate(response(NOISE), NOISE)


def test_a_channel_that_ends_early_is_not_taken_for_softer():
    found = image(NOISE, NOISE[:16_000])
    assert found.shift.value == pytest.approx(0, abs=0.01)
    assert found.shift.valid


@either
@pytest.mark.parametrize("gain", [1e-200, 1e200])
def test_the_scale_of_the_samples_plays_no_part(locate, gain):
    sound = gain * decay(0.1)
    assert image(2 * sound, sound, locate).level_difference.value == pytest.approx(6.0206)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("direct", "level", "time"),
    [(0.03, 30.46, 0), (-0.03, 30.46, 0), (0.001, 6.02, 8.333)],
    ids=["near the null", "in the rear lobe", "crosstalk"],
)
def test_a_reflection_is_not_taken_for_a_faint_direct_sound(side, direct, level, time):
    click, later = (np.eye(1, 24_000, place)[0] for place in (1000, 1400))
    channels = click + 0.3 * later + 1e-5 * NOISE, direct * click + 0.5 * later + 1e-5 * OTHER
    found = image(*channels[::side], image_of_response)
    assert found.level_difference.value == pytest.approx(side * level, abs=0.05)
    assert found.time_difference.value.m_as("ms") == pytest.approx(side * time, abs=0.002)
    assert found.shift.flags == (("opposite_polarity",) if direct < 0 else ())


@pytest.mark.parametrize("samples", range(4, 100, 12))
def test_the_rise_of_a_dull_sound_is_not_taken_for_an_earlier_one(samples):
    sections = signal.butter(2, [80, 1500], "bandpass", fs=48_000, output="sos")
    sound = signal.sosfiltfilt(sections, np.eye(1, 8000, 1000)[0])
    found = image(sound, 0.5 * np.roll(sound, samples), image_of_response)
    assert found.level_difference.value == pytest.approx(6.02, abs=0.01)
    assert found.time_difference.value.m_as("ms") == pytest.approx(samples / 48, abs=0.002)


@pytest.mark.parametrize("mains", [49.9, 60.1])
@pytest.mark.parametrize("time", [0, 0.48])
@pytest.mark.parametrize("hum_db", [-30, -15, -10, -5, 0, 10, 30])
def test_hum_in_both_channels_leaves_the_shift_right_or_flagged(mains, time, hum_db):
    phase = 2 * np.pi * mains * np.arange(len(NOISE)) / 48_000
    hum = 10 ** (hum_db / 20) * (np.sin(phase) + np.sin(3 * phase + 1))
    found = image(NOISE + hum, delayed(NOISE, time * 48) / 10 ** (6.5 / 20) + hum)
    right = abs(found.shift.value - (100 if time else 50)) <= 7
    assert ("hum" not in found.shift.flags) == found.level_difference.valid == right


@pytest.mark.parametrize("start", [0, 20_000])
def test_a_short_sound_at_one_end_or_a_low_note_is_no_hum(start):
    clap = np.pad(decay(0.02, 0.02), (start, 23_040 - start))
    assert image(clap + 1e-3 * OTHER, clap / 2 + 1e-3 * THIRD).shift.valid
    note = sum(np.sin(k * 2 * np.pi * np.arange(24_000) / 480 + k) / k for k in range(1, 30))
    assert "hum" not in image(note, note / 2).shift.flags
