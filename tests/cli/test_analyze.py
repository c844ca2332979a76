import importlib.util
import io
import itertools
import os
import re
import socket
import sys
from pathlib import Path

import pandas as pd
import pytest

import acousim as ac
from acousim.batch import pools
from acousim.cli import main, workers
from tests.samples.files import write_files

NARROW = ("--low", "1kHz", "--high", "2kHz")


@pytest.fixture(autouse=True)
def among_files(tmp_path, monkeypatch):
    write_files(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(cli):
    """Without the lines of progress that a slow machine adds."""

    def run(*arguments):
        status, out, errors = cli(*arguments)
        return status, out, re.sub(r"Files: \d+ of \d+\n", "", errors)

    return run


def test_the_table_has_every_channel(cli):
    status, out, errors = cli("analyze", "seats")
    assert (status, errors) == (0, "")
    assert out == f"{ac.analyze_files('seats')}\n"
    assert out.count("T30 (s)") == 4


def test_csv_and_json_hold_the_batch(cli):
    batch = ac.analyze_files("seats", ac.BandSet.third_octaves("50 Hz", "10 kHz"), channel=1)
    arguments = ("analyze", "seats", "--bands", "third", "--channel", 1)
    frame = pd.read_csv(io.StringIO(cli(*arguments, "--format", "csv")[1])).fillna({"flags": ""})
    pd.testing.assert_frame_equal(frame.fillna({"unit": ""}), batch.to_frame())
    assert cli(*arguments, "--out", "all.json") == (0, "", "")
    assert ac.load("all.json") == batch


def test_ultrasound_from_a_file_without_a_rate(cli):
    options = ("--sample-rate", "500kHz", "--variable", "RIR", "--low", "16kHz", "--high", "63kHz")
    frame = pd.read_csv(io.StringIO(cli("analyze", "model.mat", *options, "--format", "csv")[1]))
    t30 = frame[frame.parameter == "T30"].dropna(subset="band_hz")
    assert list(t30.band_hz) == [16_000, 31_500, 63_000]
    assert list(t30.value) == pytest.approx([0.03] * 3, rel=0.1)


def test_the_volume_marks_low_bands(cli):
    assert "below_schroeder" in cli("analyze", "seats/seat1.wav", "--volume", "30m3")[1]


def test_a_bad_file_is_one_line_and_the_others_go_on(cli):
    Path("seats/cut.wav").write_bytes(Path("seats/seat1.wav").read_bytes()[:5000])
    status, out, errors = cli("analyze", "no\x1b[2J.wav", "seats", *NARROW)
    assert status == 1
    assert out.count("T30 (s)") == 4
    missing, cut = errors.splitlines()
    assert missing.startswith(r"acousim: no\x1b[2J.wav: there is no such file")
    assert "cut.wav: the file is cut off" in cut


def test_notes_in_a_folder_are_mentioned_but_no_failure(cli):
    Path("seats/notes.txt").write_text("The door was open.")
    status, _, errors = cli("analyze", "seats", *NARROW)
    assert (status, errors.count("\n"), "skipped" in errors) == (0, 1, True)


@pytest.mark.parametrize("name", ["out.csv", "out.txt", "out.json"])
def test_an_earlier_output_is_not_taken_for_a_response(cli, name):
    out = Path("seats", name)
    assert cli("analyze", "seats", *NARROW, "--out", out) == (0, "", "")
    first = out.read_bytes()
    assert cli("analyze", "seats", *NARROW, "--out", out) == (0, "", "")
    assert out.read_bytes() == first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("seats", "--out", "seats/mine.csv"), "one of the inputs"),
        (("--out", "seats/seat1.wav", "seats/seat2.wav"), "no name for a table"),
        (("missing.wav", "--out", "seats/mine.csv"), "no such file"),
        (("seats", "--sample-rate", "48000"), "needs a unit"),
        (("seats", "--low", "20kHz"), "--low and --high"),
        (("seats", "--workers", "0"), "at least 1"),
        (("seats", "--workers", "2", "--scheduler", "127.0.0.1:1"), "exclude each other"),
    ],
)
def test_misuse_is_one_line_and_changes_no_file(cli, arguments, message):
    Path("seats/mine.csv").write_text("0.5\n0.25\n")
    before = {file: file.read_bytes() for file in Path("seats").iterdir()}
    status, out, errors = cli("analyze", *arguments)
    assert (status, out, errors.count("\n")) == (1, "", 1)
    assert message in errors
    assert {file: file.read_bytes() for file in Path("seats").iterdir()} == before


def test_bad_usage(cli):
    assert cli("analyze")[0] == cli("analyze", "seats", "--bands", "fifth")[0] == 2


def test_a_long_batch_shows_progress_on_standard_error(capsys, monkeypatch):
    monkeypatch.setattr("time.monotonic", itertools.count(step=5).__next__)
    main(["analyze", "seats", *NARROW, "--format", "csv"])
    out, errors = capsys.readouterr()
    assert errors == "Files: 1 of 2\nFiles: 2 of 2\n"
    assert out.startswith("file,channel,band_hz")


def test_workers_give_the_same_result(cli):
    arguments = ("analyze", "seats", "missing.wav", *NARROW, "--format", "json")
    assert cli(*arguments, "--workers", 2)[:2] == cli(*arguments, "--workers", 1)[:2]


def test_processes_start_only_for_a_large_job(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    for count, started in [(5, False), (500, True)]:
        with workers.executor_for([Path("model.mat")] * count, None, None) as executor:
            assert (executor is not None) == started


def test_a_dask_cluster_gives_the_same_result(cli, local_cluster, monkeypatch):
    arguments = ("analyze", ".", "missing.wav", *NARROW, "--format", "json")
    with local_cluster(n_workers=1) as cluster:
        monkeypatch.chdir("seats")  # the worker stays where it was started
        status, out, errors = cli(*arguments, "--scheduler", cluster.scheduler_address)
    expected = cli(*arguments)
    assert (status, out) == expected[:2]
    assert expected[2] in errors
    assert len(ac.from_json(out)) == 4


def test_a_cluster_that_goes_away(cli, local_cluster, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 2)
    monkeypatch.setattr(pools, "_POLL_S", 0.05)
    with local_cluster(n_workers=0, processes=False) as cluster:
        monkeypatch.setattr(pools, "warn", lambda _: cluster.close())
        status, _, errors = cli("analyze", "seats", "--scheduler", cluster.scheduler_address)
    assert status == 1
    assert re.search(r"the cluster at tcp://127\.0\.0\.1:\d+ failed", errors)


def test_a_scheduler_that_does_not_answer(cli, require, monkeypatch):
    require(importlib.util.find_spec("distributed"), "Dask")
    monkeypatch.setattr(workers, "_CONNECT_S", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        status, _, errors = cli("analyze", "seats", "--scheduler", address)
    assert (status, errors.count("\n")) == (1, 1)
    assert f"no Dask scheduler answers at {address}" in errors


def test_without_dask(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "acousim[cluster]" in cli("analyze", "seats", "--scheduler", "127.0.0.1:1")[2]
