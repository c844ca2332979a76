import numpy as np
import pytest

import acousim as ac
from benchmarks import rooms
from tests.samples.prediction import KILOHERTZ

# T30, EDT, C80, D50, Ts and G from an independent tracer, good to about 0.1 dB and 1 %.
CHECKS = {
    "seminar_room": {
        "R1": (2.08, 2.05, -1.7, 0.27, 0.151, 25.9),
        "R5": (2.07, 2.03, -0.9, 0.32, 0.139, 26.4),
    },
    "auditorium": {
        "R1": (2.14, 2.14, -0.4, 0.36, 0.136, 9.3),
        "R3": (2.13, 2.02, -0.7, 0.34, 0.140, 8.6),
        "R4": (2.12, 2.01, 1.9, 0.51, 0.106, 10.6),
    },
}


def simulate(name, **options):
    sources = {"S1": rooms.places(name, "source")["S1"]}
    receivers = rooms.places(name, "receiver")
    return ac.simulate(
        rooms.room(name), sources=sources, receivers=receivers, progress_bar=False, **options
    )


@pytest.mark.parametrize("name", CHECKS)
def test_agrees_with_an_independent_tracer_at_the_promised_precision(data, name):
    result = simulate(name, bands=KILOHERTZ)
    for receiver, expected in CHECKS[name].items():
        seat = result[receiver]
        found = [x.magnitudes[0] for x in (seat.t30, seat.edt, seat.c80, seat.d50, seat.ts, seat.g)]
        noticeable = [0.05 * expected[0], 0.05 * expected[1], 1, 0.05, 0.01, 1]
        assert np.abs(np.subtract(found, expected) / noticeable).mean() < 0.3
    assert all(seat.c80.sigmas[0] <= 0.2 for seat in result)
    assert all(seat.t30.sigmas[0] <= 0.01 * seat.t30.magnitudes[0] for seat in result)
    assert result.to_frame().valid.all()


def test_the_concert_hall(data):
    result = simulate("concert_hall", rays=30_000)
    times = np.mean([seat.t20.magnitudes for seat in result], axis=0)
    assert times == pytest.approx([2.3, 2.8, 3.4, 3.6, 3.2, 2.2], rel=0.04)
    # From a plain tracer that shares no code with ours (400,000 rays). Spheres of 0.2 and 0.35 m
    # give 7.97 and 7.98 dB. Larger ones reach through the chairs and read low: 7.58 dB at 1 m.
    assert np.mean([seat.g["1 kHz"].magnitude for seat in result]) == pytest.approx(7.98, abs=0.25)
    assert result.lost.max() < 1e-4
