import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import acousim as ac
from acousim.stereo import MicrophonePair

ORTF, BLUMLEIN, XY, AB = map(MicrophonePair.named, ["ortf", "Blumlein", "XY", "AB"])
# The check values take sound to travel at 343 m/s.
AIR = ac.Atmosphere(temperature="19.66 degC")
pairs = st.builds(
    MicrophonePair,
    st.floats(0, 1),
    st.integers(0, 150).map("{} cm".format),
    st.integers(0, 180).map("{} deg".format),
)


def sector(pair, **options):
    return pair.recording_angle(**options).m_as("deg")


@pytest.mark.parametrize(
    ("name", "degrees"),
    [("ORTF", 96.3), ("NOS", 81.0), ("XY", 195.9), ("Blumlein", 75.6), ("AB", 118.1)],
)
def test_recording_angles(name, degrees):
    assert sector(MicrophonePair.named(name), atmosphere=AIR) == pytest.approx(degrees, abs=0.05)


def test_closed_forms():
    cold = ac.Atmosphere(temperature="0 degC")
    path = 1.5e-3 * cold.speed_of_sound.m_as("m/s")
    omnis = MicrophonePair("omni", "1 m")
    assert sector(omnis, atmosphere=cold) == pytest.approx(2 * math.degrees(math.asin(path)))
    # Eights at ±γ/2 differ by (1 + tan θ tan γ/2) / (1 − tan θ tan γ/2), which must be 18 dB.
    product = (10**0.9 - 1) / (10**0.9 + 1)
    for angle in (0.01, 90, 170):
        half = math.degrees(math.atan(product / math.tan(math.radians(angle / 2))))
        eights = MicrophonePair("Figure of eight", angle=f"{angle} deg")
        assert sector(eights) == pytest.approx(2 * half)


def test_a_pair_says_that_it_has_no_recording_angle():
    with pytest.raises(ac.AcousimError, match=r"no recording angle.* 98\.8 %"):
        MicrophonePair("omni", "50 cm").recording_angle(atmosphere=AIR)


def test_nulls_and_sources_behind():
    assert BLUMLEIN.image_shift(["45 deg", "-45 deg"]).m_as("%").tolist() == [100, -100]
    assert MicrophonePair("figure_of_eight").image_shift("90 deg").m_as("%") == 0
    assert ORTF.image_shift("180 deg").m_as("%") == pytest.approx(0, abs=1e-9)
    front, behind, around = AB.image_shift(["30 deg", "150 deg", "390 deg"]).m_as("%")
    assert (behind, around) == pytest.approx((front, front))
    with pytest.warns(ac.AcousimWarning, match="90 deg .* opposite polarity"):
        assert BLUMLEIN.image_shift("90 deg").m_as("%") == pytest.approx(0, abs=1e-9)


@pytest.mark.filterwarnings("ignore::acousim.errors.AcousimWarning")
@given(pairs, st.floats(-360, 360))
def test_shifts_are_odd_and_bounded(pair, source):
    left, right = pair.image_shift(ac.Q([source, -source], "deg")).m_as("%")
    assert left == pytest.approx(-right, abs=1e-9)
    assert abs(left) <= 100


@given(pairs, st.sampled_from(["spacing", "angle"]))
def test_any_pairs_own_recording_angle_is_solved_for(pair, adjust):
    assume(pair.spacing_m > 0.52 or (pair.pattern <= 0.5 and 0 < pair.angle_deg < 180))
    wanted = pair.recording_angle()
    solved = pair.with_recording_angle(wanted, adjust=adjust)
    assert sector(solved) == pytest.approx(wanted.m_as("deg"), abs=0.06)


def test_solving_finds_the_known_pairs():
    nos = XY.with_recording_angle("81 deg")
    assert (nos.spacing.m_as("cm"), nos.angle_deg) == pytest.approx((30, 90), abs=0.1)
    ortf = MicrophonePair("cardioid", "17 cm").with_recording_angle("96.3 deg", adjust="angle")
    assert (ortf.spacing.m_as("cm"), ortf.angle_deg) == pytest.approx((17, 110), abs=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: XY.with_recording_angle("220 deg"), r"reaches 5\.\d to 195\.9 deg"),
        (lambda: XY.with_recording_angle("60 deg", adjust="angle"), r"reaches 101\.9 to 3"),
        (lambda: AB.with_recording_angle("200 deg"), r"reaches 5\.9 to 180\.0 deg"),
        (lambda: AB.with_recording_angle("90 deg", adjust="angle"), r"stays at 118\.2 deg"),
        (lambda: MicrophonePair(1).with_recording_angle("9 deg", adjust="angle"), "none at all"),
        (lambda: MicrophonePair.named("ORFT"), "Did you mean 'ORTF'"),
        (lambda: MicrophonePair("cardiod"), "Did you mean 'cardioid'"),
        (lambda: MicrophonePair("omni", "17 m"), "at most 10 m"),
        (lambda: MicrophonePair(1.5), "at most 1"),
        (lambda: ORTF.image_shift(30), "needs a unit"),
    ],
)
def test_what_cannot_be_done_is_said(call, message):
    with pytest.raises(ac.AcousimError, match=message):
        call()
