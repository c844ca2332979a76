import numpy as np
import pytest

import acousim as ac
from tests.samples.prediction import CHECK_ROOMS, KILOHERTZ, box, classroom, still

# T20 from an independent tracer, good to about 3 %.
TRACED = {
    "even": 0.61,
    "bare": 1.79,
    "classroom": 0.635,
    "furnished": 0.36,
    "three faces": 0.33,
    "gym": 3.08,
    "cube": 0.96,
}


@pytest.mark.parametrize("name", TRACED)
def test_agrees_with_an_independent_tracer(name):
    t20 = still(CHECK_ROOMS[name], "particles").t20["1 kHz"]
    assert t20.valid
    assert t20.magnitude == pytest.approx(TRACED[name], rel=0.08)


def test_a_diffuse_cube_follows_kuttruff():
    # Eyring's exponent, corrected for the spread of the free paths: γ² = 0.342 in a cube.
    exponent = -np.log(1 - 0.15)
    expected = 24 * np.log(10) / 343.2 * 125 / (150 * exponent * (1 - 0.342 / 2 * exponent))
    result = still(box((5, 5, 5), 0.15, 1.0), "particles", particles=5000)
    assert result.t30.magnitudes[0] == pytest.approx(expected, rel=0.01)


def test_the_uncertainty_is_the_spread_between_seeds():
    runs = [still(classroom(), "particles", seed=seed, particles=2000).t20 for seed in range(25)]
    spread = np.std([run.magnitudes[0] for run in runs], ddof=1)
    stated = np.sqrt(np.mean([run.sigmas[0] ** 2 for run in runs]))
    assert stated == pytest.approx(spread, rel=0.35)


def test_a_gap_under_a_perfect_absorber_is_traced_without_a_warning():
    # Every particle of a run may be absorbed, so that its energy underflows.
    room = box((19, 45, 0.15), [0.001, 0.5, 0.0, 1.0, 0.0, 1.0], [0, 1, 0, 0, 0, 1])
    curve = still(room, "particles", particles=1000).curves[0]
    assert curve.levels_db[-1] < -60


def test_a_seed_repeats_its_result():
    first, again, other = (
        still(classroom(), "particles", seed=s, particles=1000) for s in (1, 1, 2)
    )
    assert first == again != other


def test_a_figure_that_rests_on_a_few_particles_is_not_valid():
    room = box((9.5, 7, 2.5), [0.01] * 5 + [0.9], 0.0)
    t30 = ac.predict(room, KILOHERTZ, method="particles", particles=1000, air_absorption=False).t30
    assert "few_particles" in t30.flags[0]
    assert not t30.valid[0]
