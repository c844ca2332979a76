"""The figures of a decay show what the results hold."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import acousim as ac
from acousim.dsp.filter_class import class_1_mask
from tests.samples.core import decay, response
from tests.samples.prediction import box

BANDS = ac.BandSet.octaves("500 Hz", "2 kHz")
IR = response(decay(0.5, 1, 8000, noise_db=-55), 8000)
RESULT = ac.analyze(IR, BANDS)
RELIEF = ac.decay_relief(IR, integrated=True)


@pytest.fixture
def ax():
    yield Figure().add_subplot()
    plt.close("all")


def line(ax, start):
    (found,) = (line for line in ax.lines if line.get_label().startswith(start))
    return found


def figures_of(ir):
    result = ac.analyze(ir, BANDS)
    return {
        "response": lambda **ax: ac.plot.response(ir, **ax),
        "energy_time": lambda **ax: ac.plot.energy_time(ac.energy_time_curve(ir, "1 kHz"), **ax),
        "decay": lambda **ax: ac.plot.decay(result, "1 kHz", **ax),
        "plateaus": lambda **ax: ac.plot.plateaus(ir, result, "broadband", **ax),
        "lundeby": lambda **ax: ac.plot.lundeby(ir, result, "1 kHz", **ax),
        "relief": lambda **ax: ac.plot.relief(ac.decay_relief(ir), **ax),
        "waterfall": lambda **ax: ac.plot.waterfall(ac.decay_relief(ir, integrated=True), **ax),
        "filter_bank": lambda **ax: ac.plot.filter_bank(BANDS, **ax),
    }


@pytest.mark.parametrize("name", figures_of(IR))
def test_each_uses_the_given_axes_has_units_and_leaves_the_style(name):
    style = dict(mpl.rcParams)
    ax = Figure().add_subplot(projection="3d" if name == "waterfall" else None)
    assert figures_of(IR)[name](ax=ax) is ax
    ax.figure.draw_without_rendering()
    assert all("(" in label for label in (ax.get_xlabel(), ax.get_ylabel()))
    assert dict(mpl.rcParams) == style
    assert not plt.get_fignums()


def test_a_waterfall_lays_out_its_own_figure():
    ax = figures_of(IR)["waterfall"]()
    ax.figure.draw_without_rendering()
    plt.close(ax.figure)
    assert ax.get_position().height > 0.8


@pytest.mark.parametrize("name", ["energy_time", "decay", "plateaus", "relief", "waterfall"])
def test_silence_is_explained(name):
    ax = figures_of(response(np.zeros(999), 8000))[name]()
    ax.figure.draw_without_rendering()
    plt.close(ax.figure)
    assert "There is no decay" in ax.texts[0].get_text()


def test_a_decay_has_its_fits_its_noise_and_its_limit(ax):
    ac.plot.decay(RESULT, "2 kHz", ax=ax)
    (start, end), (top, bottom) = line(ax, "T30").get_data()
    assert (top, bottom) == pytest.approx((-5, -35), abs=1)
    assert 60 * (end - start) / (top - bottom) == pytest.approx(RESULT.t30["2 kHz"].magnitude)
    assert line(ax, "Noise").get_ydata()[0] == pytest.approx(-55, abs=1.5)
    assert line(ax, "Limit").get_xdata()[0] == pytest.approx(0.5 * 55 / 60, rel=0.08)
    assert ax.get_title() == "2 kHz"


def test_without_a_band_a_figure_is_broadband_or_else_near_1_khz(ax):
    for draw in (ac.plot.plateaus, ac.plot.lundeby):
        assert draw(IR, RESULT, ax=ax).get_title() == "Broadband"
    assert ac.plot.decay(RESULT, ax=ax).get_title() == "Broadband"
    predicted = ac.predict(box((5, 4, 3), 0.2, 0.5), BANDS, method="sea")
    assert ac.plot.decay(predicted, ax=ax).get_title() == "1 kHz"
    assert ac.plot.mode_groups(predicted, ax=ax).get_title() == "Mode groups, 1 kHz"
    with pytest.raises(ac.AcousimError, match="Only an analysis"):
        ac.plot.decay(predicted, "broadband")


def test_a_doubtful_fit_looks_different_and_says_why(ax):
    result = ac.analyze(response(decay(0.5, 1, 8000, noise_db=-41), 8000), BANDS)
    ac.plot.decay(result, "2 kHz", ax=ax)
    assert (line(ax, "T20").get_linestyle(), line(ax, "T30").get_linestyle()) == ("-", ":")
    assert line(ax, "T30").get_label().endswith("not valid (low_range)")


def test_a_prediction_has_no_noise_and_interrupted_noise_no_limit(ax):
    wall = ac.Material(absorption=0.2)
    room = ac.Room.shoebox(["5 m", "4 m", "3 m"], walls=wall, floor=wall, ceiling=wall)
    ac.plot.decay(ac.predict(room, BANDS, method="sabine"), "1 kHz", ax=ax)
    assert [x.get_label()[:3] for x in ax.lines] == ["Dec", "EDT", "T20", "T30"]
    ax.clear()
    steady = np.random.default_rng(5).standard_normal(16_000)
    take = response(np.r_[steady, decay(0.5, 1.5, 8000, noise_db=-50)], 8000)
    ac.plot.decay(ac.measurement.interrupted_noise(take, BANDS), "2 kHz", ax=ax)
    assert ax.lines[-1] is line(ax, "Noise")
    assert ax.lines[-1].get_ydata()[0] == pytest.approx(-50, abs=1)


def test_plateaus_and_rounds_lie_on_the_curve_under_them(ax):
    steps = RESULT.curve("2 kHz").noise.steps
    for draw, name in ((ac.plot.plateaus, "T30"), (ac.plot.lundeby, f"Round {len(steps)}")):
        ax.clear()
        draw(IR, RESULT, "2 kHz", ax=ax)
        times = np.linspace(0.1, 0.35)
        drawn, under = (np.interp(times, *x.get_data()) for x in (line(ax, name), ax.lines[0]))
        assert abs((drawn - under).mean()) < 1.5
    assert line(ax, "Round 1").get_xdata()[1] == steps[0].crossing_s


def test_the_map_is_blank_beyond_the_limits(ax):
    (mesh,) = ac.plot.relief(RELIEF, range_db=200, ax=ax).collections
    assert (mesh.get_array().mask == np.isnan(RELIEF.levels_db)).all()
    assert "1k" in [text.get_text() for text in ax.get_yticklabels()]


def test_the_mask_has_the_standards_breakpoints_for_thirds():
    ratios, least, most = class_1_mask(3)
    published = [1, 1.02667, 1.05575, 1.08746, 1.12202, 1.12202, 1.29437, 1.88173, 3.05365, 5.39195]
    assert ratios[9:] == pytest.approx(published, abs=1e-5)
    assert ratios * ratios[::-1] == pytest.approx(1)
    assert (least[-4], most[13]) == (16.6, 5.3)


@pytest.mark.parametrize(("fraction", "rate"), [(1, None), (3, "44.1 kHz"), (12, None)])
def test_the_drawn_filter_lies_within_the_drawn_mask(ax, fraction, rate):
    bands = ac.BandSet(fraction, "8 kHz", "16 kHz")
    ac.plot.filter_bank(bands, bands.labels[-1], sample_rate=rate, ax=ax)
    points = np.log10(line(ax, bands.labels[-1]).get_xydata() * [1, 0] + [0, 1])
    points[:, 1] = line(ax, bands.labels[-1]).get_ydata()
    corners = ax.collections[0].get_paths()[0].vertices.copy()
    corners[:, 0] = np.log10(corners[:, 0])
    assert mpl.path.Path(corners).contains_points(points[points[:, 1] > -80]).all()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: ac.plot.decay(IR, "1 kHz"), "result must be of type DecayResult"),
        (lambda: ac.plot.decay(RESULT, "63 Hz"), "no 63 Hz band"),
        (lambda: ac.plot.relief(IR), "ac.decay_relief"),
        (lambda: ac.plot.energy_time(IR), "ac.energy_time_curve"),
        (lambda: ac.plot.waterfall(RELIEF, ax=Figure().add_subplot()), "3-D"),
        (lambda: ac.plot.filter_bank(BANDS, "2 kHz", sample_rate="4 kHz"), "above half"),
        (lambda: ac.plot.lundeby(response(IR.samples / 2, 8000), RESULT, "1 kHz"), "not the anal"),
    ],
)
def test_misuse_is_named_and_leaves_no_figure_open(draw, message):
    with pytest.raises(ac.AcousimError, match=message):
        draw()
    assert not plt.get_fignums()
