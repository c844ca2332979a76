import numpy as np
import pytest
from scipy.signal import resample_poly

import acousim as ac
from acousim import measurement as m
from tests.samples.core import response
from tests.samples.measurement import played, room

FINE = resample_poly(np.pad(room(0.4, rate=36_000), 200), 16, 3)  # at 192 kHz, empty above 18 kHz


def take(quarters, seed, noise_db=-70):
    return response(played(np.pad(FINE, (quarters, 0))[::4], delay=0, noise_db=noise_db, seed=seed))


def test_four_repeats_at_fractional_delays_halve_the_noise():
    mean = m.average_repeats(take(delay, delay) for delay in (400, 1, 1702, 7007))
    error = mean.samples - take(400, 0, None).samples[: len(mean)]
    assert np.std(error[100:]) == pytest.approx(10 ** (-70 / 20) / 2, rel=0.03)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (response(room(0.4, seed=9)), "one position"),
        (response(-take(40, 2).samples), "polarity"),
        (response(FINE, 192_000), "different sample rates"),
    ],
)
def test_what_is_no_repeat_is_refused(other, message):
    with pytest.raises(ac.AcousimError, match=message):
        m.average_repeats([take(0, 1), other])
