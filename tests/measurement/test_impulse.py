import numpy as np
import pytest

import acousim as ac
from acousim import measurement as m
from tests.samples.measurement import played, recording, room

ROOM = room(0.6)
TRUTH = ac.analyze(ac.ImpulseResponse(ROOM, "48 kHz"))


def claps(*events):
    """Five seconds with an offset, and a clap for each (second, strength)."""
    source = np.zeros(240_000)
    for second, strength in events:
        source[round(second * 48_000)] = strength
    return played(source, ROOM, delay=0, noise_db=-95)[:240_000] + 0.02


@pytest.mark.parametrize(
    ("events", "best"),
    [
        ([(0, 5)], 0),
        ([(2.2, 5)], 2.2),
        ([(0.5, 0.1), (2, 5), (4, 2)], 2),
        ([(1, 5), (1.3, 4), (3, 3)], 3),
    ],
    ids=["at once", "alone", "among others", "the loudest is cut off"],
)
def test_the_clap_is_the_room(events, best):
    ir = m.cut_impulse(recording(claps(*events)))
    assert 0 <= best - ir.start_s < 0.02
    result = ac.analyze(ir)
    assert result.t30.magnitudes == pytest.approx(TRUTH.t30.magnitudes, rel=0.02)
    assert result.c80.magnitudes == pytest.approx(TRUTH.c80.magnitudes, abs=0.4)


def test_clipping():
    with pytest.warns(ac.AcousimWarning, match="recording is clipped"):
        assert m.cut_impulse(recording(claps((1, 40)).clip(-1, 1))).flags == ("clipped",)
    with pytest.warns(ac.AcousimWarning, match="loudest impulse is clipped"):
        ir = m.cut_impulse(recording(claps((1, 40), (3, 10)).clip(-1, 1)))
    assert (round(ir.start_s), ir.flags) == (3, ())


def test_a_real_clap_is_found_again(data):
    clap = ac.read(data / "real/rir_clap.wav")
    ir = m.cut_impulse(recording(played(clap.samples, delay=88_200, noise_db=-110), 44_100))
    expected = ac.analyze(clap).t20.magnitudes[3:]
    assert ac.analyze(ir).t20.magnitudes[3:] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    "sound", [np.zeros(100_000), m.PinkNoise().samples, m.ExponentialSweep().samples, np.ones(9)]
)
def test_no_impulse(sound):
    with pytest.raises(ac.AcousimError, match="no impulse"):
        m.cut_impulse(recording(played(sound, ROOM, noise_db=-80)[: len(sound)]))
