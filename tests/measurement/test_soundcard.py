"""The live path, through real PortAudio on a software sound card."""

import pickle
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import acousim as ac
from tests.measurement import loopback
from tests.samples.measurement import gain_db

MEASURE = ("-m", "acousim", "measure", "--device", loopback.DEVICE)


@pytest.fixture
def card(require, tmp_path, monkeypatch):
    require(loopback.is_installed(), loopback.NEEDS)
    monkeypatch.chdir(tmp_path)
    with loopback.running() as card:
        yield card


def finished(process):
    with process:
        try:
            out, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    return process.returncode, out, errors


def unbroken(card, folder, *arguments):
    """A busy machine does drop samples. A run that says so is repeated, as a user would."""
    for _ in range(6):
        for file in folder.iterdir():
            file.unlink()
        status, out, errors = finished(card.start(*arguments))
        if "dropout" not in errors and "stopped delivering" not in errors:
            break
    return status, out, errors


def test_the_command_measures_a_wire_and_keeps_the_raw_recording(card, tmp_path):
    options = ("--duration", "2s", "--silence", "0.4s", "--repeats", "2", "--background", "0.5s")
    channels = ("--input-channel", "1", "--output-channel", "1")
    status, out, errors = unbroken(card, tmp_path, *MEASURE, *options, *channels)
    assert status == 0, errors
    assert "Averages: 2" in out
    assert "Background noise: -inf dBFS" in out
    assert np.abs(gain_db(ac.read("room.wav"), 20, 20_000)).max() < 0.1
    raw = ac.read("room-recording.wav")
    assert raw.samples.max() == pytest.approx(0.1, rel=1e-3)
    again = ac.measurement.deconvolve(raw, ac.read("room-excitation.wav"))
    assert np.abs(gain_db(again, 20, 20_000)).max() < 0.1


def test_the_library_call_measures_by_mls_and_reports_progress(card, tmp_path):
    script = """if True:
        import pickle, acousim as ac
        seen = []
        result = ac.measurement.measure(
            ac.measurement.MLS(13), background="0.5 s", progress=lambda *now: seen.append(now)
        )
        with open("result", "wb") as file:
            pickle.dump((result, seen, ac.measurement.devices()), file)
    """
    status, _, errors = unbroken(card, tmp_path, "-c", script)
    assert status == 0, errors
    result, seen, devices = pickle.loads((tmp_path / "result").read_bytes())
    assert result.response.samples.max() == pytest.approx(1, abs=1e-5)
    assert np.abs(gain_db(result.response, 20, 23_000)).max() < 0.1
    assert result.response.averages == 5
    assert not result.background.samples.any()
    assert seen == sorted(seen)
    assert seen[0] < seen[-1] == (20, 20)
    assert loopback.DEVICE in [device.name for device in devices]


def test_a_silent_input_is_named_and_loses_nothing(card, tmp_path):
    options = ("--duration", "0.3s", "--silence", "0.1s", "--input-channel", "1")
    status, _, errors = unbroken(card, tmp_path, *MEASURE, *options, "--background", "0.25s")
    assert status == 1
    assert "silent. Check the input channel" in errors
    assert len(ac.read("room-recording.wav")) == 55_200


def test_devices_are_listed_and_a_wrong_one_is_named(card):
    assert f"{loopback.DEVICE} (ALSA)" in finished(card.start(*MEASURE[:3], "--list"))[1]
    status, _, errors = finished(card.start(*MEASURE[:4], "nonesuch"))
    assert status == 1
    assert "Choose one by its number" in errors
    assert "no input channel 99" in finished(card.start(*MEASURE, "--input-channel", "99"))[2]


@pytest.fixture
def sounding(card, tmp_path):
    """A long measurement that has begun to play, and a way to hear what it has played."""
    tap = tmp_path / "tap"

    def heard():
        data = tap.read_bytes()
        return np.frombuffer(data[: len(data) // 8 * 8], np.float32)[::2]

    listen = ["parec", "--format=float32le", "--rate=48000", "--channels=2", "--latency-msec=50"]
    options = ("--low", "1kHz", "--duration", "100s", "--background", "0.25s")
    with (
        tap.open("wb") as stream,
        subprocess.Popen(listen, env=card.environment, stdout=stream) as listener,
        # A shell starts background jobs with Ctrl-C ignored, and children inherit that.
        card.start(
            *MEASURE, *options, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        ) as process,
    ):
        try:
            deadline = time.monotonic() + 90
            while np.abs(heard()).max(initial=0) < 0.09:
                assert time.monotonic() < deadline
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.05)
            yield process, heard
        finally:
            process.kill()
            listener.kill()


def test_ctrl_c_stops_the_sound(sounding):
    process, heard = sounding
    process.send_signal(signal.SIGINT)
    status, _, errors = finished(process)
    assert (status, errors.splitlines()[-1]) == (130, "acousim: interrupted.")
    assert 0 < np.count_nonzero(heard()) < 48_000 * 10


def test_a_card_that_dies_gets_a_message(card, sounding):
    card.server.kill()
    status, _, errors = finished(sounding[0])
    assert status == 1
    assert "stopped delivering samples" in errors


def test_without_sounddevice_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    with pytest.raises(ac.DeviceError, match=r"acousim\[audio\]"):
        ac.measurement.measure()


def test_without_portaudio_the_message_names_the_package(monkeypatch, tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    with pytest.raises(ac.DeviceError, match="libportaudio2"):
        ac.measurement.devices()
