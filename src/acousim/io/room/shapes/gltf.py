"""glTF 2.0, as JSON or GLB.

The only other file that is opened is a ``.bin`` in the model's own folder, where exporters put a
``.gltf``'s coordinates. Textures are never read, and no address is followed.
"""

import base64
import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray, shown
from acousim.errors import AcousimError
from acousim.io.files import existing_file, read_text
from acousim.io.nesting import parsed
from acousim.io.room.shapes.faces import MOST_BYTES, UNNAMED, Faces, check_size
from acousim.model.shape import MOST_TRIANGLES, check_count

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_STILL = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_INSTANCING = "EXT_mesh_gpu_instancing"
# Extensions that are read, or that change only the look.
_HARMLESS = (_INSTANCING, "KHR_mesh_quantization", "KHR_materials", "KHR_lights")


def read_gltf(file: Path) -> Faces:
    """The default scene's faces, each named after its material, or else its node or its mesh."""
    try:
        return _Document(file).faces()
    except AcousimError:
        raise
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
        struct.error,
    ) as error:
        raise AcousimError(
            f"this is not complete glTF 2.0 ({type(error).__name__}: {str(error)[:100]}). Export "
            "or copy the model again."
        ) from None


class _Document:
    def __init__(self, file: Path) -> None:
        self._file = file
        self._json, self._chunk = _parts(file)
        self._buffers: dict[str | None, bytes] = {}
        self._arrays: dict[int, NDArray[Any]] = {}
        if not str(self._json["asset"]["version"]).startswith("2"):
            raise AcousimError("this is not version 2 of glTF. Export the model as glTF 2.0.")
        for name in self._json.get("extensionsRequired", ()):
            if not name.startswith(_HARMLESS) and "texture" not in name:
                raise AcousimError(
                    f"the model needs the extension {shown(name)}. Export it without compression."
                )

    def faces(self) -> Faces:
        parts, names, total = [], [], 0
        for node, places in self._placed():
            mesh = self._item("meshes", node["mesh"])
            for primitive in mesh["primitives"]:
                if primitive.get("mode", _TRIANGLES) < _TRIANGLES:
                    continue
                triangles = self._triangles(primitive)
                check_count(total := total + max(len(triangles), 1) * len(places))
                moved = np.einsum("iab,tcb->itca", places[:, :3, :3], triangles)
                parts.append((moved + places[:, None, None, :3, 3]).reshape(-1, 3, 3))
                if (index := primitive.get("material")) is not None:
                    given = [self._item("materials", index).get("name"), f"material {index}"]
                else:
                    given = [node.get("name"), mesh.get("name"), UNNAMED]
                names.append(next(name for name in given if name and name.strip()))
        index = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        return Faces(np.concatenate([np.empty((0, 3, 3)), *parts]), index, names)

    def _item(self, kind: str, index: int) -> Any:
        if not 0 <= index < len(self._json.get(kind, ())):
            raise ValueError(f"{kind} has no item {index}")
        return self._json[kind][index]

    def _placed(self) -> Iterator[tuple[Any, FloatArray]]:
        """Each node that has a mesh, with the matrix of each of its copies."""
        if self._json.get("scenes"):
            roots = self._item("scenes", self._json.get("scene", 0)).get("nodes", [])
        else:
            nodes = self._json.get("nodes", [])
            children = {child for node in nodes for child in node.get("children", ())}
            roots = [index for index in range(len(nodes)) if index not in children]
        waiting, visits = [(index, np.eye(4)) for index in reversed(roots)], 0
        while waiting:
            index, parent = waiting.pop()
            node = self._item("nodes", index)
            # The format allows a node one parent. Some exporters share nodes, but none loops.
            if (visits := visits + 1) > 20 * len(self._json["nodes"]):
                raise ValueError("its nodes contain themselves")
            if "matrix" in node:
                place = parent @ np.array(node["matrix"], dtype=np.float64).reshape(4, 4).T
            else:
                place = parent @ _matrices(node)[0]
            waiting += [(child, place) for child in reversed(node.get("children", []))]
            if "mesh" in node:
                copies = node.get("extensions", {}).get(_INSTANCING, {}).get("attributes", {})
                moves = {key.lower(): self._values(at) for key, at in copies.items()}
                yield node, place @ _matrices(moves)

    def _triangles(self, primitive: Any) -> FloatArray:
        points = self._values(primitive["attributes"]["POSITION"])
        if "indices" in primitive:
            order = self._values(primitive["indices"])[:, 0]
        else:
            order = np.arange(len(points))
        mode = primitive.get("mode", _TRIANGLES)
        if mode in {_STRIP, _FAN}:
            first = order[:-2] if mode == _STRIP else order[:1].repeat(len(order[2:]))
            order = np.c_[first, order[1:-1], order[2:]]
        corners = order.reshape(-1, 3)
        check_count(len(corners))
        return np.asarray(points[corners], np.float64).reshape(len(corners), 3, 3)

    def _values(self, index: int) -> NDArray[Any]:
        """An accessor's values, with a row for each item."""
        if index in self._arrays:
            return self._arrays[index]
        accessor = self._item("accessors", index)
        count, width = accessor["count"], _WIDTHS[accessor["type"]]
        if count > 3 * MOST_TRIANGLES:
            check_count(-(-count // 3))
        if "bufferView" in accessor or "sparse" not in accessor:
            values = self._view(accessor, accessor["componentType"], count, width)
        else:
            values = np.zeros((count, width), _COMPONENTS[accessor["componentType"]])
        if sparse := accessor.get("sparse"):
            rows, changed = sparse["indices"], sparse["count"]
            values = values.copy()
            values[self._view(rows, rows["componentType"], changed, 1)[:, 0]] = self._view(
                sparse["values"], accessor["componentType"], changed, width
            )
        if accessor.get("normalized"):
            values = np.maximum(values / np.iinfo(values.dtype).max, -1)
        # Primitives may share one long list of vertices. Only the last few are worth keeping.
        self._arrays = dict([*self._arrays.items(), (index, values)][-4:])
        return values

    def _view(self, user: Any, component: int, count: int, width: int) -> NDArray[Any]:
        view, kind = self._item("bufferViews", user["bufferView"]), np.dtype(_COMPONENTS[component])
        start, stride = view.get("byteOffset", 0), view.get("byteStride", width * kind.itemsize)
        offset = user.get("byteOffset", 0)
        data = memoryview(self._buffer(view["buffer"]))[start : start + view["byteLength"]]
        needed = offset + (count - 1) * stride + width * kind.itemsize
        if min(start, offset, count - 1, stride - 1, len(data) - needed) < 0:
            raise ValueError("its coordinates are cut off")
        return np.ndarray((count, width), kind, data, offset, (stride, kind.itemsize))

    def _buffer(self, index: int) -> bytes:
        uri = self._item("buffers", index).get("uri")
        if uri not in self._buffers:
            if uri is None:
                self._buffers[uri] = self._chunk
            elif uri.startswith("data:"):
                self._buffers[uri] = base64.b64decode(uri.partition(",")[2], validate=True)
            else:
                self._buffers[uri] = _beside(self._file, uri)
            if sum(map(len, self._buffers.values())) > MOST_BYTES:
                raise ValueError(f"its buffers hold over {MOST_BYTES / 1e6:.0f} MB")
        return self._buffers[uri]


def _parts(file: Path) -> tuple[Any, bytes]:
    """The JSON, and a GLB's binary chunk."""
    data = file.read_bytes()
    if not data.startswith(b"glTF"):
        return parsed(json.loads, read_text(file)), b""
    total, length = struct.unpack_from("<II", data, 8)
    if total > len(data):
        raise ValueError(f"it has {len(data):,} of its {total:,} bytes")
    return parsed(json.loads, data[20 : 20 + length].rstrip(b"\0")), data[28 + length : total]


def _beside(file: Path, uri: str) -> bytes:
    name = unquote(uri).removeprefix("./")
    other = file.parent / name
    if set(name) & set("/\\:\0") or other.suffix.casefold() != ".bin" or other.is_symlink():
        raise AcousimError(
            f"the model's coordinates are in {shown(uri)}, which is not fetched: only a .bin file "
            "in the model's own folder is read. Export the model as one GLB file."
        )
    check_size(existing_file(other))
    return other.read_bytes()


def _matrices(moves: Any) -> FloatArray:
    """The matrix of each translation, rotation (a quaternion, with w last) and scale."""
    translation, rotation, scale = (
        np.array(moves.get(key, default), dtype=np.float64).reshape(-1, len(default))
        for key, default in _STILL.items()
    )
    rotation /= np.linalg.norm(rotation, axis=1, keepdims=True)
    skew = np.cross(np.eye(3), rotation[:, None, :3])
    turn = np.eye(3) + 2 * rotation[:, 3, None, None] * skew + 2 * skew @ skew
    matrices = np.tile(np.eye(4), (max(map(len, (translation, rotation, scale))), 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = turn * scale[:, None], translation
    return matrices
