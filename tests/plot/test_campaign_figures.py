import io
import math

import numpy as np
import pytest
from matplotlib.colors import same_color
from matplotlib.figure import Figure

import acousim as ac
from tests.plot.drawn import ODD_NAMES, PLACES, campaign, legend, line

HALF_DB = 20 * math.log10(0.5)


def axes():
    return Figure(layout="constrained").add_subplot()


def test_spectra_show_each_variant_or_its_receivers():
    ax = ac.plot.spectra(campaign(), ax=axes())
    bare, lined = (line(ax, name).get_ydata() for name in ("bare", "lined"))
    np.testing.assert_allclose(lined - bare, HALF_DB)
    assert ax.get_ylabel() == "Level (dBFS)"
    ax = ac.plot.spectra(campaign(), "bare", ax=axes())
    each = line(ax, "each receiver, where valid").get_ydata().reshape(6, 4)[:, :3]
    np.testing.assert_allclose(10 * np.log10(np.mean(10 ** (each / 10), axis=0)), bare)


def test_a_difference_has_its_sign_and_its_variants_colour():
    ax = ac.plot.difference(campaign(), "lined", "bare", ax=axes())
    np.testing.assert_allclose(line(ax, "lined").get_ydata(), HALF_DB)
    assert (ax.get_title(), ax.get_ylabel()) == ("Level above bare", "Difference (dB)")
    spectra = ac.plot.spectra(campaign(), ax=axes())
    assert same_color(line(ax, "lined").get_color(), line(spectra, "lined").get_color())


def test_a_free_field_lies_on_the_free_field_line():
    ax = ac.plot.level_against_distance(campaign(), band="1 kHz", ax=axes())
    distances, levels = line(ax, "bare").get_data()
    np.testing.assert_allclose(distances, sorted(math.hypot(*at) for at in PLACES.values()))
    np.testing.assert_allclose(levels, line(ax, "free field, 6 dB per doubling").get_ydata())
    assert (ax.get_xscale(), ax.get_ylabel()) == ("log", "Level at 1 kHz (dBFS)")


def test_maps_keep_the_spacing_and_share_one_scale():
    bare, lined = (ac.plot.level_map(campaign(), x, ax=axes()) for x in ("bare", "lined"))
    loud, quiet = bare.collections[0], lined.collections[0]
    assert loud.get_coordinates()[0, :, 0].tolist() == [0.5, 1.5, 3, 4.5]
    assert loud.get_coordinates()[:, 0, 1].tolist() == [-0.5, 1.5, 3.5]
    assert bare.get_aspect() == 1
    distances = np.hypot(*np.meshgrid([1, 2, 4], [0, 3]))
    levels = np.asarray(loud.get_array())
    np.testing.assert_allclose(levels - levels[0, 0], -20 * np.log10(distances), atol=1e-9)
    low, high = loud.get_clim()
    assert quiet.get_clim() == (low, high)
    assert low <= quiet.get_array().min() < low + 1
    assert high - 1 < levels.max() <= high
    assert not bare.patches


def test_a_doubtful_cell_is_hatched_and_in_brackets():
    ax = ac.plot.level_map(campaign(("bare",), noisy=2), "bare", ax=axes())
    (hatched,) = ax.patches
    assert hatched.get_hatch()
    assert hatched.get_bbox().contains(*PLACES[2])
    assert [text.xy for text in ax.texts if "(" in text.get_text()] == [PLACES[2]]
    assert legend(ax) == ["source", "not valid"]


def test_scattered_receivers_are_discs_where_they_stand():
    places = (("a", (1.0, 2.0)), ("b", (3.0, 5.0)), ("c", (7.0, -1.0)))
    ax = ac.plot.level_map(campaign(("bare",), places), "bare", ax=axes())
    assert sorted(map(tuple, ax.collections[0].get_offsets().tolist())) == [x for _, x in places]


def test_names_stay_text():
    result = campaign(ODD_NAMES, (("$a_$", (1, 0)), ("ö", (2, 0))))
    drawn = [ac.plot.spectra(result, ax=axes()), ac.plot.level_map(result, "$1_$", ax=axes())]
    drawn.append(ac.plot.difference(result, "_Hörsaal", "$1_$", ax=axes()))
    for ax in drawn:
        ax.figure.savefig(io.BytesIO(), format="png")
    assert set(legend(drawn[0])) == set(ODD_NAMES)
    assert drawn[1].get_title() == "$1_$"


def test_misuse_is_named():
    with pytest.raises(ac.AcousimError, match="The variants are: bare, lined"):
        ac.plot.spectra(campaign(), "tiled")
    with pytest.raises(ac.AcousimError, match="campaign must be"):
        ac.plot.level_against_distance("dataraw")
    with pytest.raises(ac.AcousimError, match="ax must be"):
        ac.plot.level_map(campaign(), "bare", ax=Figure())
