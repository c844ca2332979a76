"""Series of levels of unequal lengths, kept end to end in one array."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.lines import positions
from acousim.dsp.rows import Mask, Places

_SPARE = np.zeros(1)
# A search by eighths takes fewer of numpy's calls than one by halves.
_EIGHTHS = np.arange(1, 8)[:, None]


class Lines(NamedTuple):
    """level = intercept + slope · position; ``misfit`` is 1 − r². NaN where there is no line."""

    intercept: FloatArray
    slope: FloatArray
    misfit: FloatArray


class Series:
    """An argument with a value for each series has them along its last axis."""

    __slots__ = ("count", "offset", "values")

    def __init__(self, values: FloatArray, offset: Places, count: Places) -> None:
        """``values`` ends with one that belongs to no series, so that every offset exists."""
        self.values, self.offset, self.count = values, offset, count

    @classmethod
    def end_to_end(cls, parts: Sequence[FloatArray], count: Places) -> Series:
        """The series that have these lengths, from their values in any number of parts."""
        return cls(np.concatenate([*parts, _SPARE]), count.cumsum() - count, count)

    @classmethod
    def joined(cls, parts: Sequence[Series]) -> Series:
        shifts = np.cumsum([0, *(len(part.values) for part in parts)])
        return cls(
            np.concatenate([part.values for part in parts]),
            np.concatenate([x.offset + shift for x, shift in zip(parts, shifts, strict=False)]),
            np.concatenate([part.count for part in parts]),
        )

    def __getitem__(self, rows: Places | Mask | slice) -> Series:
        return Series(self.values, self.offset[rows], self.count[rows])

    def packed(self) -> Series:
        """The same without the values of other series, so that a search takes less time."""
        return Series.end_to_end([self.row(row) for row in range(len(self.count))], self.count)

    def row(self, row: int) -> FloatArray:
        """One of the series."""
        return self.values[self.offset[row] :][: self.count[row]]

    def at(self, position: Places) -> FloatArray:
        """The levels at positions, of which those outside count as the nearest end."""
        return self.values.take(self.offset + np.maximum(np.minimum(position, self.count - 1), 0))

    def first_below(self, levels: FloatArray) -> Places:
        """For a column of levels, the first positions at or below each; if none, the lengths."""
        below, size = self.values <= levels, len(self.values)
        starts = self.offset + np.arange(0, below.size, size)[:, None]
        flat = below.ravel()
        falls = np.append((flat[1:] > flat[:-1]).nonzero()[0] + 1, flat.size)
        first = np.minimum(falls.take(falls.searchsorted(starts)) - starts, self.count)
        return np.where(flat.take(starts), 0, first)

    def falls_to(self, level: FloatArray) -> Places:
        """Where each series, which must never rise, is first at or below a level of its own."""
        first = np.zeros_like(self.count)
        for shift in reversed(range(0, int(self.count.max()).bit_length(), 3)):
            places = first + (_EIGHTHS << shift) - 1
            above = self.values.take(self.offset + places, mode="clip") > level
            first += (above & (places < self.count)).sum(axis=0) << shift
        return first

    def sums(self, middle: Places) -> FloatArray:
        """The sums of each series before its ``middle``, and those from there on."""
        # In the order of the array, lest the gaps between them be added up again and again.
        order, sums = self.offset.argsort(), np.empty((len(middle), 2))
        edges = (self.offset + np.array([0 * middle, middle, self.count])).T[order].ravel()
        sums[order] = np.add.reduceat(self.values, edges).reshape(-1, 3)[:, :2]
        return np.where([middle > 0, middle < self.count], sums.T, 0.0)

    def lines(self, first: Places, stop: Places, wanted: Mask) -> Lines:
        """The regression lines from each ``first`` to before ``stop``, of two or more levels."""
        found = np.full((3, *wanted.shape), np.nan)
        count = (stop - first)[wanted]
        if not len(count):
            return Lines(*found)
        starts, ends = (self.offset + first)[wanted], count.cumsum()
        edges, tops = ends - count, self.values.take(starts)
        levels = np.empty(ends[-1])
        # From the first level, so that the sums keep their digits.
        pieces = zip(starts.tolist(), count.tolist(), strict=True)
        np.concatenate([self.values[start : start + size] for start, size in pieces], out=levels)
        levels -= tops.repeat(count)
        steps = positions(len(levels)) - edges.astype(np.float64).repeat(count)
        added = np.add.reduceat(levels, edges)
        moment = np.add.reduceat(np.multiply(steps, levels, out=steps), edges)
        squares = np.add.reduceat(np.square(levels, out=levels), edges)
        size = count.astype(np.float64)
        middle, spread = (size - 1) / 2, size * (size * size - 1) / 12
        slope, total = (moment - middle * added) / spread, squares - added * added / size
        explained = np.divide(slope * slope * spread, total, np.ones(len(size)), where=total > 0)
        intercept = tops + added / size - slope * (first[wanted] + middle)
        found[:, wanted] = intercept, slope, np.maximum(1 - explained, 0)
        return Lines(*found)
