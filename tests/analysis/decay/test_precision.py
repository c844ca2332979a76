"""Bands are filtered in single precision only where that cannot be seen."""

import numpy as np
import pytest

import acousim as ac
from acousim.analysis.decay import bands
from tests.samples.core import decay, response

BANDS = ac.BandSet.octaves("125 Hz", "4 kHz")
HUM = np.sin(2 * np.pi * 125 * np.arange(32_000) / 16_000)


@pytest.mark.parametrize(
    "samples",
    [
        *(decay(0.4, 2, 16_000, noise_db) for noise_db in (-40, -85, -160)),
        # All frequencies together end high, but the upper bands fall by 160 dB.
        decay(0.4, 2, 16_000, -160) + 0.01 * HUM,
    ],
)
def test_figures_and_noise_floors_are_those_of_double_precision(samples, monkeypatch):
    def analysed():
        result = ac.analyze(response(samples, 16_000), BANDS)
        return result.to_frame(), [curve.noise.level_db for curve in result.curves]

    table, floors = analysed()
    monkeypatch.setattr(bands, "HUGE", 0)
    exact, exact_floors = analysed()
    assert table["flags"].tolist() == exact["flags"].tolist()
    assert floors == pytest.approx(exact_floors, abs=0.01)
    times = table.unit == "s"
    np.testing.assert_allclose(table.value[times], exact.value[times], rtol=1e-5)
