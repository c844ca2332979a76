"""What users stored with any release opens, whole. The fixtures are never rewritten."""

import json
from pathlib import Path

import pytest

import acousim as ac
from tests.test_value_contract import SAMPLES

FIXTURES = Path(__file__).parents[1] / "fixtures"
V1 = FIXTURES / "v1"


def assert_kept(stored, again):
    """Later releases may add fields, but lose or change none."""
    if isinstance(stored, dict):
        for key, item in stored.items():
            assert_kept(item, again[key])
    elif isinstance(stored, list):
        for one, other in zip(stored, again, strict=True):
            assert_kept(one, other)
    else:
        assert again == stored


@pytest.mark.parametrize("file", sorted(V1.glob("*.json")), ids=lambda file: file.stem)
def test_json_of_version_1(file):
    value = ac.load(file)
    assert type(value).__name__ == file.stem
    stored, again = json.loads(file.read_text("utf-8")), json.loads(ac.to_json(value))
    assert_kept(stored["value"], again["value"])


def test_every_type_has_a_fixture():
    stored = {file.stem for file in FIXTURES.glob("*/*.json")}
    assert {type(value).__name__ for value in SAMPLES} <= stored


def test_rooms_geometries_and_settings_of_version_1():
    room = ac.read_room(V1 / "room.toml")
    assert (room.size_m, room.target) == ((9.5, 7, 2.5), "DIN 18041 A3")
    for name in ("geometry.toml", "geometry.csv"):
        assert ac.read_geometry(V1 / name).distance("R1").m_as("m") == 10
    settings = ac.campaign.read_settings(V1 / "settings.toml")
    assert (settings.sample_rate_hz, settings.length_s, len(settings.bands)) == (500e3, 0.03, 13)
    assert len(settings.geometry.names) == 15


def test_a_measured_response_keeps_its_doubts():
    ir = ac.read(V1 / "measured.wav")
    assert ir.samples.tolist() == [1, -0.5, 0.25]
    assert (ir.low_hz, ir.high_hz, ir.flags) == (50, 10_000, ("clipped",))
