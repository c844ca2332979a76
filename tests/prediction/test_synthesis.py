import numpy as np
import pytest

import acousim as ac
from acousim import read_room
from acousim.prediction import synthesize
from tests.samples.prediction import CHECK_ROOMS, CLASSROOM_FILE, classroom, still

ROOMS = {name: CHECK_ROOMS[name] for name in ("even", "bare", "classroom", "three faces")}


@pytest.mark.parametrize("room", [*ROOMS.values(), read_room(CLASSROOM_FILE)], ids=[*ROOMS, "file"])
def test_analysis_returns_the_predicted_t20(room):
    prediction = ac.predict(room)
    responses = [synthesize(prediction, sample_rate="16 kHz", seed=seed) for seed in range(4)]
    analysed = [ac.analyze(ir, prediction.bands).t20 for ir in responses]
    mean = np.mean([t20.magnitudes for t20 in analysed], axis=0)
    assert mean[2:] == pytest.approx(prediction.t20.magnitudes[2:], rel=0.05)
    assert all(t20.valid[2:].all() for t20 in analysed)


@pytest.mark.parametrize("method", ["sea", "particles", "sabine"])
def test_the_backward_integral_is_the_predicted_curve(method):
    prediction = still(classroom(), method, particles=2000)
    ir, curve = synthesize(prediction), prediction.curves[0]
    energy = np.cumsum(ir.samples[::-1] ** 2)[::-1]
    kept = curve.levels_db > -55
    levels = 10 * np.log10(np.interp(curve.times_s[kept], ir.times.m_as("s"), energy / energy[0]))
    assert levels == pytest.approx(curve.levels_db[kept], abs=1.5)


def test_a_seed_repeats_its_response():
    first, again, other = (synthesize(still(classroom()), seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert np.abs(first.samples).max() == 0.5
