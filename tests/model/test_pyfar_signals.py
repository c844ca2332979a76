"""Samples in and out: numpy's arrays and pyfar's signals."""

import inspect
import subprocess
import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest

import acousim as ac
from tests.samples.arrays import responses
from tests.samples.core import response
from tests.samples.prediction import box
from tests.samples.seats import hear

ARRAY = responses(4, 0.6) / 10
IRS = [response(row, 16_000) for row in ARRAY]
BANDS = ac.BandSet.octaves("1 kHz", "2 kHz")


@pytest.fixture(scope="module")
def pf():
    with warnings.catch_warnings(action="ignore"):  # its own dependencies warn as they load
        return pytest.importorskip("pyfar")


def test_numpy_takes_a_response():
    assert np.asarray(IRS[0]) is IRS[0].samples
    assert np.array_equal(np.array(IRS), ARRAY)
    assert np.asarray(IRS[0], dtype=np.float32).dtype == np.float32
    assert np.array(IRS[0]).flags.writeable
    sweep = ac.measurement.ExponentialSweep(duration="1 s")
    assert np.array_equal(sweep, sweep.samples)


def test_one_row_or_column_is_one_channel():
    assert response(ARRAY[:1], 16_000) == response(ARRAY[:1].T, 16_000) == IRS[0]


def test_there_and_back(pf):
    signal = IRS[0].to_pyfar()
    assert (type(signal), signal.sampling_rate, signal.cshape) == (pf.Signal, 16_000, (1,))
    assert ac.ImpulseResponse.from_pyfar(signal) == IRS[0]
    signal.time[0, 0] = 9
    assert IRS[0].samples[0] == ARRAY[0, 0]


def test_a_spectrum_is_read_and_left_as_it_was(pf):
    signal = pf.Signal(ARRAY[0], 16_000, fft_norm="rms")
    signal.domain = "freq"
    np.testing.assert_allclose(ac.ImpulseResponse.from_pyfar(signal), ARRAY[0], atol=1e-12)
    assert signal.domain == "freq"


def test_what_is_no_response_is_refused(pf):
    for given, message in [
        (pf.Signal(ARRAY.reshape(2, 2, -1), 16_000), r"4 channels.*signal\[0, 0\]"),
        (pf.Signal(ARRAY[0] * 1j, 16_000, is_complex=True), "real numbers"),
        (pf.TimeData([1.0, 0.5], [0, 1]), "not TimeData"),
    ]:
        with pytest.raises(ac.AcousimError, match=message):
            ac.sti(given)


def test_a_fault_is_not_dropped_in_silence(pf):
    band = {"low": "50 Hz", "high": "5 kHz"}
    clipped = ac.measurement.MeasuredResponse(ARRAY[0], "16 kHz", **band, flags=["clipped"])
    with pytest.warns(ac.AcousimWarning, match="clipped"):
        clipped.to_pyfar()


def test_each_channel_is_a_response(pf, tmp_path):
    signal = pf.Signal(ARRAY.reshape(2, 2, -1), 16_000)
    assert ac.analyze_many(signal, BANDS) == ac.analyze_many(IRS, BANDS)
    ac.write(tmp_path / "a.mat", signal)
    assert list(ac.read_all(tmp_path / "a.mat")) == IRS
    seat = hear(box((8, 5, 3), 0.2, 0.3), method="barron")["S", "R"]
    assert seat.convolve(signal[0, 0]) == seat.convolve(IRS[0])


def takers():
    """Every public function that takes a response, with the arguments that do."""
    for space in [ac, *(x for name in ac.__all__ if inspect.ismodule(x := getattr(ac, name)))]:
        for function in filter(inspect.isfunction, (getattr(space, x) for x in space.__all__)):
            parameters = inspect.signature(function).parameters.values()
            names = [p.name for p in parameters if "ImpulseResponse" in str(p.annotation)]
            if names and function not in (ac.write, ac.plot.explore):
                yield pytest.param(function, names, id=function.__name__)


def outcome(function, arguments):
    try:
        result = function(**arguments)
    except ac.AcousimError as error:  # these samples are no sweep, tone or interrupted noise
        return str(error)
    if isinstance(result, plt.Axes):
        plt.close("all")
        return [np.asarray(line.get_ydata()).tobytes() for line in result.lines]
    return result


@pytest.mark.parametrize(("function", "names"), list(takers()))
def test_a_signal_is_taken_wherever_a_response_is(pf, function, names):
    others = {
        "bands": BANDS,
        "calibration": 100.0,
        "direct_distance": "1 m",
        "distances": ["2 m", "4 m", "8 m", "16 m"],
        "level_db": 94,
        "reference_distance": "1 m",
        "reflected_distance": "9 m",
        "result": ac.analyze(IRS[0], BANDS),
        "scale": 10,
    }
    known = inspect.signature(function).parameters
    others = {name: value for name, value in others.items() if name in known}
    # Each method of handling noise takes only its own second response.
    variants = [{"noise": "hirata", "background": None}, {"noise": "threshold", "repeat": None}]
    for variant in variants if function is ac.analyze else [{}]:
        ours, theirs = {}, {}
        for place, name in enumerate(names):
            several = name in {"irs", "recordings"}
            ours[name] = IRS if several else IRS[place]
            theirs[name] = pf.Signal(ARRAY if several else ARRAY[place], 16_000)
        expected = outcome(function, others | ours | variant)
        assert outcome(function, others | theirs | variant) == expected


def test_pyfar_is_not_imported_unasked_and_its_absence_is_named():
    script = """
import sys, acousim as ac
ir = ac.ImpulseResponse([1.0, 0.5], "48 kHz")
ac.analyze_many([ir])
assert "pyfar" not in sys.modules
sys.modules["pyfar"] = None
ir.to_pyfar()
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stderr.strip().endswith("pip install pyfar")


def test_the_constructor_names_the_way_in(pf):
    with pytest.raises(ac.AcousimError, match="from_pyfar"):
        ac.ImpulseResponse(pf.Signal(ARRAY[0], 16_000), "16 kHz")
