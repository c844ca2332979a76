"""The numeric arrays of a MATLAB 7.3 file, which is HDF5 with the axes reversed."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acousim.io.nesting import check_depth
from acousim.io.response.hdf5 import content, member, open_hdf5, text_attribute
from acousim.io.response.matlab.v5 import CONTAINERS, member_name

_NUMERIC = {"double", "single"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}


def arrays(file: Path, max_samples: int) -> Iterator[tuple[str, NDArray[Any]]]:
    """Each numeric array with its name as MATLAB would spell it."""
    with open_hdf5(file) as root:
        walk = _Walk(root, max_samples)
        for name in root:
            if not name.startswith("#"):
                yield from walk.item(name, member(root, name), 1)


class _Walk:
    def __init__(self, root: Any, limit: int) -> None:
        self.root, self.limit, self.count = root, limit, 0
        self.containers: set[object] = set()

    def item(self, name: str, item: Any, level: int) -> Iterator[tuple[str, NDArray[Any]]]:
        kind, is_group = text_attribute(item, "MATLAB_class"), not hasattr(item, "dtype")
        if "MATLAB_empty" in item.attrs or item.id in self.containers:
            return
        if is_group and kind in {"struct", ""}:
            self._enter(item, level)
            for field in item:
                yield from self._field(name, field, member(item, field), level + 1)
        elif not is_group and kind in {"cell", ""} and item.dtype == np.dtype(object):
            self._enter(item, level)
            for place, target in enumerate(self._targets(item)):
                yield from self.item(f"{name}{{{place + 1}}}", target, level + 1)
        elif not is_group and (kind in _NUMERIC or not kind) and item.size:
            if item.dtype.kind in "fiu":
                yield name, np.atleast_2d(self._content(item)).T
            elif item.dtype.names == ("real", "imag"):
                parts = self._content(item)
                yield name, np.atleast_2d(parts["real"] + 1j * parts["imag"]).T

    def _enter(self, container: Any, level: int) -> None:
        check_depth(level, CONTAINERS)
        self.containers.add(container.id)  # a container can be made to hold itself

    def _field(
        self, name: str, field: str, item: Any, level: int
    ) -> Iterator[tuple[str, NDArray[Any]]]:
        # The field of a struct array is a list of references without a class.
        if getattr(item, "dtype", None) == np.dtype(object) and "MATLAB_class" not in item.attrs:
            for place, target in enumerate(self._targets(item)):
                yield from self.item(member_name(name, place, item.size, field), target, level)
        else:
            yield from self.item(f"{name}.{field}", item, level)

    def _targets(self, item: Any) -> Iterator[Any]:
        import h5py

        if h5py.check_ref_dtype(item.dtype) is h5py.Reference:
            yield from (self.root[reference] for reference in self._content(item).ravel())

    def _content(self, item: Any) -> NDArray[Any]:
        values = content(item, self.limit, self.count)
        self.count += values.size
        return values
