import pytest

import acousim as ac

# ISO 9613-1, table 1: °C, %, nominal Hz, dB/km.
TABLE = """
-20 10 50 0.589, -20 50 1000 9.14, -20 70 8000 27.8, -20 100 10000 47.0, 0 10 50 0.302,
0 50 1000 6.83, 0 20 2000 34.6, 0 100 6300 88.0, 5 50 1000 5.08, 10 70 1000 3.66,
10 50 4000 46.7, 15 50 1000 4.16, 15 100 10000 105, 20 50 1000 4.66, 20 50 2000 9.86,
25 50 1000 5.68, 25 100 2000 11.4, 30 50 1000 7.03, 30 50 4000 24.5, 40 50 1000 9.52,
50 50 2000 24.8
"""


@pytest.mark.parametrize("row", TABLE.split(","), ids=str.strip)
def test_the_table_of_iso_9613_1(row):
    celsius, percent, hertz, expected = row.split()
    air = ac.Atmosphere(f"{celsius} degC", f"{percent} %")
    exact = ac.BandSet.third_octaves(f"{hertz} Hz", f"{hertz} Hz").centres[0]
    assert air.attenuation_db(exact, "1 km") == pytest.approx(float(expected), rel=0.004)


def test_the_table_of_iso_9613_2():
    centres = ac.BandSet.octaves("63 Hz", "8 kHz").centres
    found = ac.Atmosphere(humidity="70 %").attenuation_db(centres, "1 km")
    assert found == pytest.approx([0.1, 0.3, 1.1, 2.8, 5.0, 9.0, 22.9, 76.6], abs=0.05)


def test_a_bare_fraction_is_not_taken_for_a_percentage_in_the_fix():
    with pytest.raises(ac.UnitError, match='fraction, write "50 %"'):
        ac.Atmosphere(humidity=0.5)


def test_thin_air_and_the_speed_of_sound():
    thin = ac.Atmosphere(pressure="800 hPa")
    assert thin.attenuation_db("4 kHz", "1 km") == pytest.approx(29.17, abs=0.005)
    assert thin.speed_of_sound.m_as("m/s") == 343.2
    assert ac.Atmosphere("0 degC").speed_of_sound.m_as("m/s") == pytest.approx(331.3, abs=0.05)


@pytest.mark.parametrize(("temperature", "frequency"), [("60 degC", "1 kHz"), ("20 degC", "2 MHz")])
def test_it_says_when_it_is_outside_the_standard(temperature, frequency):
    air = ac.Atmosphere(temperature)
    assert air.accuracy(frequency) is None
    with pytest.warns(ac.AcousimWarning, match="outside the range of ISO 9613-1"):
        air.attenuation_db(frequency, "1 m")
    assert ac.Atmosphere().accuracy("63 kHz").m_as("%") == 10


@pytest.mark.parametrize(
    "given",
    [{"temperature": "20 K"}, {"humidity": "120 %"}, {"pressure": "1013 Pa"}, {"humidity": 0.5}],
)
def test_a_slip_is_refused_by_name(given):
    with pytest.raises(ac.AcousimError, match=next(iter(given))):
        ac.Atmosphere(**given)
