"""Straight lines through levels at even steps. Positions count in steps."""

from typing import NamedTuple

import numpy as np

from acousim.arguments import FloatArray


class Line(NamedTuple):
    """level = intercept + slope · position; ``misfit`` is 1 − r²."""

    intercept: float
    slope: float
    misfit: float


def least_squares(levels: FloatArray, first: float = 0.0) -> Line:
    """The regression line of two or more levels, of which the first is at position ``first``."""
    count = len(levels)
    middle = (count - 1) / 2
    mean = float(levels.sum()) / count
    centred = levels - mean
    spread = count * (count * count - 1) / 12
    slope = float(np.arange(-middle, middle + 0.5) @ centred) / spread
    total = float(centred @ centred)
    misfit = max(0.0, 1 - slope * slope * spread / total) if total else 0.0
    return Line(mean - slope * (first + middle), slope, misfit)


def first_below(levels: FloatArray, level: float) -> int | None:
    """The first position at or below a level."""
    below = levels <= level
    position = int(below.argmax()) if len(levels) else 0
    return position if len(levels) and below[position] else None


def crossing(levels: FloatArray, position: int, level: float) -> float:
    """Where the curve passes ``level``, between ``position`` and the step before."""
    if position == 0 or not np.isfinite(levels[position]):
        return float(position)
    before, after = levels[position - 1], levels[position]
    return float(position - (level - after) / (before - after))
