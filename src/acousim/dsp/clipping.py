"""Clipping, found by its flat tops, since a file may have been scaled afterwards."""

import numpy as np

from acousim.arguments import FloatArray


def is_clipped(samples: FloatArray) -> bool:
    """Whether several samples sit exactly on the largest excursion, up or down."""
    top, bottom = float(samples.max()), float(samples.min())
    peak = max(top, -bottom)
    if top == bottom:
        return False
    # Integer formats reach one step further down than up.
    hits = [np.flatnonzero(samples == rail) for rail in (top, bottom) if abs(rail) > 0.99 * peak]
    count = sum(map(len, hits))
    adjacent = count == 3 and any((np.diff(places) == 1).any() for places in hits)
    return count >= 4 or adjacent
