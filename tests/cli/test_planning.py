import csv
import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import acousim as ac
from acousim.prediction.planning import calibration, models, planner
from tests.samples.prediction import CAFE


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    Path("room.toml").write_text(text, "utf-8")
    return "room.toml"


def test_a_volume_and_its_times_give_a_plan_in_every_form(cli):
    file = saved(CAFE.replace('"stone_wool_50mm"', '{ name = "<b>wool", absorption = 0.9 }'))
    status, text, _ = cli("predict", file, "--report", "plan.html", "--margin", "5 %")
    assert (status, "Calibrated to T20" in text, "margin of 5." in text) == (0, True, True)
    page = Path("plan.html").read_text("utf-8")
    assert all(x in page for x in ("What to buy", "Before (s)", "After (s)", "&lt;b&gt;wool"))
    rows = list(csv.DictReader(io.StringIO(cli("predict", file, "--format", "csv")[1])))
    (area,) = (float(x["value"]) for x in rows if x["parameter"] == "area")
    # By Sabine, A must rise from 23 to 46 m² at 500 Hz, by 0.9 less the room's 0.1.
    assert area == pytest.approx(23 / 0.8, rel=0.01)
    assert cli("predict", file, "--out", "plan.xlsx")[0] == 0
    assert openpyxl.load_workbook("plan.xlsx")["Summary"]["C2"].value == area
    plan = ac.from_json(cli("predict", file, "--format", "json")[1])
    assert plan == ac.prediction.plan_treatment(
        ac.read_calibration(file), **ac.read_candidates(file)
    )


def test_a_folder_of_responses_with_a_bad_file(cli):
    Path("irs").mkdir()
    noise = np.random.default_rng(0).standard_normal(24_000) * np.logspace(0, -4.5, 24_000)
    ac.write("irs/a.wav", ac.ImpulseResponse(0.1 * noise, "16 kHz"))
    Path("irs/broken.wav").write_text("RIFF")
    file = saved('volume = "200 m3"\n[measured]\nresponses = "irs"\nparameter = "T30"')
    status, _, errors = cli("predict", file, "--out", "fit.json", "--report", "fit.html")
    assert (status, "broken.wav" in errors) == (0, True)
    assert ac.predict(ac.load("fit.json").room).t30["2 kHz"].magnitude == pytest.approx(1, rel=0.05)
    assert "The calibration" in Path("fit.html").read_text("utf-8")


def test_add_and_no_plan_start_from_the_calibrated_room(cli):
    file = saved(CAFE.split("[[")[0] + '[treatment]\ncoverable = "10 m2"')
    assert "Not reached" in cli("predict", file, "--add", "ceiling_tile")[1]
    text = cli("predict", saved(CAFE), "--no-plan")[1]
    assert "too long" in text
    assert "eyring" not in text


def test_a_calibration_that_fails_is_said_beside_a_table(cli):
    errors = cli("predict", saved(CAFE.replace("1.1 s", "60 s")), "--format", "csv")[2]
    assert "the air alone" in errors


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("times =", "responses = 'x'\ntimes =", "give either times"),
        ('"1.4 s"', "1.4", "at measured: measured at 500 Hz"),
        ("price = 55", "prize = 55", "candidates[0]: the key 'prize'"),
        ('area = "60 m2"', "", "largest area"),
        ('target = "0.7 s"', "", "there is no target"),
        ("times =", "known = ['window']\ntimes =", "'window' is not known"),
    ],
)
def test_a_bad_file(cli, old, new, words):
    status, _, errors = cli("predict", saved(CAFE.replace(old, new)))
    assert status == 1
    assert words in errors


def test_a_volume_alone_is_no_room():
    with pytest.raises(ac.AcousimError, match="read_calibration"):
        ac.read_room(saved(CAFE))


BOX = """size = ["6 m", "5 m", "3 m"]
target = "0.5 s"
scattering = 0.5
walls = { absorption = 0.2 }
floor = { absorption = 0.2 }
ceiling = { absorption = 0.2 }
"""
PLAN = 'plan = [["0 m", "0 m"], ["6 m", "0 m"], ["6 m", "5 m"], ["0 m", "5 m"]]\nheight = "3 m"\n'
PLAN += BOX.partition("\n")[2]
MEASURED = '[measured]\ntimes = { 1k = "0.6 s" }\n'
SEATS = '[sources]\nS = ["1 m", "1 m", "1.5 m"]\n[receivers]\nR = ["4 m", "3 m", "1.2 m"]\n'


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (BOX + MEASURED, []),
        (BOX + MEASURED + SEATS, ["--no-seats"]),
        (BOX, ["--add", "ceiling_tile", "--margin", "1 %"]),
        (BOX, ["--add", "ceiling_tile", "--margin", "1 %", "--method", "sabine"]),
        (PLAN, ["--add", "ceiling_tile"]),
    ],
    ids=["fit", "fit at seats", "plan", "a plan's check", "area"],
)
def test_the_seed_reaches_every_trace(cli, monkeypatch, text, flags):
    seeds = set()

    def spy(trace, **few):
        def traced(room, *bands, **options):
            seeds.add(options.get("seed"))
            return trace(room, *bands, **options | few)

        return traced

    for module in (calibration, models, planner):
        monkeypatch.setattr(module, "predict", spy(ac.predict, particles=1000))
    monkeypatch.setattr(calibration, "simulate", spy(ac.simulate, rays=2000))
    status, _, errors = cli("predict", saved(text), "--seed", 7, *flags)
    assert (status, seeds) == (0, {7}), errors
