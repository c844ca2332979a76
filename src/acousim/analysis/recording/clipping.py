"""Clipping, found by its flat tops, since a file may have been scaled afterwards."""

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray, peak_of

_NONE = np.empty(0, dtype=np.intp)
_STEP_OF_16_BITS = 2.0**-15


def is_clipped(samples: FloatArray) -> bool:
    """Whether any sample is."""
    return bool(len(clipped_places(samples)))


def clipped_places(samples: FloatArray, peak: float | None = None) -> NDArray[np.intp]:
    """The samples that pile up on a rail, or that have flat tops with sharp corners.

    ``peak`` is their largest excursion, from a caller that knows it.
    """
    peak = peak_of(samples) if peak is None else peak
    (places,) = ((samples > 0.8 * peak) | (samples < -0.8 * peak)).nonzero()
    clipped = _clipped(samples, peak, places) if len(places) > 1 else _NONE
    # A dead channel has only a few values, so that its largest comes again and again.
    return _NONE if len(clipped) and _few_values(samples, int(places[0])) else clipped


def _clipped(samples: FloatArray, peak: float, places: NDArray[np.intp]) -> NDArray[np.intp]:
    size = np.abs(samples[places]) / peak
    # Not equality: integers reach one step further down than up, and dither may have followed.
    rail = places[size > 0.998]
    if len(rail) > 1 and (
        len(rail) >= max(4, 0.6 * np.count_nonzero(size > 0.978)) or _held(samples[rail], rail)
    ):
        return rail
    # A converter's DC blocker tilts the rail, yet leaves each top flat.
    pairs = places[:-1][places[1:] - places[:-1] == 1]
    if len(pairs) < 3 or len(pairs := pairs[(pairs > 0) & (pairs < len(samples) - 2)]) < 3:
        return _NONE
    before, top_step, after = np.abs(np.diff(samples[pairs + np.arange(-1, 3)[:, None]], axis=0))
    corner = np.maximum(before, after)
    flat = (top_step < 0.002 * peak) & (corner > 0.03 * peak) & (corner > 40 * top_step)
    return places if np.count_nonzero(flat) >= max(3, 0.1 * len(pairs)) else _NONE


def _few_values(samples: FloatArray, loud: int) -> bool:
    return len(set(samples[loud : loud + 32].tolist())) < 6 and len(np.unique(samples)) < 6


def _held(values: FloatArray, places: NDArray[np.intp]) -> bool:
    """Whether a few samples close together are equal: three, or two at digital full scale.

    Normalising puts one sample there, and its neighbour by chance nearly.
    """
    sizes = np.abs(values)
    full = sizes.min() >= 1 - _STEP_OF_16_BITS and sizes.max() <= 1
    if len(values) < (2 if full else 3) or np.diff(places).min() > 16:
        return False
    return all(len(set(sizes[side].tolist())) < 2 for side in (values > 0, values < 0))
