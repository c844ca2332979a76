import io
import re

import pandas as pd
import pytest

import acousim as ac

ROOM = """
name = "a \\u001b[31m room"
size = ["5 m", "4 m", "3 m"]
walls = { absorption = 0.25 }
floor = { absorption = 0.25 }
ceiling = { absorption = 0.25 }
materials.soft.absorption = 0.7
"""
HALL = 'volume = "200 m3"\nsurfaces = [{ material = { absorption = 0.24 }, area = "230 m2" }]\n'


@pytest.fixture
def file(tmp_path):
    return tmp_path / "room.toml"


def test_prints_the_comparison_the_check_and_what_was_assumed(cli, file):
    file.write_text(ROOM + 'target = "ANSI S12.60"')
    status, out, errors = cli("predict", file, "--method", "eyring")
    assert (status, errors) == (0, "")
    assert re.search(
        r"band +eyring.*sea.*particles.*en12354.*sabine.*millington.*fitzroy.*arau", out
    )
    assert (
        "The check by eyring\nANSI S12.60 (learning spaces, furnished and unoccupied): pass" in out
    )
    assert "A scattering of 0.1 was assumed on x0, x1, y0, y1, floor, ceiling" in out
    assert "\x1b" not in out


def test_csv_and_json_hold_the_librarys_figures(cli, file):
    file.write_text(HALL)
    expected = ac.prediction.compare(ac.read_room(file), target="A3")
    frame = pd.read_csv(io.StringIO(cli("predict", file, "--target", "A3", "--format", "csv")[1]))
    assert frame.value.tolist() == pytest.approx(expected.to_frame().value.tolist())
    assert frame.columns[0] == "method"
    cli("predict", file, "--bands", "third", "--out", file.with_suffix(".json"))
    assert len(ac.load(file.with_suffix(".json"))["sabine"].bands) == 18


def test_add_finds_the_area_of_a_material_from_the_file(cli, file):
    file.write_text(ROOM)
    options = ("--target", "0.38 s", "--add", "soft", "--on", "x0", "--method", "sabine")
    status, out, _ = cli("predict", file, *options)
    # Sabine at 500 Hz, where the air takes 0.15 m².
    needed = (0.161 * 60 / 0.38 - 23.5 - 0.15) / 0.45
    assert status == 0
    assert float(re.search(r"Reached with (\S+) m² of soft on x0", out)[1]) == pytest.approx(
        needed, abs=0.03
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--method", "sea"), "needs a box"),
        (("--target", "A9"), "not known"),
        (("--add", "window"), "no target"),
        (("--on", "x0"), "needs --add"),
    ],
)
def test_bad_input_is_one_line(cli, file, options, message):
    file.write_text(HALL)
    status, out, errors = cli("predict", file, *options)
    assert (status, out, errors.count("\n")) == (1, "", 1)
    assert message in errors


def test_the_demo_needs_no_files_and_its_two_halves_agree(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, errors = cli("demo")
    assert (status, errors, list(tmp_path.iterdir())) == (0, "", [])
    rows = re.findall(r"Hz +(\d\.\d+) +(\d\.\d+) +\S+\n", out.partition("4. Compare")[2])
    assert len(rows) == 6
    assert [float(x) for _, x in rows[2:]] == pytest.approx(
        [float(x) for x, _ in rows[2:]], rel=0.08
    )
