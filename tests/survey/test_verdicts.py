import shutil

import numpy as np
import pytest
import soundfile

import acousim as ac
from tests.samples.survey import HEADER, RATE, room_response, write_room


@pytest.fixture
def run(tmp_path):
    """Survey the folder with these lines of the table."""

    def surveyed(*lines, header=HEADER, **options):
        (tmp_path / "rooms.csv").write_text("\n".join([",".join(header), *lines]), "utf-8")
        return ac.survey.run(tmp_path, tmp_path / "rooms.csv", **options)

    return surveyed


@pytest.mark.parametrize(
    ("time", "row", "verdict", "words"),
    [
        (0.57, "200,,A3,,", "undecided", "would pass if they add at most"),
        (0.5, "200,3,DIN 18041 B1,,", "undecided", "B1 has no limits"),
        (0.57, "200,,A3,0,", "pass", "as it is used"),
        (0.85, "200,,A3,0,", "fail", "as it is used"),
        (0.72, "200,,A3,20,", "undecided", "Give the absorption per person"),
        (0.35, "200,,A3,20,", "fail", "only shorten"),
        (0.7, "200,,ANSI,30,0.9", "fail", "none were added"),
        (1.0, "200,3,B3,30,0.9", "fail", "none were added"),
        (0.7, "200,,0.6 s,30,0.9", "pass", "30 people were added"),
        (0.7, "200,,0.6 s,30,9.0E-01", "pass", "30 people were added"),
        (0.5, ",,0.6 s,30,", "pass", "only shorten"),
        (0.7, ",,0.6 s,30,0.9", "undecided", "Give the volume"),
        (0.5, ",,A3,0,", "undecided", "Give its volume"),
        (0.5, "200,,B3,,", "undecided", "Give its height"),
        (0.5, "600,,A4,0,", "undecided", "30 to 500 m³"),
        (0.5, "40000,,A5,,", "fail", "200 to 30000 m³"),
        (0.5, "200,,,,", "undecided", "Give it a target"),
    ],
)
def test_a_verdict_says_what_it_rests_on(run, tmp_path, time, row, verdict, words):
    write_room(tmp_path / "a", [time] * 2)
    room = run(f"a,{row}")["a"]
    assert room.verdict == verdict
    assert words in " ".join(room.needs + room.notes)


def test_a_band_with_one_valid_position_decides_nothing(run, tmp_path):
    write_room(tmp_path / "a", [0.9])
    soundfile.write(tmp_path / "a" / "slow.wav", room_response(0.4, 1, rate=4000), 4000, "FLOAT")
    room = run("a,,,0.8 s")["a"]
    assert [x.verdict for x in room.judged] == ["pass", "pass", "undecided"]
    assert "only one is valid at 2 kHz" in room.needs[0]


def test_channels_are_one_position_unless_they_are_separate_microphones(run, tmp_path):
    (tmp_path / "a").mkdir()
    channels = np.column_stack([room_response(0.5, seed) for seed in range(2)])
    soundfile.write(tmp_path / "a" / "head.wav", channels, RATE, "FLOAT")
    found = [run("a,,,0.6 s", **x)["a"] for x in ({}, {"separate_microphones": True})]
    assert [(x.positions, x.verdict) for x in found] == [(1, "undecided"), (2, "pass")]
    assert found[0].tmf.magnitude == pytest.approx(found[1].tmf.magnitude)
    assert [x.channel for x in run("a", channel=1)["a"].responses] == [1]


def test_a_copy_is_no_position(run, tmp_path):
    write_room(tmp_path / "a", [0.5])
    shutil.copy(tmp_path / "a" / "p1.wav", tmp_path / "a" / "p2.wav")
    shutil.copytree(tmp_path / "a", tmp_path / "b", ignore=shutil.ignore_patterns("p2*"))
    survey = run("a,,,0.6 s", "b")
    assert (survey["a"].positions, survey["a"].verdict) == (1, "undecided")
    assert [x.name for x in survey.problems] == ["a/p2.wav", "b/p1.wav"]


def test_a_stray_position_that_turns_the_verdict_is_noted(run, tmp_path):
    write_room(tmp_path / "a", [0.5, 0.5, 1.1])
    room = run("a,,,0.6 s")["a"]
    assert (room.verdict, room.marginal) == ("fail", True)
    assert "a/p3.wav. The others alone would pass." in room.notes[0]


def test_levels_for_sti_come_from_the_table_or_for_all(run, tmp_path):
    write_room(tmp_path / "a", [0.5], 0)
    write_room(tmp_path / "b", [0.5], 1)
    header = ["room", "speech level (dB)", "background (dB)"]
    survey = run("a,55,50 50 45 40 40 35 30", "b", header=header, speech_db=60, noise_db=[30] * 7)
    for name, speech, noise in (("a", 55, [50, 50, 45, 40, 40, 35, 30]), ("b", 60, [30] * 7)):
        alone = ac.sti(ac.read(tmp_path / name / "p1.wav"), speech_db=speech, noise_db=noise)
        assert survey[name].sti.magnitude == pytest.approx(alone.sti.magnitude, abs=1e-6)
    with pytest.raises(ac.AcousimError, match="'b' has a background but no speech level"):
        run("a", "b", noise_db={"b": [30] * 7})
    with pytest.raises(ac.AcousimError, match="'c', which is no room"):
        run("a", "b", speech_db=60, noise_db={"c": [30] * 7})


