import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st

import acousim as ac

DECIBELS = st.floats(-300, 200)


@given(st.lists(DECIBELS, min_size=1))
def test_an_energy_mean_lies_between_the_arithmetic_mean_and_the_maximum(values):
    mean = ac.Level.mean(ac.Level(value, "dB SPL") for value in values).value_db
    assert statistics.fmean(values) - 1e-9 <= mean <= max(values)


@given(DECIBELS, st.integers(1, 50))
def test_equal_levels_average_to_themselves(value, count):
    assert ac.Level.mean([ac.Level(value, "dB SPL")] * count) == ac.Level(value, "dB SPL")


def test_levels_add_by_energy():
    assert (ac.Level(-10, "dBFS") + ac.Level(-10, "dBFS")).value_db == pytest.approx(
        -6.99, abs=5e-3
    )
    mean = ac.Level.mean([ac.Level(60, "dB SPL"), ac.Level(80, "dB SPL")])
    assert mean.value_db == pytest.approx(77.03, abs=5e-3)


def test_references_do_not_mix_and_full_scale_is_the_top():
    with pytest.raises(ac.AcousimError, match="cannot be combined"):
        ac.Level(-10, "dBFS") + ac.Level(60, "dB SPL")
    with pytest.raises(ac.AcousimError, match="exceeds full scale"):
        ac.Level(-1, "dBFS") + ac.Level(-1, "dBFS")
