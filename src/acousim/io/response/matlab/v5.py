"""The numeric arrays of a MATLAB 5 file (``-v6`` and ``-v7``), after MathWorks' MAT-File Format.

scipy's `whosmat` does not see the sizes within a struct or cell, its `loadmat` allocates whatever
they announce, and one damaged byte can crash the process. This reader checks each size first, and
passes over what is not a number.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from acousim.io.nesting import check_depth
from acousim.io.response.channels import check_size, damaged

_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _NUMERIC, _OPAQUE = 1, 2, range(6, 16), 17
_COMPLEX, _LOGICAL = 0x800, 0x200
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_PIECE = 1 << 20
CONTAINERS = "structs or cells"


def arrays(stream: BinaryIO, max_samples: int) -> Iterator[tuple[str, NDArray[Any]]]:
    """Each numeric array with its name as MATLAB would spell it: ``data.ir``, ``runs(2).ir``."""
    length = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    header = stream.read(128)
    order = "<" if header.endswith(b"IM") else ">"
    is_sound = b"written by libsndfile" in header
    count = 0
    while tag := stream.read(8):
        kind, size = struct.unpack(f"{order}II", tag.ljust(8, b"\xff"))
        # libsndfile counts the tag into the size of its samples.
        size -= 8 * (is_sound and stream.tell() + size == length + 8)
        end = stream.tell() + size
        if end > length or kind not in {_MATRIX, _COMPRESSED}:
            raise damaged("a variable in it is incomplete")
        variable = _Variable(stream, size, order, count, max_samples)
        found = variable.inflated() if kind == _COMPRESSED else variable.matrix(size, None)
        for name, array in found:
            yield name, _fractions(array) if is_sound and name == "wavedata" else array
        count = variable.count
        stream.seek(end)


def _fractions(samples: NDArray[Any]) -> NDArray[Any]:
    """libsndfile's integers stand for fractions of full scale, as in a WAV file."""
    if samples.dtype.kind == "f":
        return samples
    return np.asarray(samples / 2.0 ** (8 * samples.itemsize - 1) - (samples.dtype.kind == "u"))


class _Variable:
    """One top-level variable, read from front to back."""

    def __init__(self, stream: BinaryIO, size: int, order: str, count: int, limit: int) -> None:
        self.stream, self.unread, self.order = stream, size, order
        self.count, self.limit = count, limit
        self.inflater: Any = None
        self.place = self.levels = 0

    def inflated(self) -> Iterator[tuple[str, NDArray[Any]]]:
        self.inflater = zlib.decompressobj()
        yield from self._child(None)
        # zlib's checksum comes last.
        if len(self._piece(64)) == 64 or not self.inflater.eof:
            raise damaged("a compressed variable in it is incomplete")

    def matrix(self, size: int, name: str | None) -> Iterator[tuple[str, NDArray[Any]]]:
        end = self.place + size
        flags = self._integers()[0] if size else _OPAQUE
        kind = flags & 0xFF
        if kind in {_CELL, _STRUCT} or (kind in _NUMERIC and not flags & _LOGICAL):
            shape = self._integers()
            own_name = self._element(_PIECE)[1].decode("utf-8", "replace")
            # The variable without a name holds the insides of MATLAB's objects.
            if name := name or own_name:
                yield from self._content(name, flags, shape)
        if self.place > end + 7:
            raise damaged("a variable in it is longer than it announces")
        while self.place < end:
            self._read(min(end - self.place, _PIECE))

    def _content(
        self, name: str, flags: int, shape: list[int]
    ) -> Iterator[tuple[str, NDArray[Any]]]:
        count = math.prod(shape)
        self.count += count
        check_size(self.count, self.limit)
        if flags & 0xFF == _CELL:
            yield from self._members(f"{name}{{{place + 1}}}" for place in range(count))
        elif flags & 0xFF == _STRUCT:
            self.count -= count
            fields = self._field_names()
            places = range(count if fields else 0)
            yield from self._members(member_name(name, i, count, x) for i in places for x in fields)
        elif count:
            numbers = self._numbers(count)
            if flags & _COMPLEX:
                numbers = numbers.astype(np.complex128)
                numbers.imag = self._numbers(count)
            yield name, numbers.reshape(shape, order="F")

    def _members(self, names: Iterator[str]) -> Iterator[tuple[str, NDArray[Any]]]:
        self.levels += 1
        check_depth(self.levels, CONTAINERS)
        for name in names:
            yield from self._child(name)
        self.levels -= 1

    def _child(self, name: str | None) -> Iterator[tuple[str, NDArray[Any]]]:
        kind, size = struct.unpack(f"{self.order}II", self._read(8))
        if kind != _MATRIX:
            raise damaged("a variable in it is of no known type")
        return self.matrix(size, name)

    def _field_names(self) -> list[str]:
        width, names = self._integers()[0] or 1, self._element(_PIECE)[1]
        padded = (names[start : start + width] for start in range(0, len(names), width))
        return [name.partition(b"\0")[0].decode("utf-8", "replace") for name in padded]

    def _integers(self) -> list[int]:
        data = self._element(256)[1]
        return list(struct.unpack(f"{self.order}{len(data) // 4}I", data))

    def _numbers(self, count: int) -> NDArray[Any]:
        kind, data = self._element(8 * count)
        if kind not in _TYPES or len(data) != count * int(_TYPES[kind][1]):
            raise damaged("an array in it does not have the size that it announces")
        return np.frombuffer(data, self.order + _TYPES[kind])

    def _element(self, at_most: int) -> tuple[int, bytes]:
        tag = self._read(8)
        kind, size = struct.unpack(f"{self.order}II", tag)
        if kind >> 16:  # up to four bytes are stored within the tag
            return kind & 0xFFFF, tag[4 : 4 + (kind >> 16)]
        if size > at_most:
            raise damaged("a part of it is longer than its header allows")
        data = self._read(size)
        self.place += len(self._piece(-size % 8)) if size % 8 else 0
        return kind, data

    def _read(self, size: int) -> bytes:
        data = self._piece(size)
        if len(data) < size:
            raise damaged("a variable in it is incomplete")
        self.place += size
        return data

    def _piece(self, size: int) -> bytes:
        """Up to ``size`` bytes. Memory is taken only for bytes that are really there."""
        if self.inflater is None:
            return self._stored(size)
        parts = []
        while size and not self.inflater.eof:
            # A short read takes little input, since zlib copies what it leaves over.
            source = self.inflater.unconsumed_tail or self._stored(min(max(size, 512), _PIECE))
            part = self.inflater.decompress(source, size)
            if not part and not source:
                break
            parts.append(part)
            size -= len(part)
        return b"".join(parts)

    def _stored(self, size: int) -> bytes:
        data = self.stream.read(min(size, self.unread))
        self.unread -= len(data)
        return data


def member_name(name: str, place: int, count: int, field: str) -> str:
    """``data.ir`` for a plain struct, ``runs(2).ir`` for an element of a struct array."""
    return f"{name}.{field}" if count == 1 else f"{name}({place + 1}).{field}"
