"""Clipping, found by its flat tops, since a file may have been scaled afterwards."""

import numpy as np

from acousim.arguments import FloatArray


def is_clipped(samples: FloatArray) -> bool:
    """Whether the largest excursions pile up on a rail, or have flat tops with sharp corners."""
    top, bottom = float(samples.max()), float(samples.min())
    peak = max(top, -bottom)
    if top == bottom:
        return False
    places = np.flatnonzero((samples > 0.8 * peak) | (samples < -0.8 * peak))
    size = np.abs(samples[places]) / peak
    # Not equality: integers reach one step further down than up, and dither may have followed.
    rail = places[size > 0.998]
    if len(rail) >= max(4, 0.6 * np.count_nonzero(size > 0.978)):
        return True
    if len(rail) >= 2 and 0.9999 <= peak <= 1 and size[size > 0.998].min() > 0.9999:
        # At digital full scale two samples will do, but not a synthetic pair of equal pulses.
        return bool(np.diff(rail).min() <= 16)
    # A converter's DC blocker tilts the rail, yet leaves each top flat.
    pairs = places[:-1][np.diff(places) == 1]
    pairs = pairs[(pairs > 0) & (pairs < len(samples) - 2)]
    before, top_step, after = np.abs(np.diff(samples[pairs + np.arange(-1, 3)[:, None]], axis=0))
    corner = np.maximum(before, after)
    flat = (top_step < 0.002 * peak) & (corner > 0.03 * peak) & (corner > 40 * top_step)
    return bool(np.count_nonzero(flat) >= max(3, 0.1 * len(pairs)))
