"""Materials and objects from a CSV or a workbook of data-sheet values."""

from typing import NamedTuple

from acousim.arguments import shown
from acousim.errors import AcousimError
from acousim.io.files import PathLike, as_path, file_error
from acousim.io.table.data_sheet import Kind, read_entries
from acousim.model.material import Material
from acousim.model.room_parts import RoomObject
from acousim.units import Hertz, SquareMetres


class Products(NamedTuple):
    """All that a table holds, by name."""

    materials: dict[str, Material]
    objects: dict[str, RoomObject]


def read_materials(path: PathLike) -> dict[str, Material]:
    """The materials of a CSV or .xlsx with a header like ``material, coefficient, 125, 250, ...``.

    The bands are octaves or thirds, titled like ``125``, ``1 kHz`` or ``αp 125 Hz``. Or they are
    rows, under a first column ``frequency``, with a column for each material. ``coefficient`` says
    whether a row is ``absorption`` or ``scattering``; without that column, all are absorption, but
    for titles like ``s125``. Figures in per cent need a % in their cells, titles or units. An empty
    cell is a band without data. Other columns, headings and footnotes are passed over.

    >>> ac.read_materials("lecture_room_materials.csv")["seating"].scattering
    {'125 Hz': 0.3, '250 Hz': 0.4, '500 Hz': 0.5, '1 kHz': 0.6, '2 kHz': 0.7, '4 kHz': 0.7}
    """
    if not (materials := read_products(path).materials):
        raise file_error(as_path(path), "there are only objects. Read them with ac.read_objects.")
    return materials


def read_objects(path: PathLike) -> dict[str, RoomObject]:
    """One of each object in a table of `read_materials`: the rows whose figures are in m².

    Their ``coefficient`` is ``absorption area``, or their ``unit`` is ``m² each``.
    """
    if not (objects := read_products(path).objects):
        raise file_error(
            as_path(path), 'no row is an object. Write "absorption area" in a column "coefficient".'
        )
    return objects


def read_products(path: PathLike) -> Products:
    """A table's materials and objects."""
    table, entries = read_entries(path)
    found: dict[str, dict[Kind, dict[Hertz, float]]] = {}
    for line, name, kind, values, _ in entries:
        if kind in found.setdefault(name, {}):
            raise table.error(line, f"the {kind} of {shown(name)} is given again. Rename one.")
        found[name][kind] = values
    products = Products({}, {})
    for name, kinds in found.items():
        try:
            if areas := kinds.pop("absorption area", None):
                in_m2 = {band: SquareMetres(area) for band, area in areas.items()}
                products.objects[name] = RoomObject(in_m2, name=name)
            if "absorption" in kinds:
                material = Material(kinds["absorption"], kinds.get("scattering"), name=name)
                products.materials[name] = material
            elif kinds:
                raise AcousimError("there is only its scattering. Add a row for its absorption.")
        except AcousimError as error:
            raise file_error(table.file, f"for {shown(name)}, {error}") from None
    return products
