import json
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pandas as pd
import pytest

import acousim as ac
from acousim.batch import chunks, cores
from tests.samples.arrays import responses
from tests.samples.core import decay, response

BANDS = ac.BandSet.octaves("250 Hz", "8 kHz")
ARRAY = responses(5)


def many(array, **options):
    return ac.analyze_many(array, BANDS, sample_rate="16 kHz", **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"noise": "fixed", "limit": "0.3 s", "integration": "trapezoid", "fit": "two_point"},
        {"filtering": "reversed", "volume": "10 m³", "late_sound": "echo"},
    ],
)
def test_gives_the_figures_of_single_calls(options):
    array = np.vstack([ARRAY, np.zeros(8000), ARRAY[0] + np.roll(ARRAY[0], 4000)])
    singles = [ac.analyze(response(row, 16_000), BANDS, **options) for row in array]
    result = many(array, **options)
    frames = [single.to_frame() for single in singles]
    table = pd.concat(frames, keys=range(7), names=["channel"]).reset_index(0)
    pd.testing.assert_frame_equal(result.to_frame(), table.reset_index(drop=True))
    pd.testing.assert_frame_equal(
        result.to_frame(), pd.DataFrame(x.record() for x in result._rows())
    )
    t30 = result.t30
    np.testing.assert_allclose(t30.values.m_as("s"), [x.t30.magnitudes for x in singles])
    np.testing.assert_allclose(t30.uncertainties.m_as("s"), [x.t30.sigmas for x in singles])
    np.testing.assert_allclose(result.c80["1 kHz"].values, [x.c80["1 kHz"].value for x in singles])
    assert t30.valid.tolist() == [x.t30.valid.tolist() for x in singles]
    assert t30.broadband.flags.tolist() == [x.t30.broadband.flags for x in singles]
    assert t30.has("above_nyquist").tolist() == [[False] * 5 + [True]] * 7
    assert result.onsets_s.tolist() == [x.onset_s for x in singles]


