"""Straight lines through levels at even steps. Positions count in steps."""

import math
from typing import NamedTuple

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.fft import Reals

DB = 10 / math.log(10)
"""From the natural logarithm of an energy to decibels."""
_UNSPLIT = 8192
_POSITIONS = np.arange(16_384.0)
_BASIS = np.asfortranarray([np.ones(4096), np.arange(4096.0)])
_POSITIONS.flags.writeable = False


class Line(NamedTuple):
    """level = intercept + slope · position; ``misfit`` is 1 − r²."""

    intercept: float
    slope: float
    misfit: float


def positions(count: int) -> FloatArray:
    """0, 1, 2 and so on. Not to be written to."""
    return _POSITIONS[:count] if count <= len(_POSITIONS) else np.arange(float(count))


def sum_of_squares(values: Reals) -> float:
    """In pieces, since BLAS would split a long sum among threads, and round it by their number."""
    if len(values) <= _UNSPLIT:
        return float(values.dot(values))
    pieces = (values[first : first + _UNSPLIT] for first in range(0, len(values), _UNSPLIT))
    return float(sum(piece.dot(piece) for piece in pieces))


def least_squares(levels: FloatArray, first: float = 0.0) -> Line:
    """The regression line of two or more levels, of which the first is at position ``first``."""
    count = len(levels)
    middle = (count - 1) / 2
    spread = count * (count * count - 1) / 12
    # From the first level, so that the sums keep their digits.
    levels = levels - (top := float(levels[0]))
    # BLAS splits a long sum among its threads, so that a worker would round it differently.
    if count <= _BASIS.shape[1]:
        (added, moment), squares = _BASIS[:, :count].dot(levels).tolist(), float(levels.dot(levels))
    else:
        factors = np.ones(count), positions(count), levels
        added, moment, squares = (float(np.einsum("i,i", levels, one)) for one in factors)
    mean, slope = top + added / count, (moment - middle * added) / spread
    total = squares - added * added / count
    misfit = max(0.0, 1 - slope * slope * spread / total) if total > 0 else 0.0
    return Line(mean - slope * (first + middle), slope, misfit)


def first_below(levels: FloatArray, level: float) -> int | None:
    """The first position at or below a level."""
    if not len(levels):
        return None
    position = int((levels <= level).argmax())
    return position if position or levels[0] <= level else None


def crossing(levels: FloatArray, position: int, level: float) -> float:
    """Where the curve passes ``level``, between ``position`` and the step before."""
    if position == 0 or not np.isfinite(levels[position]):
        return float(position)
    before, after = levels[position - 1], levels[position]
    return float(position - (level - after) / (before - after))
