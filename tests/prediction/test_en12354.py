"""The room of EN 12354-6:2003, Annex E."""

import numpy as np
import pytest

import acousim as ac
from acousim import RoomObject, Surface
from acousim.prediction import absorption_area
from tests.samples.prediction import KILOHERTZ, air_with_speed, box, still

AIR = air_with_speed(345.6)
SIZE = (4.54, 2.73, 2.40)


def office(scattering=0.0, lined=False, objects=()):
    patches = [Surface(ac.Material(0.85, scattering), "9.81 m²", "y0")] if lined else []
    absorption = [0.04] * 4 + [0.05, 0.02]
    return box(SIZE, absorption, scattering, patches=patches, objects=objects, atmosphere=AIR)


HARD = [
    RoomObject(volume=f"{v} m³", count=n) for v, n in ((0.15, 1), (0.6, 1), (0.05, 2), (0.65, 2))
]


@pytest.mark.parametrize(
    ("room", "area", "time"),
    [
        (office(), 2.26, 2.103),
        (office(objects=HARD), 5.03, 0.878),
        (office(lined=True), 10.21, 0.466),
    ],
    ids=["empty", "objects", "lined"],
)
def test_the_examples_of_clause_4(room, area, time):
    assert absorption_area(room)["1 kHz"].magnitude == pytest.approx(area, abs=0.005)
    assert still(room, "sabine").t60.magnitudes[0] == pytest.approx(time, rel=0.002)


def test_the_empty_room_with_air():
    result = ac.predict(office(), KILOHERTZ, method="sabine")
    assert round(result.t60.magnitudes[0], 1) == 2.0


def test_the_lined_room_by_annex_d():
    result = still(office(lined=True), "en12354")
    fields = result.fields("1 kHz")
    assert fields.names == ("x", "y", "z", "d")
    assert fields.transition_hz == pytest.approx(970.4, abs=0.1)
    assert fields.absorption_areas_m2 == pytest.approx([13.69, 2.04, 13.22, 10.21], abs=0.02)
    assert fields.decay_times_s == pytest.approx([0.35, 2.34, 0.36, 0.47], abs=0.006)
    assert result.t20.magnitudes[0] == pytest.approx(0.877, abs=0.001)


def test_with_scattering():
    result = still(office(0.2, lined=True), "en12354")
    areas = result.fields("1 kHz").absorption_areas_m2
    assert areas == pytest.approx([11.688, 5.378, 11.703, 9.613], abs=0.005)
    assert result.t20.magnitudes[0] == pytest.approx(0.549, abs=0.001)


def test_below_the_transition():
    result = ac.predict(office(None, lined=True), method="en12354", air_absorption=False)
    assert result.fields("500 Hz").absorption_areas_m2 == pytest.approx([5.639], abs=0.002)
    assert result.t20["500 Hz"].magnitude == pytest.approx(0.844, abs=0.001)
    assert ["scattering_assumed" in flags for flags in result.t20.flags] == [False] * 3 + [True] * 3


def test_objects_obey_the_power_balance():
    objects = [RoomObject("1.5 m²", near="x1"), RoomObject("0.5 m²", count=2)]
    bare = still(office(lined=True), "en12354").fields("1 kHz").absorption_areas_m2
    shares, coupling = np.array([0.1684, 0.1868, 0.1931]), np.array([1, 2.5, 2.5])
    balance = np.diag([*(bare[:3] + coupling), bare[3] + 2.5 + shares @ coupling])
    balance[:3, 3], balance[3, :3] = -shares * coupling, -coupling
    sources = np.append(shares, 1)
    fields = still(office(lined=True, objects=objects), "en12354").fields("1 kHz")
    expected = sources / np.linalg.solve(balance, sources)
    assert fields.absorption_areas_m2 == pytest.approx(expected, rel=1e-3)
