"""What a user's type checker sees through the lazily loaded names."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

SEEN = {
    "ir": "ImpulseResponse",
    "ir.samples": "float64",
    "ir.sample_rate": "PlainQuantity[float]",
    "ac.average(ac.analyze_many([ir]))": "RoomAverage",
    "ac.analyze(ir)": "Analysis",
    'ac.analyze(ir).t30["1 kHz"].value': "PlainQuantity[float]",
    'ac.analyze(ir).c80["1 kHz"].value': "float",
    'ac.analyze_many([ir]).c80["1 kHz"].values': "float64",
    'ac.BandSet.octaves("125 Hz", "4 kHz")': "BandSet",
    'ac.load("air.json", ac.Atmosphere)': "Atmosphere",
    'ac.stereo.MicrophonePair.named("ORTF")': "MicrophonePair",
    'ac.Material.named("ceiling_tile")': "Material",
}


def test_mypy_passes_the_readme_sees_real_types_and_refuses_a_bare_number(tmp_path):
    pytest.importorskip("mypy")
    lines = ["import acousim as ac", 'ir = ac.read("hall.wav")']
    lines += [f"reveal_type({expression})" for expression in SEEN]
    (tmp_path / "user.py").write_text("\n".join([*lines, "ac.Atmosphere(temperature=20)"]))
    readme = (Path(__file__).parents[1] / "README.md").read_text("utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", readme, re.DOTALL | re.MULTILINE)
    assert blocks
    (tmp_path / "readme.py").write_text("".join(blocks), "utf-8")
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "."]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    revealed = re.findall(r'Revealed type is "(.*)"', output)
    assert len(revealed) == len(SEEN), output
    for found, expected in zip(revealed, SEEN.values(), strict=True):
        assert expected in found
    assert output.count("error:") == 1, output
    assert 'Argument "temperature"' in output
