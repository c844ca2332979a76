import io
import math

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure

import acousim as ac
from tests.plot.drawn import OCTAVES, ODD_NAMES, decay, legend, line, times
from tests.samples.prediction import box, classroom

CENTRES = [1000 * 10**-0.3, 1000, 1000 * 10**0.3]


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def corners(ax, label):
    (shape,) = (x for x in ax.collections if x.get_label() == label)
    return shape.get_paths()[0].vertices


def test_figures_stand_at_the_exact_centres_under_nominal_names(ax):
    assert ac.plot.parameters(times(1.2, 1.0, 0.8), ax=ax) is ax
    np.testing.assert_allclose(line(ax, "T30").get_xydata().T, [CENTRES, [1.2, 1.0, 0.8]])
    assert [text.get_text() for text in ax.get_xticklabels()] == ["500", "1k", "2k"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Octave band (Hz)", "T30 (s)")
    bars = [segment[:, 1] for segment in ax.containers[0].lines[2][0].get_segments()]
    np.testing.assert_allclose(bars, [[1.15, 1.25], [0.95, 1.05], [0.75, 0.85]])
    assert ax.get_ylim()[0] == 0
    assert legend(ax) == ["T30"]


def test_a_doubtful_figure_is_hollow_and_off_the_solid_line(ax):
    ac.plot.parameters(times(1.2, 1.0, 0.8, invalid=[0]), ax=ax)
    np.testing.assert_array_equal(line(ax, "T30").get_ydata(), [math.nan, 1.0, 0.8])
    (hollow,) = (x for x in ax.lines if x.get_markerfacecolor() == "white")
    assert hollow.get_ydata().tolist() == [1.2]
    (dotted,) = (x for x in ax.lines if x.get_linestyle() == ":")
    np.testing.assert_array_equal(dotted.get_ydata(), [1.2, 1.0, math.nan])
    assert legend(ax) == ["T30", "not valid"]


def test_a_wild_doubtful_time_is_written_at_the_edge(ax):
    ac.plot.parameters(times(31, 1.0, 0.8, invalid=[0]), ax=ax)
    assert ax.get_ylim()[1] < 1.5
    assert [text.get_text() for text in ax.texts] == ["31.00"]


def test_axes_without_any_figure_say_so(ax):
    ac.plot.parameters(times(*[math.nan] * 3), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["No band could be evaluated."]


def test_the_tolerance_range_is_that_of_din_18041(ax):
    ac.plot.parameters(times(0.6, 0.6, 0.6), target="DIN 18041 A3", volume="200 m³", ax=ax)
    x, y = corners(ax, "DIN 18041 A3").T
    # 0.32 lg 200 − 0.17 = 0.57 s. The range also shows in bands that were not measured.
    np.testing.assert_allclose(np.unique(y), 0.57 * np.array([0.65, 0.8, 1.2, 1.45]))
    np.testing.assert_allclose([x.min(), x.max()], [89.1, 5623], rtol=1e-3)
    np.testing.assert_allclose(ax.get_xlim(), [89.1, 5623], rtol=1e-3)


def test_an_analysis_brings_its_schroeder_frequency(ax):
    result = ac.analyze(decay(), OCTAVES, volume="3 m³")
    ac.plot.parameters(result, ax=ax)
    (mark,) = (x for x in ax.lines if x.get_label().startswith("Schroeder"))
    assert mark.get_xdata()[0] == pytest.approx(2000 * math.sqrt(0.3 / 3), rel=0.1)
    assert legend(ax)[:3] == ["EDT", "T20", "T30"]
    np.testing.assert_array_equal(line(ax, "T20").get_ydata(), result.t20.magnitudes)


def test_a_second_call_keeps_the_first_in_view(ax):
    ac.plot.parameters({"wide": times(1, 1, 1)}, ax=ax)
    ac.plot.parameters({"narrow": times(3, bands=ac.BandSet.octaves("1 kHz", "1 kHz"))}, ax=ax)
    assert ax.get_xlim()[0] < 500 < 2000 < ax.get_xlim()[1]
    assert ax.get_ylim()[1] > 3
    assert legend(ax) == ["wide", "narrow"]


def test_names_stay_text_and_no_style_changes(ax):
    before = dict(mpl.rcParams)
    ac.plot.parameters(dict.fromkeys(ODD_NAMES, times(1, 1, 1)), ax=ax)
    ax.figure.savefig(io.BytesIO(), format="png")
    assert legend(ax) == list(ODD_NAMES)
    assert not any(text.get_parse_math() for text in ax.get_legend().get_texts())
    assert dict(mpl.rcParams) == before


def test_figures_of_one_name_each_get_a_line(ax):
    ac.plot.parameters([times(1, 1, 1), times(2, 2, 2)], ax=ax)
    assert line(ax, "T30 (2)").get_ydata().tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("figures", "options", "message"),
    [
        ([times(1, 1, 1), times(1, 1, 1, name="C80", unit="dB")], {}, "s and dB"),
        (times(1, 1, 1, name="C80", unit="dB"), {"target": "1 s"}, "not C80"),
        (times(1, 1, 1), {"target": "DIN 18041 A3"}, "volume"),
        (times(1, 1, 1), {"schroeder_frequency": 200}, "schroeder_frequency"),
        ([], {}, "figures must be"),
        (decay(), {}, "not ImpulseResponse"),
    ],
)
def test_misuse_is_named(ax, figures, options, message):
    with pytest.raises(ac.AcousimError, match=message):
        ac.plot.parameters(figures, ax=ax, **options)


def test_predictions_stand_beside_a_measurement(ax):
    options = {"methods": ["sabine", "eyring"], "target": "0.6 s", "air_absorption": False}
    comparison = ac.prediction.compare(box((5, 4, 3), 0.2, 0.5), OCTAVES, **options)
    ac.plot.predictions(comparison, measured=times(0.5, 0.5, 0.4), ax=ax)
    assert legend(ax) == ["sabine", "eyring", "measured", "up to 0.6 s"]
    for method, exponent in (("sabine", 0.2), ("eyring", -math.log(0.8))):
        np.testing.assert_allclose(line(ax, method).get_ydata(), 0.161 * 60 / 94 / exponent, 2e-3)
    assert line(ax, "measured").get_color() == "black"
    assert line(ax, "measured").get_ydata().tolist() == [0.5, 0.5, 0.4]


def test_rooms_with_different_limits_are_not_given_one(ax):
    rooms = {str(x): ac.predict(box((x, 4, 3), 0.2), OCTAVES, method="sabine") for x in (5, 9)}
    with pytest.raises(ac.AcousimError, match="differs between these rooms"):
        ac.plot.predictions(rooms, target="DIN 18041 A3", ax=ax)


def test_the_groups_add_up_and_grazing_sound_lasts(ax):
    ac.plot.mode_groups(ac.predict(classroom(), OCTAVES, method="sea"), "1 kHz", ax=ax)
    *groups, total = (10 ** (x.get_ydata() / 10) for x in ax.lines)
    np.testing.assert_allclose(np.sum(groups, axis=0), total)
    assert total[0] == pytest.approx(1)
    # Only the ceiling absorbs, and the modes in the floor's plane never meet it.
    lasting = {legend(ax)[place] for place in np.argsort([x[-1] for x in groups])[-2:]}
    assert lasting <= {"axial x", "axial y", "tangential xy"}
    with pytest.raises(ac.AcousimError, match='method="sea"'):
        ac.plot.mode_groups(ac.predict(classroom(), OCTAVES, method="sabine"), "1 kHz", ax=ax)
