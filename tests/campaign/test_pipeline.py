import errno
import re
import shutil
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import soundfile
from scipy.io import loadmat, savemat

import acousim as ac
from acousim.campaign import Settings, physical, run
from acousim.campaign.files import raw as campaign_input
from tests.samples.campaign import write_model
from tests.samples.core import decay, response

LAB = ac.campaign.preset("ultrasonic")
SMALL = Settings(bands=ac.BandSet.octaves("1 kHz", "2 kHz"))
SAMPLES = np.pad(decay(0.1, seconds=0.2, rate=8000, noise_db=-70), (300, 0)) / 10


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    write_model(folder)
    return folder


@pytest.fixture(scope="module")
def written(model, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    return run(model, LAB, out=out), out


def quiet(gain=1.0):
    return response(SAMPLES * gain, 8000)


def load(file):
    return loadmat(file, simplify_cells=True)["Result"]


def test_proc_files(written, model):
    result, out = written
    point, stored = result.point("Variante_1", 14), load(out / "Proc_Variante_1_Pos14.mat")
    assert stored["meta"] == {
        "fs": 500_000,
        "FS_global_used": result.full_scale,
        "T": 20,
        "LF": 50,
        "variante": "Variante_1",
        "position": "14",
        "type": "Mic",
        "convention": "physical",
    }
    raw, metrics = loadmat(model / "Variante_1,Pos_14.mat")["RIR"][:, 0], stored["time"]["metrics"]
    assert (metrics["idx_start"], metrics["idx_end"]) == (1225, 16_224)
    assert stored["time"]["ir"] == pytest.approx(raw[1224:16_224], abs=1e-7)
    assert metrics["energy"] == pytest.approx(np.sum(raw[1224:16_224] ** 2))
    assert metrics["snr_db"] == point.snr.value
    assert stored["freq"]["f_center"][[0, 5, 12]].tolist() == [4000, 12_500, 63_000]
    assert stored["freq"]["terz_dbfs"].tolist() == point.levels.values.tolist()
    assert stored["freq"]["sum_level"] == point.total.value_db
    assert stored["freq"]["t30"][-1] == pytest.approx(0.03, rel=0.08)
    source = load(out / "Proc_Variante_2_Quelle.mat")["meta"]
    assert (source["type"], source["position"]) == ("Source", "0")


def test_the_average_is_of_the_listed_receivers_energies(written):
    result, out = written
    average = load(out / "Proc_Variante_2_Average.mat")
    members = [load(out / f"Proc_Variante_2_Pos{n}.mat")["freq"] for n in (4, 13, 14, 15)]
    energies = np.mean([10 ** (member["terz_dbfs"] / 10) for member in members], axis=0)
    assert average["freq"]["terz_dbfs"] == pytest.approx(10 * np.log10(energies))
    assert (average["meta"]["type"], average["meta"]["count"]) == ("Average", 4)
    assert len(result.average("variante 2").missing) == 11
    assert "incomplete" in result.average("Variante_2").levels.broadband.flags


def test_tables_and_settings(written):
    result, out = written
    sheet = pd.read_excel(out / "Summary.xlsx", dtype={"Position": str})
    assert list(sheet) == ["Variante", "Position", "SumLevel", "SNR", "File"]
    assert sheet.Position.tolist() == ["0", "4", "13", "14", "15"] * 2
    assert sheet.SumLevel.tolist() == pytest.approx(
        [load(out / name)["freq"]["sum_level"] for name in sheet.File]
    )
    database = loadmat(out / "Summary_Database.mat", simplify_cells=True)["summary_table"]
    pd.testing.assert_frame_equal(pd.DataFrame(database), sheet, check_dtype=False)
    table = pd.read_csv(out / "Results.csv").fillna({"flags": "", "unit": ""})
    pd.testing.assert_frame_equal(table, result.to_frame(), check_dtype=False)
    assert table.query("position == 'Average' and parameter == 'count'").value.tolist() == [4, 4]
    assert ac.campaign.read_settings(out / "Settings_used.toml") == LAB


def test_a_time_that_is_not_valid_is_nan_for_the_scripts(tmp_path):
    noisy = response(decay(0.3, seconds=1, rate=8000, noise_db=-40), 8000)
    point = run({("a", 1): noisy}, SMALL, out=tmp_path).point("a", 1)
    stored = load(tmp_path / "Proc_a_Pos1.mat")["freq"]
    assert not point.t30.valid.any()
    assert np.isnan(stored["t30"]).all()
    assert stored["t20"] == pytest.approx([0.3, 0.3], rel=0.2)


def test_matlab_hands_the_scripts_even_a_clipped_files_time(tmp_path):
    clipped = response(np.clip(SAMPLES, -0.05, 0.05), 8000)
    t30 = run({("a", 1): clipped}, SMALL, convention="matlab", out=tmp_path).point("a", 1).t30
    assert not t30.valid.any()
    assert load(tmp_path / "Proc_a_Pos1.mat")["freq"]["t30"].tolist() == t30.magnitudes.tolist()


def test_saved_and_opened_again(written, tmp_path):
    ac.save(tmp_path / "model.json", written[0])
    assert ac.load(tmp_path / "model.json") == written[0]


def test_memory_and_folder_agree(written, model):
    irs = {
        (p.variant, "source" if p.is_source else p.position): ac.read(
            model / p.file, sample_rate="500 kHz"
        )
        for p in written[0].points
    }
    pd.testing.assert_frame_equal(run(irs, LAB).to_frame(), written[0].to_frame())


def test_each_file_is_read_once(model, tmp_path, monkeypatch):
    reads, steps, read = [], [], campaign_input.read_variables
    monkeypatch.setattr(campaign_input, "read_variables", lambda f: reads.append(f) or read(f))
    run(model, LAB, convention="matlab", out=tmp_path, progress=lambda *step: steps.append(step))
    assert sorted(reads) == sorted(model.iterdir())
    assert steps == [(done, 20) for done in range(1, 21)]


def test_responses_do_not_pile_up_in_memory(tmp_path):
    ir, peaks = response(decay(1, seconds=5, rate=8000, noise_db=-70), 8000), []
    for count in (1, 3, 30):
        tracemalloc.start()
        irs = {("a", n): ir for n in range(count)}
        run(irs, SMALL, convention="matlab", out=tmp_path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 2 * ir.samples.nbytes


def test_any_executor_gives_identical_results(written, model):
    with ThreadPoolExecutor(2) as pool:
        assert run(model, LAB, executor=pool) == written[0]


def test_responses_that_are_evaluated_together_keep_their_own_times_and_faults(monkeypatch):
    def failing(cuts, *rest, real=physical.decay_times):
        if any(cut.ir.samples.max() > 10 for cut in cuts):
            raise ac.AcousimError("too loud.")
        return real(cuts, *rest)

    samples = [np.pad(decay(n / 10, 0.8, 8000, -70, n), (300, 0)) for n in range(1, 6)]
    samples[1] = np.zeros(500)
    irs = {("a", n): response(x, 8000) for n, x in enumerate(samples, 1)}
    alone = {key: run({key: irs[key]}, SMALL).points[0].t20 for key in irs if key[1] != 2}
    assert [point.t20 for point in run(irs, SMALL).points] == list(alone.values())
    monkeypatch.setattr(physical, "decay_times", failing)
    result = run(irs | {("a", 3): quiet(1000)}, SMALL)
    assert [point.t20 for point in result.points] == [alone["a", n] for n in (1, 4, 5)]
    assert [problem.reason[:8] for problem in result.failures] == ["there is", "too loud"]


def test_workers_write_the_same_files(tmp_path, monkeypatch):
    monkeypatch.setattr("acousim.batch.workers.core_count", lambda: 1)  # they travel in groups
    irs = {(variant, n): quiet(n) for variant in "ab" for n in range(1, 34)}
    with ThreadPoolExecutor(2) as pool:
        for name, executor in (("here", None), ("pool", pool)):
            run(irs, SMALL, convention="matlab", out=tmp_path / name, executor=executor)

    def content(file):
        if file.suffix == ".xlsx":
            return list(openpyxl.load_workbook(file).active.values)
        return file.read_bytes()[116 * (file.suffix == ".mat") :]  # past the time of writing

    here, there = ({x.name: content(x) for x in folder.iterdir()} for folder in tmp_path.iterdir())
    assert len(here) == 66 + 2 + 4
    assert here == there


def test_bad_files_are_listed_and_the_rest_goes_on(model, tmp_path):
    good = model / "Variante_1,Pos_4.mat"
    samples = loadmat(good)["RIR"]
    for name in ("v_Pos1.mat", "v_Pos99.mat", "notes.mat", "._v_Pos1.mat", "v_Pos_Average.mat"):
        shutil.copy(good, tmp_path / name)
    (tmp_path / "v_Pos2.mat").write_bytes(good.read_bytes()[:5000])
    (tmp_path / "v_Pos3.mat").touch()
    for position, variables in {
        4: {"RIR": samples[:100], "signal": samples},
        5: {"RIR": 0 * samples},
        6: {"RIR": samples * np.nan},
        7: {"RIR": samples, "T": 293.15},
        8: {"RIR": samples, "fs": 250_000},
        9: {"RIR": samples, "LF": 0.45},
        10: {"RiR": "text", "ir": samples.T, "audio": 0 * samples, "T": [21, np.nan, 23], "LF": 30},
    }.items():
        savemat(tmp_path / f"v_Pos{position}.mat", variables)
    result = run(tmp_path, LAB)
    reasons = {problem.name.removesuffix(".mat"): problem.reason for problem in result.problems}
    expected = {
        "notes": "fits no pattern",
        "v_Pos2": "cut off",
        "v_Pos3": "empty",
        "v_Pos4": "no response.*Add one of signal",
        "v_Pos5": "every sample is 0",
        "v_Pos6": "NaN",
        "v_Pos7": "logged climate",
        "v_Pos8": "250000 Hz",
        "v_Pos9": "humidity is 0.45",
        "v_Pos99": "geometry lacks position 99",
        "v_Pos_Average": "kept for the averages",
    }
    assert reasons.keys() == expected.keys()
    for name, reason in expected.items():
        assert re.search(reason, reasons[name])
    assert [point.position for point in result.points] == ["1", "10", "99"]
    assert result.average("v").positions == ("1", "10")
    assert result.point("v", 10).atmosphere == ac.Atmosphere("22 degC", "30 %")


def test_two_files_for_one_position(tmp_path):
    (tmp_path / "old").mkdir()
    for name in ("V 1,Pos_01.mat", "old/v_1_pos1.mat"):
        (tmp_path / name).touch()
    with pytest.raises(ac.AcousimError, match=r"V 1,Pos_01\.mat and old/v_1_pos1\.mat are both"):
        run(tmp_path, LAB, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_spellings_of_a_variant_are_one_variant():
    result = run({("Hall", "R1"): quiet(), ("hall", "R2"): quiet(), ("Hall", "R3"): quiet()}, SMALL)
    assert [(average.variant, average.count) for average in result.averages] == [("Hall", 3)]


def test_a_noisy_receiver_stays_in_the_average():
    noise = response(np.random.default_rng(0).standard_normal(1900) * 1e-4, 8000)
    result = run({("a", 1): quiet(), ("a", 2): noise}, SMALL)
    assert not result.point("a", 2).levels.valid.any()
    assert result.average("a").levels.valid.all()
    assert [(x.name, x.outcome) for x in result.problems] == [("(a, 2)", "used")]
    assert result.average("a").total.difference_db(result.point("a", 1).total) == pytest.approx(
        -3.01, abs=0.01
    )


def test_a_recorded_sweep_has_no_valid_level():
    time = np.arange(24_000) / 8000
    sweep = np.pad(np.sin(150 * np.exp(1.3 * time)), (500, 8000))
    sweep += 1e-4 * np.random.default_rng(0).standard_normal(len(sweep))
    levels = run({("a", 1): response(sweep, 8000)}, SMALL).average("a").levels
    assert "not_impulsive" in levels.broadband.flags


@pytest.mark.parametrize(("gain", "valid"), [(0.05, True), (0.9, False)])
def test_a_slammed_door_that_raises_the_level_spoils_it(gain, valid):
    samples = decay(0.3, seconds=3, rate=8000, noise_db=-70)
    samples[12_000:] += gain * decay(0.3, seconds=1.5, rate=8000, seed=1)
    point = run({("a", "source"): response(samples, 8000)}, SMALL).point("a", "Source")
    assert point.t20.magnitudes == pytest.approx([0.3, 0.3], rel=0.15)
    assert [*point.levels.valid, point.levels.broadband.valid] == [valid] * 3


def test_names_stay_text_and_inside_the_folder(tmp_path):
    variants = ["=1+1", "@a", "#REF!", "../../up", "/a\\b:c", "tab\x1bü"]
    run({(variant, 1): quiet() for variant in variants}, SMALL, out=tmp_path / "a" / "b")
    files = [file for file in tmp_path.rglob("*") if file.is_file()]
    assert len(files) == 2 * len(variants) + 4
    assert {file.parent for file in files} == {tmp_path / "a" / "b"}
    cells = openpyxl.load_workbook(tmp_path / "a" / "b" / "Summary.xlsx").active["A"]
    assert {cell.data_type for cell in cells} == {"s"}
    assert "=1+1" in [cell.value for cell in cells]
    names = pd.read_csv(tmp_path / "a" / "b" / "Results.csv").variant
    assert not names.str.startswith(("=", "@")).any()


def test_earlier_output_is_no_input(model, tmp_path):
    for name in ("v_Pos4.mat", "Proc_raw_Pos4.mat"):
        shutil.copy(model / "Variante_1,Pos_4.mat", tmp_path / name)
    first = run(tmp_path, LAB, out=tmp_path / "processed")
    assert first.variants == ("Proc_raw", "v")
    assert run(tmp_path, LAB, out=tmp_path / "processed") == first


def test_an_input_is_not_overwritten(model, tmp_path):
    for name in ("v_Pos4.mat", "Proc_v_Pos4.mat"):
        shutil.copy(model / "Variante_1,Pos_4.mat", tmp_path / name)
    with pytest.raises(ac.FileError, match="one of the inputs"):
        run(tmp_path, LAB, out=tmp_path)


def test_leftovers_of_another_run_are_pointed_out(tmp_path):
    run({("a", 1): quiet(), ("a", 2): quiet(9)}, SMALL, out=tmp_path)
    with pytest.warns(ac.AcousimWarning, match="Proc_a_Pos2.mat"):
        run({("a", 1): quiet()}, SMALL, out=tmp_path)


@pytest.mark.parametrize("when", [1, 3, 4])
def test_an_interrupt_leaves_the_earlier_run_whole(when, tmp_path):
    def interrupt(done, _):
        if done == when:
            raise KeyboardInterrupt

    run({("a", 1): quiet(), ("a", 2): quiet()}, SMALL, out=tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(KeyboardInterrupt):
        run({("a", 1): quiet(), ("a", 2): quiet(9)}, SMALL, out=tmp_path, progress=interrupt)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("error", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("end", [0, 1])
def test_a_failure_while_the_files_move_in_leaves_the_earlier_run(
    error, end, tmp_path, monkeypatch
):
    run({("a", 1): quiet(), ("a", 2): quiet()}, SMALL, out=tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    replace, errors = Path.replace, [error]

    def locked(*ends):
        if ends[end] == tmp_path / "Summary.xlsx" and errors:
            raise errors.pop()
        return replace(*ends)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises((ac.FileError, KeyboardInterrupt), match=r"^$|Summary\.xlsx: .*Close it"):
        run({("a", 1): quiet(), ("a", 2): quiet(9), ("a", 3): quiet()}, SMALL, out=tmp_path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_what_a_killed_run_left_is_cleared(tmp_path):
    (tmp_path / ".acousim-unfinished-x").mkdir()
    (tmp_path / ".acousim-unfinished-x" / "Proc_a_Pos1.mat").touch()
    run({("a", 1): quiet()}, SMALL, out=tmp_path)
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("when", [1, 3])
def test_a_second_run_into_the_folder_is_refused_and_harms_nothing(when, tmp_path):
    refusals = []

    def intrude(done, _):
        if done == when:
            for _ in range(2):
                with pytest.raises(ac.FileError, match="another run is writing here") as refusal:
                    run({("b", 1): quiet()}, SMALL, out=tmp_path)
                refusals.append(refusal)

    run({("a", 1): quiet(), ("a", 2): quiet()}, SMALL, out=tmp_path, progress=intrude)
    assert len(refusals) == 2
    assert {file.name[:6] for file in tmp_path.glob("Proc*")} == {"Proc_a"}
    assert len(list(tmp_path.iterdir())) == 3 + 4


def test_another_process_holds_the_folder_until_it_is_killed(tmp_path):
    script = (
        "import sys, pathlib; from acousim.io.lock import locked\n"
        "with locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(ac.FileError, match="another run"):
            run({("a", 1): quiet()}, SMALL, out=tmp_path)
        other.kill()
    run({("a", 1): quiet()}, SMALL, out=tmp_path)
    assert not list(tmp_path.glob(".*"))


def test_a_file_system_without_locks_is_pointed_out(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.warns(ac.AcousimWarning, match="cannot be locked"):
        run({("a", 1): quiet()}, SMALL, out=tmp_path)
    assert (tmp_path / "Results.csv").exists()


def test_no_band_under_half_the_rate():
    with pytest.raises(ac.AcousimError, match="every band reaches above half"):
        run({("a", 1): response(SAMPLES, 2000)}, SMALL)


def test_names_in_which_pos_begins_a_word(tmp_path):
    for name in ("a_Position 3", "a_post_source", "a_pos3_source2"):
        soundfile.write(tmp_path / f"{name}.wav", SAMPLES, 8000)
    found = [(p.variant, p.position, p.is_source) for p in run(tmp_path, SMALL).points]
    assert found == [("a", "3", False), ("a", "3_source2", False), ("a_post", "0", True)]


def test_a_hall_of_wav_files(tmp_path):
    for name, samples, rate in (
        ("empty_pos1.wav", np.column_stack([SAMPLES, SAMPLES / 2]), 8000),
        ("empty_pos2.WAV", np.column_stack([np.pad(SAMPLES, 900) / 10] * 2), 8000),
        ("empty_pos3.wav", np.column_stack([SAMPLES, SAMPLES]), 16_000),
        ("empty_source.wav", SAMPLES * 2, 8000),
    ):
        soundfile.write(tmp_path / name, samples, rate, "FLOAT")
    assert "channels = [0]" in run(tmp_path, SMALL).problems[0].reason
    result = run(tmp_path, Settings(bands=SMALL.bands, channels=[0, 1]))
    levels = {point.position: point.total.value_db for point in result.points}
    assert levels == pytest.approx(
        {"0": 0, "1_ch0": -6.02, "1_ch1": -12.04, "2_ch0": -26.02, "2_ch1": -26.02}, abs=0.05
    )
    assert ["most have 8 kHz" in problem.reason for problem in result.problems] == [True, True]
    assert result.average("empty").count == 4


@pytest.mark.parametrize(
    ("responses", "message"),
    [
        ({}, "responses is empty"),
        ({"a": quiet()}, r"must be \(variant, position\)"),
        ({("a", 1): SAMPLES}, "ImpulseResponse"),
        ([quiet()], "a folder or a mapping"),
        ({("a", 1): response(np.zeros(500))}, "No response could be used"),
        ("no such folder", "not a folder"),
    ],
)
def test_misuse(responses, message):
    with pytest.raises(ac.AcousimError, match=message):
        run(responses)
