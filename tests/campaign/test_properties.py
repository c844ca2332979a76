"""What holds in any campaign. Nothing in the code clamps a level."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import acousim as ac

BANDS = ac.BandSet.octaves("1 kHz", "8 kHz")
PLAN = ac.Geometry(["0 m", "0 m"], {1: ["1 m", "0 m"], 2: ["0 m", "30 m"], 3: ["90 m", "90 m"]})
TIME = np.arange(2400) / 24_000


@st.composite
def responses(draw):
    """Clicks, whose peak sets the scale, and tones and decays, whose energy does."""
    noise = np.random.default_rng(draw(st.integers(0, 99))).standard_normal(len(TIME))
    shapes = (np.arange(len(TIME)) == 300, np.sin(2e4 * TIME), noise * np.exp(-100 * TIME), noise)
    samples = draw(st.sampled_from(shapes)) + noise * draw(st.sampled_from([0, 1e-5, 1e-2]))
    return samples * 10 ** draw(st.floats(-6, 6))


campaigns = st.dictionaries(
    st.tuples(st.sampled_from("ab"), st.sampled_from(["source", 1, 2, 3, "Z"])),
    responses(),
    min_size=1,
    max_size=5,
)
conventions = st.sampled_from(["physical", "matlab"])


def run(arrays, convention, gain=1):
    irs = {key: ac.ImpulseResponse(gain * samples, "24 kHz") for key, samples in arrays.items()}
    options = ac.campaign.Settings(bands=BANDS, geometry=PLAN, length="80 ms")
    return ac.campaign.run(irs, options, convention=convention)


@given(campaigns, conventions)
def test_levels_are_under_full_scale_add_up_and_average(arrays, convention):
    result = run(arrays, convention)
    table = result.to_frame()
    assert (table[table.parameter == "level"].value <= 0).all()
    for item in (*result.points, *result.averages):
        energy = np.sum(10 ** (item.levels.values / 10))
        assert item.total.value_db == pytest.approx(10 * np.log10(energy), abs=1e-9)
    for average in result.averages:
        members = np.array([point.levels.values for point in result.receivers(average.variant)])
        assert (members.min(axis=0) <= average.levels.values).all()
        assert (average.levels.values <= members.max(axis=0)).all()
    loudest = max(max(p.peak, 10 ** (p.total.value_db / 20) * p.full_scale) for p in result.points)
    assert result.full_scale == pytest.approx(loudest)


@settings(max_examples=20)
@given(campaigns, conventions, st.floats(1e-6, 1e6), st.sampled_from([1, -1]))
def test_a_common_gain_changes_no_level(arrays, convention, gain, sign):
    plain, scaled = run(arrays, convention), run(arrays, convention, sign * gain)
    assert scaled.full_scale == pytest.approx(gain * plain.full_scale)
    for a, b in zip(plain.points + plain.averages, scaled.points + scaled.averages, strict=True):
        assert b.levels.values == pytest.approx(a.levels.values, abs=1e-6)
        assert b.t20.magnitudes[b.t20.valid] == pytest.approx(a.t20.magnitudes[a.t20.valid])


@settings(max_examples=20)
@given(campaigns, conventions, st.randoms())
def test_the_order_changes_nothing(arrays, convention, random):
    shuffled = dict(random.sample(list(arrays.items()), len(arrays)))
    assert run(shuffled, convention) == run(arrays, convention)
