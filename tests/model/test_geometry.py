import pytest

import acousim as ac

ORIGIN = ["0 m", "0 m"]


def test_distances_in_two_and_three_dimensions():
    flat = ac.Geometry(["1 m", "1 m"], {"a": ["4 m", "500 cm"], 2: ac.Q([1, 3], "m")})
    assert flat.names == ("a", "2")
    assert flat.distances.m_as("m").tolist() == [5, 2]
    assert flat.coordinates(2).m_as("m").tolist() == [1, 3]
    solid = ac.Geometry(ac.Q([0, 0, 1], "m"), [("R1", ["2 m", "-3 m", "7 m"])])
    assert solid.distance("R1").m_as("m") == 7
    assert solid.source.m_as("m").tolist() == [0, 0, 1]


@pytest.mark.parametrize(("listed", "asked"), [("R1", "r01"), ("Z2-1", "z2_1"), ("07", 7)])
def test_spellings_of_one_name(listed, asked):
    assert ac.Geometry(ORIGIN, {listed: ["3 m", "4 m"]}).distance(asked).m_as("m") == 5


def test_decimals_in_names_stay_apart():
    assert len(ac.Geometry(ORIGIN, {"1.05": ORIGIN, "1.5": ORIGIN, "10": ORIGIN, "1": ORIGIN})) == 4


@pytest.mark.parametrize(
    ("source", "receivers", "message"),
    [
        ([0, 0], {"a": ORIGIN}, "source needs a unit"),
        (["0 m"], {"a": ORIGIN}, "two or three coordinates"),
        (ORIGIN, {"a": ["1 m", "1 m", "1 m"]}, "receiver a has 3 coordinates and the source 2"),
        (ORIGIN, {"a": ["1 s", "1 m"]}, "receiver a is in second"),
        (ORIGIN, {"R1": ORIGIN, "r01": ORIGIN}, "'R1' and 'r01' have one name"),
        (ORIGIN, {}, "each name its coordinates"),
        (ORIGIN, [["1 m", "2 m"]], "each name its coordinates"),
        (ORIGIN, {" ": ORIGIN}, "a letter or a digit"),
    ],
)
def test_misuse(source, receivers, message):
    with pytest.raises(ac.AcousimError, match=message):
        ac.Geometry(source, receivers)


def test_an_unknown_receiver_lists_the_known():
    with pytest.raises(ac.AcousimError, match=r"no receiver 'c'.*a, b"):
        ac.Geometry(ORIGIN, {"a": ORIGIN, "b": ORIGIN}).distance("c")