def test_thirds_and_t30_are_judged_in_octaves(run, tmp_path):
    write_room(tmp_path / "a", [0.5] * 2)
    room = run("a,,,0.6 s", bands=ac.BandSet.third_octaves("400 Hz", "2.5 kHz"), parameter="T30")
    assert [(x.time.parameter, x.verdict) for x in room["a"].judged] == [("T30", "pass")] * 3
    assert room["a"].sti.valid


def test_a_file_that_has_changed_gives_no_decays(run, tmp_path):
    write_room(tmp_path / "a", [0.5])
    survey = run("a")
    write_room(tmp_path / "a", [0.6])
    with pytest.raises(ac.FileError, match="has changed"):
        survey.analysis(survey["a"].responses[0])


def test_a_second_export_of_a_position_is_pointed_out(run, tmp_path):
    write_room(tmp_path / "a", [0.5] * 2)
    ir = ac.read(tmp_path / "a" / "p1.wav")
    soundfile.write(tmp_path / "a" / "p3.flac", ir.samples / 2, RATE, "PCM_24")
    survey = run("a,,,0.6 s")
    (problem,) = survey.problems
    assert str(problem).startswith("a/p3.flac: its decay times are those of a/p1.wav")
    assert "a/p3.flac" in survey["a"].notes[0]


def test_thirds_keep_the_spread_between_the_positions(run, tmp_path):
    write_room(tmp_path / "a", [0.50, 0.62])
    thirds = ac.BandSet.third_octaves("400 Hz", "2.5 kHz")
    room = run("a,,,0.65 s", bands=thirds)["a"]
    each = np.array([x.t20.magnitudes.reshape(3, 3).mean(1) for x in room.responses])
    # The standard error of two figures is half their distance.
    assert [x.time.sigma for x in room.judged] == pytest.approx(np.ptp(each, axis=0) / 2)
    assert (room.verdict, room.marginal) == ("pass", True)


@pytest.fixture
def with_a_dull_position(tmp_path):
    """Five positions, and one of another room that ends below the 2 kHz octave."""
    write_room(tmp_path / "a", [0.9] * 5)
    soundfile.write(tmp_path / "a" / "slow.wav", room_response(0.4, 1, rate=4000), 4000, "FLOAT")


@pytest.mark.usefixtures("with_a_dull_position")
def test_a_position_without_a_tmf_earns_no_grade_and_can_be_the_odd_one(run):
    survey = run("a,,,1.2 s")
    assert (survey["a"].positions, survey["a"].grade) == (6, "survey")
    assert [x.name for x in survey.problems if "does not fit" in x.reason] == ["a/slow.wav"]


def test_a_check_counts_only_the_positions_that_are_valid_in_its_bands():
    irs = [ac.ImpulseResponse(room_response(0.5, 1, rate=x), f"{x} Hz") for x in (RATE, 1000)]
    mean = ac.average([ac.analyze(ir) for ir in irs])
    assert mean.t20.positions == 2
    assert "from one position" in ac.prediction.check(mean, "0.6 s").notes[0]


@pytest.mark.parametrize("column", ["No. of people", "number of persons", "Personenzahl"])
def test_the_people_under_other_headers(run, tmp_path, column):
    write_room(tmp_path / "a", [0.72] * 2)
    header = [*HEADER[:4], column, HEADER[5]]
    assert run("a,200,,A3,20,0.45", header=header)["a"].people.count == 20


@pytest.mark.parametrize("name", ["rooms.csv", "stray/p1.txt"])
def test_no_file_of_the_folder_is_replaced_though_no_room_uses_it(cli, tmp_path, name):
    write_room(tmp_path / "school" / "a", [0.5])
    (tmp_path / "rooms.csv").write_text("room\na")
    kept = tmp_path / "school" / name
    kept.parent.mkdir(exist_ok=True)
    kept.write_text("room\na")
    table = ["--rooms", tmp_path / "rooms.csv"] * name.startswith("stray")
    status, _, errors = cli("survey", tmp_path / "school", *table, "--out", kept)
    assert (status, "one of the inputs" in errors, kept.read_text()) == (1, True, "room\na")


@pytest.mark.parametrize("name", ["out.txt", "out.csv"])
def test_a_second_run_does_not_read_the_output_of_the_first(cli, tmp_path, name):
    write_room(tmp_path / "a", [0.5])
    for _ in range(2):
        assert cli("survey", tmp_path, "--out", tmp_path / "a" / name)[::2] == (0, "")
