"""The flags of many figures at once."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acousim.dsp.rows import Mask
from acousim.model.flags import Flag

FLAGS = tuple(Flag)
FLAG_BYTES = math.ceil(len(FLAGS) / 8)
PLACES = {flag: place for place, flag in enumerate(FLAGS)}
_INVALID = np.array([flag.invalidates for flag in FLAGS])


class FlagRows:
    """Whether each figure has each flag, along a last axis in the order of `Flag`.

    That order changes between releases, so these bits are never stored.
    """

    __slots__ = ("bits",)

    def __init__(self, bits: Mask) -> None:
        self.bits = bits

    @classmethod
    def of(cls, rows: Iterable[tuple[Flag, ...]]) -> FlagRows:
        bits = np.frombuffer(bytearray().join(map(_as_bytes, rows)), dtype=np.bool_)
        return cls(bits.reshape(-1, len(FLAGS)))

    @classmethod
    def joined(cls, parts: Sequence[FlagRows]) -> FlagRows:
        return cls(np.concatenate([part.bits for part in parts]))

    def __getitem__(self, rows: Any) -> FlagRows:
        return FlagRows(self.bits[rows])

    def repeated(self, count: int) -> FlagRows:
        """So many copies, along a new first axis."""
        return FlagRows(self.bits[None].repeat(count, axis=0))

    def has(self, flag: Flag) -> Mask:
        return self.bits[..., PLACES[flag]]

    def add(self, flag: Flag, where: Mask) -> None:
        own = self.has(flag)
        own |= where

    def remove(self, flag: Flag, where: Mask | np.bool_) -> None:
        own = self.has(flag)
        own &= ~where

    def replace(self, old: Flag, new: Flag, where: Mask | np.bool_ = np.True_) -> None:
        self.add(new, self.has(old) & where)
        self.remove(old, where)

    def invalid(self) -> Mask:
        return np.asarray((self.bits & _INVALID).any(axis=-1))

    def packed(self) -> NDArray[np.uint8]:
        return np.packbits(self.bits, axis=-1)

    def tuples(self) -> list[tuple[Flag, ...]]:
        """Each figure's flags, row after row."""
        rows = np.ascontiguousarray(self.bits).view(f"V{len(FLAGS)}")
        return list(map(_as_flags, rows.ravel().tolist()))


@functools.lru_cache(maxsize=1024)
def _as_bytes(flags: tuple[Flag, ...]) -> bytes:
    return bytes(flag in flags for flag in FLAGS)


@functools.lru_cache(maxsize=1024)
def _as_flags(bits: bytes) -> tuple[Flag, ...]:
    return tuple(flag for flag, bit in zip(FLAGS, bits, strict=True) if bit)
