import subprocess
import sys

import numpy as np
import pint
import pytest

import acousim as ac
from acousim.units import CubicMetres, Hertz, Kelvin, Metres, Percent, Seconds, SquareMetres

FOREIGN = pint.UnitRegistry()


@pytest.mark.parametrize(
    ("measure", "given", "expected"),
    [
        (Hertz, "44,1 kHz", 44_100),
        (Hertz, "1 000 Hz", 1000),
        (Hertz, "48khz", 48_000),
        (Hertz, FOREIGN.Quantity(np.uint16(500), "kHz"), 500_000),
        (Metres, "1,5 m", 1.5),
        (Metres, "10 ft", 3.048),
        (Metres, ac.Q(FOREIGN.Quantity(25, "cm")), 0.25),
        (Kelvin, "20 °C", 293.15),
        (Kelvin, "68 degF", 293.15),
        (Kelvin, ac.Q(-5, "degC"), 268.15),
        (SquareMetres, "12 m2", 12),
        (SquareMetres, "12 m²", 12),
        (CubicMetres, "1000 ft3", 28.316846592),
        (Seconds, "250 µs", 0.00025),
        (Percent, "41,7 %", 41.7),
    ],
)
def test_what_people_type_is_read(measure, given, expected):
    assert measure.of(given, "x") == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("measure", "given"),
    [
        (Hertz, 48_000),
        (Hertz, "48000"),
        (Hertz, "1,000 Hz"),
        (Hertz, "2 m"),
        (Hertz, "nan Hz"),
        (Hertz, "1e999 Hz"),
        (Hertz, "100 rad/s"),
        (Hertz, "100 rpm"),
        (Hertz, ac.Q(100, "cycle/s")),
        (Hertz, ac.Q(np.nan, "Hz")),
        (Hertz, ac.Q([1, 2], "Hz")),
        (Hertz, "-1 Hz"),
        (Hertz, None),
        (Hertz, Seconds(1)),
        (Kelvin, ac.Q(20, "delta_degC")),
        (Percent, "50 deg"),
        (Percent, ac.Q(3, "dB")),
        (Metres, "2 m ** 9 ** 9 ** 9"),
        (Metres, "2 parsnips"),
    ],
)
def test_a_trap_is_refused_with_the_argument_and_a_fix(measure, given):
    with pytest.raises(ac.UnitError, match=r'the_argument.*"'):
        measure.of(given, "the_argument", above=0)


def test_changing_a_quantity_in_place_leaves_the_value_alone():
    ir = ac.ImpulseResponse([1.0], sample_rate="48 kHz")
    ir.sample_rate.ito("kHz")
    assert ir.sample_rate.magnitude == 48_000


def test_the_users_unit_format_changes_nothing(monkeypatch):
    monkeypatch.setattr(pint.get_application_registry().formatter, "default_format", "~L")
    assert ac.Q(ac.Q(2, "km/h")).m_as("m/h") == 2000
    with pytest.raises(ac.UnitError):
        Kelvin.of(ac.Q(20, "delta_degC"), "x")


def test_importing_loads_nothing_heavy():
    heavy = "{'numpy', 'scipy', 'pint', 'pandas', 'matplotlib'}"
    code = f"import sys, acousim, acousim.cli; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
