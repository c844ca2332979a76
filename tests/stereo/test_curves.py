from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import acousim as ac
from acousim import stereo

SHIFTS, LEVELS, TIMES = [0, 25, 50, 75, 100], [0, 3, 6.5, 11, 18], [0, 0.23, 0.48, 0.81, 1.5]


def to_level(shift):
    return stereo.level_difference_db(ac.Q(shift, "%"))


def from_level(level):
    return stereo.image_shift(level_difference_db=level).m_as("%")


def to_time(shift):
    return stereo.time_difference(ac.Q(shift, "%")).m_as("ms")


def from_time(time):
    return stereo.image_shift(time_difference=ac.Q(time, "ms")).m_as("%")


CURVES = {
    to_level: (SHIFTS, LEVELS, "1.066667e-7 -1.066667e-5 7.333333e-4 0.106667"),
    from_level: (LEVELS, SHIFTS, "1.729350e-4 -4.932668e-3 -0.148525 8.818633"),
    to_time: (SHIFTS, TIMES, "2.346667e-8 -2.88e-6 1.293333e-4 7.4e-3"),
    from_time: (TIMES, SHIFTS, "21.090084 -61.293151 17.099029 107.748680"),
}
each_curve = pytest.mark.parametrize("curve", CURVES)
shares = st.floats(-1, 1)


@each_curve
@pytest.mark.parametrize("side", [1, -1])
def test_the_table_exactly(curve, side):
    xs, ys = (side * np.array(row) for row in CURVES[curve][:2])
    assert curve(xs).tolist() == [curve(x) for x in xs] == ys.tolist()


@each_curve
def test_the_published_coefficients_to_their_printed_digits(curve):
    xs, _, published = CURVES[curve]
    x = np.linspace(0, xs[-1], 50)
    for found, text in zip(np.polyfit(x, curve(x), 4), published.split(), strict=False):
        last_digit = 10.0 ** Decimal(text).as_tuple().exponent
        # Not 0.5: the exact 21.0900835 less 3e-9 was printed as 21.090084.
        assert abs(found - float(text)) < 0.504 * last_digit


@each_curve
@given(shares, shares)
def test_odd_and_never_falling(curve, one, other):
    reach = CURVES[curve][0][-1] * (3 if curve in {from_level, from_time} else 1)
    low, high = sorted([one * reach, other * reach])
    assert curve(-low) == -curve(low)
    assert curve(low) <= curve(high) + 1e-12


@given(st.floats(allow_nan=False, allow_infinity=False), st.floats(-1e300, 1e300))
def test_within_the_loudspeakers(level, time):
    both = stereo.image_shift(level_difference_db=level, time_difference=ac.Q(time, "ms"))
    assert all(abs(x) <= 100 for x in (both.m_as("%"), from_level(level), from_time(time)))


@given(st.floats(-100, 100))
def test_round_trips(shift):
    assert round(abs(from_level(to_level(shift)) - shift), 2) <= 0.23
    assert round(abs(from_time(to_time(shift)) - shift), 2) <= 0.83


def test_cues_saturate_and_add():
    assert (from_time(3), from_level(-40)) == (100, -100)
    shift = stereo.image_shift(level_difference_db=[3, -3, 18], time_difference="0.48 ms")
    assert shift.m_as("%").tolist() == [75, 25, 100]
    assert stereo.time_difference(["25 %", "-75 %"]).m_as("ms").tolist() == [0.23, -0.81]


def test_the_angle_points_at_that_share_of_the_base():
    assert stereo.image_angle(["100 %", "0 %"]).m_as("deg") == pytest.approx([30, 0])
    # 1 m in front of loudspeakers 2 m apart, half way to the right one.
    assert stereo.image_angle("-50 %", base="90 deg").m_as("deg") == pytest.approx(-26.565051)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (stereo.image_shift, "no cue"),
        (lambda: to_level(101), "at most 100 %"),
        (lambda: to_time([0, -101]), "at least -100 %"),
        (lambda: stereo.level_difference_db(50), "needs a unit"),
        (lambda: stereo.image_shift(time_difference=0.2), "needs a unit"),
        (lambda: from_level(np.nan), "NaN"),
        (lambda: stereo.image_angle("5 %", base="2 m"), "not an angle"),
        (
            lambda: stereo.image_shift(level_difference_db=[1, 2], time_difference=["1 ms"] * 3),
            "as many of each",
        ),
    ],
)
def test_misuse(call, message):
    with pytest.raises(ac.AcousimError, match=message):
        call()