def test_a_response_gives_the_same_whatever_comes_with_it():
    rng, irs = np.random.default_rng(0), []
    for seed in range(48):
        rate, t60 = (8000, 16_000)[seed % 2], rng.uniform(0.04, 0.6)
        x = decay(
            t60, (0.5, rng.uniform(0.02, 0.9))[seed % 3 == 0], rate, -rng.uniform(20, 130), seed
        )
        ramp = np.minimum(1, np.linspace(3, 0, len(x)))
        faults = x, x * ramp, x.clip(-1, 1), x + np.roll(x, len(x) // 2), np.roll(x, -20), x[::-1]
        irs.append(response(faults[seed // 8], rate))
    bands = ac.BandSet.octaves("63 Hz", "4 kHz")
    table = ac.analyze_many(irs, bands).to_frame().drop(columns="channel")
    singles = pd.concat([ac.analyze(ir, bands).to_frame() for ir in irs], ignore_index=True)
    seen = set(" ".join(table["flags"]).split())
    assert seen >= {"faded", "clipped", "late_sound", "time_reversed", "unwrapped"}
    pd.testing.assert_frame_equal(table, singles, rtol=1e-9, atol=0)


def test_takes_every_container(tmp_path):
    expected = many(ARRAY)
    np.save(tmp_path / "a.npy", ARRAY)
    irs = [response(row, 16_000) for row in ARRAY]
    mapped = np.load(tmp_path / "a.npy", mmap_mode="r")
    for given in (mapped, ARRAY.tolist(), iter(irs), pd.DataFrame(ARRAY), ARRAY.T.copy().T):
        assert many(given) == expected
    with h5py.File(tmp_path / "a.h5", "w") as file:
        assert many(file.create_dataset("irs", data=ARRAY)) == expected
    for one in (ARRAY[0], ARRAY[:1].T, irs[0]):
        assert many(one) == many(ARRAY[:1])


def test_responses_may_differ_in_length_and_rate():
    irs = [response(ARRAY[0], 16_000), response(ARRAY[1, :6000], 32_000)]
    expected = [ac.analyze(ir, BANDS).t20.magnitudes for ir in irs]
    np.testing.assert_allclose(ac.analyze_many(irs, BANDS).t20.magnitudes, expected)


def test_a_bad_row_is_a_problem_and_keeps_its_place(monkeypatch):
    monkeypatch.setattr(chunks, "_RESPONSES", 3)
    rows = [[np.nan], ARRAY[0], None, [], response(ARRAY[0], 8000), ARRAY[:2], ARRAY[1]]
    calls = []
    with ThreadPoolExecutor(2) as executor:
        result = many(rows, executor=executor, progress=lambda *call: calls.append(call))
    assert calls == [(3, 7), (6, 7), (7, 7)]
    assert [x.name for x in result.problems] == [f"channel {x}" for x in (0, 2, 3, 4, 5)]
    assert "Failed: channel 0: samples holds NaN" in repr(result)
    assert result.t20.valid.any(axis=1).nonzero()[0].tolist() == [1, 6]
    np.testing.assert_array_equal(result.t20.magnitudes[[1, 6]], many(ARRAY[:2]).t20.magnitudes)
    assert result.to_frame().channel.unique().tolist() == [1, 6]


def test_a_row_whose_analysis_fails_spares_its_neighbours(monkeypatch):
    def short_of_memory(irs, *rest, real=chunks.analyze_chunk):
        if any(len(ir) > 8000 for ir in irs):
            raise MemoryError
        return real(irs, *rest)

    monkeypatch.setattr(chunks, "analyze_chunk", short_of_memory)
    result = many([ARRAY[0], np.ones(9000), ARRAY[1]])
    assert [x.name for x in result.problems] == ["channel 1"]
    assert result.t20.broadband.valid.tolist() == [True, False, True]


def test_only_bad_rows_still_make_a_result():
    result = many(np.full((30, 400), np.nan))
    assert list(result.to_frame()) == list(many(ARRAY[0]).to_frame())
    assert "And 20 more" in repr(result)
    assert ac.from_json(ac.to_json(result)) == result


class Started(Exception):
    pass


def start(*_):
    raise Started


@pytest.mark.parametrize(("count", "seconds"), [(2, 0.5), (300, 0.5), (2000, 0.1), (1600, 0.1)])
def test_a_transposed_array_is_refused_whichever_side_is_longer(count, seconds, monkeypatch):
    monkeypatch.setattr(chunks, "analyze_chunk", start)
    array = responses(count, seconds)
    array[1, 5] = np.inf
    with pytest.raises(ac.AcousimError, match=r"transposed.*responses\.T"):
        many(array.T)
    # Sorted by distance, and not filled to the end.
    array *= np.geomspace(1, 0.01, count)[:, None]
    array[count // 2 :] = 0
    with pytest.raises(Started):
        many(array)


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (ARRAY, {"sample_rate": None}, "sample_rate="),
        (ARRAY, {"sample_rate": 16_000}, "needs a unit"),
        (ARRAY, {"fit": "best"}, "fit 'best'"),
        (ARRAY, {"noise": "fixed"}, "needs a limit"),
        (ARRAY, {"executor": 2}, "executor must be"),
        (ARRAY[None], {}, r"reshape\(-1, 8000\)"),
        (ARRAY * 1j, {}, "real numbers"),
        (ARRAY[:0], {}, "empty"),
        (ARRAY[0].tolist(), {}, "holds numbers"),
        ("responses.npy", {}, "analyze_files"),
        ({"a": ARRAY[0]}, {}, r"\.values\(\)"),
        (None, {}, "array or an iterable"),
        (np.float64(1), {}, "array or an iterable"),
    ],
)
def test_a_wrong_call_is_an_error(given, options, message):
    with pytest.raises(ac.AcousimError, match=message):
        ac.analyze_many(given, **{"sample_rate": "16 kHz"} | options)


def test_samples_are_not_kept(monkeypatch):
    monkeypatch.setattr(chunks, "analyze_chunk", lambda x, _: chunks.Arrays.blank(len(x), BANDS))
    monkeypatch.setattr(cores, "_spare_cores", lambda: 0)
    many(ARRAY)
    tracemalloc.start()
    try:
        assert len(many(ARRAY[0] for _ in range(2000))) == 2000
        assert tracemalloc.get_traced_memory()[1] < 2000 * ARRAY[0].nbytes / 8
    finally:
        tracemalloc.stop()


def test_stored_flags_go_by_their_names():
    stored = json.loads(ac.to_json(many(ARRAY[0]).t30["8 kHz"]))
    names = stored["value"]["flag_names"]
    names[names.index("above_nyquist")] = "clipped"
    assert ac.from_json(json.dumps(stored)).flags.tolist() == [("clipped",)]


def test_work_that_no_worker_can_do_is_done_here_with_a_warning(monkeypatch):
    monkeypatch.setattr(cores, "_spare_cores", lambda: 1)
    monkeypatch.setattr(cores, "_START_S", 1e-9)
    monkeypatch.setattr(sys, "executable", "python-that-is-missing")
    monkeypatch.setattr(chunks, "_RESPONSES", 2)
    with pytest.warns(ac.AcousimWarning, match="worker process ended early or could not start"):
        assert many(ARRAY).t20.broadband.valid.tolist() == [True] * 5


SCRIPT = """
import os, time
from acousim.batch import cores
from work import process_of
print("once")
cores.core_count, cores._START_S, seen = lambda: 2, 1e-9, set()
def items():
    end = time.monotonic() + 60
    while len(seen) < 2 and time.monotonic() < end:
        yield len(seen)
for process in cores.on_all_cores(process_of, items(), lambda: None):
    seen.add(process)
print(len(seen))
"""


def test_a_script_without_a_guard_gets_workers_and_runs_once(tmp_path):
    work = "import os, time\ndef process_of(_):\n    time.sleep(0.01)\n    return os.getpid()"
    (tmp_path / "work.py").write_text(work)
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "-W", "error", tmp_path / "script.py"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.stdout.split(), run.stderr) == (["once", "2"], "")


def test_the_average_is_that_of_single_calls():
    singles = [ac.analyze(response(row, 16_000), BANDS) for row in ARRAY]
    result = many(ARRAY)
    assert ac.average(result) == ac.average(singles)
    assert ac.average(result.t20) == ac.average([x.t20 for x in singles])
    assert ac.average(result.c80["1 kHz"]) == ac.average([x.c80["1 kHz"] for x in singles])
    assert ac.average(result.edt.broadband) == ac.average([x.edt.broadband for x in singles])


def test_the_average_knows_of_failed_responses():
    bad = np.full((1, 8000), np.nan)
    result, whole = many(np.vstack([bad, ARRAY])), ac.average(many(ARRAY))
    mean = ac.average(result)
    assert mean.failures == (str(result.problems[0]),)
    np.testing.assert_equal(mean.t20.magnitudes, whole.t20.magnitudes)
    assert ac.average(result.t20) == mean.t20
    for figure in (mean.t20["2 kHz"], ac.average(result.t20["2 kHz"])):
        assert ("incomplete" in figure.flags, "incomplete" in whole.t20["2 kHz"].flags) == (1, 0)
    for nothing in (many(bad), many(bad).t20):
        with pytest.raises(ac.AcousimError, match="no analysis to average"):
            ac.average(nothing)


def test_a_room_is_calibrated_to_the_mean():
    result = many(ARRAY)
    fit = ac.prediction.calibrate("50 m³", ac.average(result))
    assert ac.prediction.calibrate("50 m³", result) == fit
    assert ac.prediction.calibrate("50 m³", result.t20) == fit
