import numpy as np
import pytest
from matplotlib.figure import Figure

import acousim as ac
from tests.plot.drawn import legend, line

Pair = ac.stereo.MicrophonePair


def test_the_curves_pass_through_sengpiels_points_on_their_own_axes():
    ax = ac.plot.localisation_curves(ax=Figure().add_subplot())
    ax.figure.draw_without_rendering()
    by_level = np.interp([3, 6.5, 11, 18], *line(ax, "by level (lower axis)").get_data())
    (upper,) = ax.child_axes
    x, shift = line(ax, "by time (upper axis)").get_data()
    ms = np.interp(x, ax.get_xlim(), upper.get_xlim())
    by_time = np.interp([0.23, 0.48, 0.81, 1.5], ms, shift)
    np.testing.assert_allclose([by_level, by_time], [[25, 50, 75, 100]] * 2, atol=0.02)
    assert upper.get_xlabel() == "Time difference (ms)"


def test_a_pair_fills_the_loudspeakers_at_its_recording_angle():
    ax = ac.plot.stereo_image(Pair.named("ORTF"), ax=Figure().add_subplot())
    angles, shift = line(ax, "ORTF: recording angle 96°").get_data()
    assert angles[np.argmax(shift >= 100)] == pytest.approx(48, abs=0.5)
    assert ax.xaxis_inverted()
    ac.plot.stereo_image(Pair("omni", "50 cm"), ax=ax)
    assert legend(ax)[1].replace("\n", " ") == "omni, 50 cm, 0°: no recording angle"


def test_opposite_polarity_is_dotted():
    ax = ac.plot.stereo_image(Pair.named("Blumlein"), ax=Figure().add_subplot())
    (dotted,) = (x for x in ax.lines if x.get_linestyle() == ":")
    angles, shift = dotted.get_data()
    # Crossed figures of eight are opposed in the two side quadrants.
    np.testing.assert_array_equal(~np.isnan(shift), (abs(angles) > 45) & (abs(angles) < 135))
    assert "opposite polarity" in legend(ax)
