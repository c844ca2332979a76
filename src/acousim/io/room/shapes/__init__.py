"""Models of rooms from files, with a module for each format."""

import re
import warnings

import numpy as np

from acousim.arguments import FloatArray, choice, shown
from acousim.errors import AcousimError, AcousimWarning, FileError
from acousim.io.files import PathLike, existing_file, file_error
from acousim.io.room.shapes.faces import Faces, check_size
from acousim.io.room.shapes.gltf import read_gltf
from acousim.io.room.shapes.obj import read_obj
from acousim.io.room.shapes.stl import read_stl
from acousim.model.shape import Shape, dimensions, is_room_sized, named_faces

_READERS = {".obj": read_obj, ".stl": read_stl, ".gltf": read_gltf, ".glb": read_gltf}
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_WORDS = {
    "m": "met(re|er)s?",
    "cm": "centimet(re|er)s?",
    "mm": "millimet(re|er)s?",
    "in": "inch(es)?",
    "ft": "foot|feet",
}
_TYPICAL_HEIGHT_M = 4
# A hall of 15 m is likelier than a room of 15 ft.
_RARITY = {"m": 0, "mm": 0, "cm": 0.4, "in": 0.6, "ft": 1.4}


def read_shape(path: PathLike, *, unit: str | None = None, up: str | None = None) -> Shape:
    """The model in an OBJ, STL, glTF or GLB file, in metres with z up.

    ``unit`` is m, cm, mm, in or ft, and ``up`` is y or z: with y up, (x, y, z) becomes (x, −z, y).
    OBJ and STL state neither, so both are needed. glTF is in metres with y up unless you say
    otherwise.

    A face is named after its ``usemtl``, group or object in OBJ, its ``solid`` in a text STL, and
    its material, node or mesh in glTF: the first that it has, or else ``default``.

    >>> ac.read_shape("lecture_room.obj", unit="m", up="z").materials
    ('floor', 'seating', 'plaster', 'windows', 'rear wall', 'ceiling', 'reflector')
    """
    if unit is not None:
        unit = choice(_symbol(str(unit)) or unit, "unit", _METRES)
    if up is not None:
        up = choice(up, "up", "yz")
    file = existing_file(path)
    try:
        read = _READERS.get(file.suffix.casefold())
        if read is None:
            raise AcousimError(
                f"{shown(file.suffix)} is not a format of models that can be read. Export the "
                "model as OBJ, STL, glTF or GLB."
            )
        check_size(file)
        # A damaged file's infinities and overflows are refused by name, below.
        with np.errstate(all="ignore"):
            faces = read(file)
        if read is read_gltf:
            unit, up = unit or "m", up or "y"
        shape = _shape(faces, unit, up)
    except FileError:
        raise
    except AcousimError as error:
        raise file_error(file, str(error)) from None
    if (noted := _symbol(faces.noted_unit)) and noted != unit:
        doubt = f'it is read in {unit}, but its header says {faces.noted_unit}. Is unit "{noted}"?'
        warnings.warn(str(file_error(file, doubt)), AcousimWarning, stacklevel=2)
    return shape


def _symbol(word: str) -> str:
    return next((key for key, form in _WORDS.items() if re.fullmatch(form, word, re.I)), "")


def _shape(faces: Faces, unit: str | None, up: str | None) -> Shape:
    if not len(faces.triangles):
        raise AcousimError("the model has no faces. Export its surfaces as a polygon mesh.")
    if not (np.abs(faces.triangles) < 1e30).all():
        raise AcousimError("a coordinate is not a finite number. Export the model again.")
    size = np.ptp(faces.triangles, axis=(0, 1))
    hint = _likely_unit(size, _symbol(faces.noted_unit))
    if unit is None or up is None:
        raise AcousimError(
            "this format states neither its unit nor which axis is up. Give unit (m, cm, mm, in or "
            f"ft) and up (y or z). The model measures {dimensions(size)} along x, y and z.{hint}"
        )
    if size.any() and not is_room_sized(size * _METRES[unit]):
        raise AcousimError(
            f"with the unit {unit}, the model measures {dimensions(size * _METRES[unit])} m, which "
            "is no room." + (hint or " Remove stray faces, or scale the model.")
        )
    triangles = faces.triangles * _METRES[unit]
    if up == "y":
        triangles = triangles[:, :, [0, 2, 1]] * [1, -1, 1]
    return named_faces(triangles, faces.name_index, faces.names)


def _likely_unit(size: FloatArray, noted: str) -> str:
    """A sentence on the unit that the file notes, or else that gives the most usual height."""
    units = [unit for unit, metres in _METRES.items() if is_room_sized(size * metres)]
    if not units:
        return ""
    units = [noted] if noted in units else units
    ratio = (size.min() or size.max()) / _TYPICAL_HEIGHT_M
    unit = min(units, key=lambda unit: abs(np.log(ratio * _METRES[unit])) + _RARITY[unit])
    return f' The likely unit is "{unit}", which gives {dimensions(size * _METRES[unit])} m.'
