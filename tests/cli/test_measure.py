"""`acousim deconvolve`, and what `acousim measure` does without a sound card."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

import acousim as ac
from tests.samples.measurement import played, room, write_files

DECONVOLVE = ("deconvolve", "take.wav", "--excitation", "sweep.wav", "--out")


@pytest.fixture(autouse=True)
def sweep(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("measure", "--save-excitation", "sweep.wav", "--duration", "2s", "--silence", "1s")
    return ac.read("sweep.wav").samples


def test_analyze_reads_what_deconvolve_writes(cli, sweep):
    soundfile.write("take.wav", played(sweep + sweep**2, room(), noise_db=-80), 48_000, "PCM_16")
    status, out, errors = cli(*DECONVOLVE, "ir.wav")
    assert (status, errors) == (0, "")
    assert "Harmonic 2: -26." in out
    assert soundfile.info("ir.wav").subtype == "FLOAT"
    assert cli("analyze", "ir.wav", "--out", "ir.json")[0] == 0
    result, truth = ac.analyze(ac.read("ir.wav")), ac.analyze(ac.ImpulseResponse(room(), "48 kHz"))
    assert result.t30.valid.all()
    assert result.t30.magnitudes == pytest.approx(truth.t30.magnitudes, rel=0.02)


def test_stereo_files_keep_the_delay_between_their_channels(cli, sweep):
    soundfile.write("sweep.wav", np.column_stack([0 * sweep, sweep]), 48_000, "FLOAT")
    ears = [played(sweep, room(), delay=900 + x, after=30 - x, noise_db=-90) for x in (0, 30)]
    soundfile.write("take.wav", np.column_stack(ears), 48_000, "PCM_24")
    assert cli(*DECONVOLVE, "ir.wav")[0] == 0
    left, right = (np.abs(ir.samples).argmax() for ir in ac.read_all("ir.wav"))
    assert right - left == 30


def test_a_dead_channel_and_a_loop_back_channel(cli, sweep):
    microphone = played(sweep, room(), delay=1200, noise_db=-80)
    wire = played(
        sweep, delay=1000, after=len(microphone) - len(sweep) - 1000, noise_db=-100, seed=5
    )
    soundfile.write("take.wav", np.column_stack([microphone, 0 * wire, wire]), 48_000, "PCM_24")
    status, _, errors = cli(*DECONVOLVE, "ir.wav")
    assert status == 1
    assert "take.wav: channel 1: The recording is silent" in errors
    own = ("deconvolve", "take.wav", "--excitation", "take.wav", "--out", "ir.wav", "--channel", 0)
    assert "--excitation-channel" in cli(*own)[2]
    assert cli(*own, "--excitation-channel", 2)[::2] == (0, "")
    assert ac.analyze(ac.read("ir.wav")).t30["4 kHz"].magnitude == pytest.approx(0.6, rel=0.03)


def test_recordings_of_a_balloon_and_of_noise(cli):
    write_files(Path())
    assert cli("measure", "--method=impulse", "--recording=balloon.wav", "--out=ir.wav")[0] == 0
    assert ac.analyze(ac.read("ir.wav")).t30["4 kHz"].magnitude == pytest.approx(0.6, rel=0.03)
    _, out, _ = cli("measure", "--method=noise", "--recording=noise-decays.wav", "--out=t.json")
    assert "Decays: 4" in out
    assert ac.load("t.json").t30["4 kHz"].magnitude == pytest.approx(0.6, rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*DECONVOLVE, "sweep.wav"), "one of the inputs"),
        ((*DECONVOLVE, "ir.flac"), "End the name in .wav"),
        (("measure", "--out", "sweep.wav"), "this file exists"),
        (("measure", "--method", "noise", "--out", "noise.wav"), "no name for a table"),
        (("measure", "--order", "17"), "--order has no meaning for --method sweep"),
        (("measure", "--level-db", "6"), "at most 0"),
        (("measure", "--recording", "sweep.wav"), "acousim deconvolve"),
    ],
)
def test_misuse_is_refused_before_any_work(cli, arguments, message):
    status, _, errors = cli(*arguments)
    assert status == 1
    assert message in errors
