import json
import struct

import h5py
import numpy as np
import pytest

import acousim as ac
from acousim.io.response.matlab.variables import read_variables
from acousim.io.stored.toml import read_toml
from tests.samples.files import write_matlab73

TOO_DEEP = "deep[.].*nested more than 100 levels deep"


def brackets(levels):
    return "[" * levels + "]" * levels


def matlab5(path, levels, cells):
    """The number 7 within so many containers, after MathWorks' MAT-File Format."""

    def matrix(kind, name, content):
        body = struct.pack("<10I8s", 6, 8, kind, 0, 5, 8, 1, 1, 1, 8, name.ljust(8, b"x")) + content
        return struct.pack("<2I", 14, len(body)) + body

    fields = b"" if cells else struct.pack("<2H3I8s", 5, 4, 8, 1, 8, b"a")
    data = matrix(6, b"", struct.pack("<2Id", 9, 8, 7))
    for _ in range(levels):
        data = matrix(1 if cells else 2, b"", fields + data)
    path.write_bytes(b"MATLAB 5.0".ljust(124) + b"\0\1IM" + data)


def matlab73(path, levels, cells):
    write_matlab73(path, {})
    with h5py.File(path, "r+") as file:
        item = file.create_dataset("#0", data=[[7.0]])
        for name in (f"#{level + 1}" for level in range(levels)):
            if cells:
                item = file.create_dataset(name, data=[[item.ref]], dtype=h5py.ref_dtype)
            else:
                file.create_group(name)["a"] = item
                item = file[name]
        file["data"] = item


@pytest.mark.parametrize("cells", [False, True])
@pytest.mark.parametrize("write", [matlab5, matlab73])
def test_matlab(tmp_path, write, cells):
    file = tmp_path / "deep.mat"
    write(file, 100, cells)
    np.testing.assert_equal(list(read_variables(file).values()), [[[7]]])
    for levels in (101, 1100):
        write(file, levels, cells)
        with pytest.raises(ac.FileError, match=TOO_DEEP):
            ac.read(file)


@pytest.mark.parametrize(
    "text",
    [
        lambda levels: f"a = {brackets(levels - 1)}",
        lambda levels: "a = " + "{a = " * (levels - 1) + "1" + "}" * (levels - 1),
        lambda levels: ".".join("a" * levels) + " = 1",
    ],
)
def test_toml(tmp_path, text):
    file = tmp_path / "deep.toml"
    file.write_text(text(100))
    assert read_toml(file, list) == ["a"]
    for levels in (101, 1100):
        file.write_text(text(levels))
        with pytest.raises(ac.FileError, match=TOO_DEEP):
            ac.read_room(file)


@pytest.mark.parametrize("levels", [101, 100_000])
@pytest.mark.parametrize(
    ("ending", "read"), [("json", ac.load), ("gltf", ac.read_shape), ("glb", ac.read_shape)]
)
def test_json(tmp_path, ending, read, levels):
    data = f'{{"value": {brackets(levels - 1)}}}'.encode()
    head = struct.pack("<4s3I4s", b"glTF", 2, 20 + len(data), len(data), b"JSON")
    (tmp_path / f"deep.{ending}").write_bytes(head * (ending == "glb") + data)
    with pytest.raises(ac.FileError, match=TOO_DEEP):
        read(tmp_path / f"deep.{ending}")


def test_stored_arrays_at_the_limit_fail_by_their_own_fault():
    stored = json.loads(ac.to_json(ac.ImpulseResponse([1.0], "48 kHz")))
    stored["value"]["samples"] = json.loads(brackets(98))
    with pytest.raises(ac.AcousimError, match="at samples"):
        ac.from_json(json.dumps(stored))


def test_brackets_in_text_are_no_levels():
    material = ac.Material(0.1, name=brackets(200))
    assert ac.from_json(ac.to_json(material)) == material
