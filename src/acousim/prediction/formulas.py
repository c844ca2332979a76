"""The classical reverberation formulas, and the rooms that they do not describe."""

import math

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray
from acousim.model.decay import DecayCurve
from acousim.model.flags import Flag
from acousim.prediction.band_room import BandRoom, exponents
from acousim.prediction.curves import straight_curve


def sabine(band: BandRoom) -> DecayCurve:
    """T = K V / (Σ S α + 4 m V)."""
    # From here on it is over 25 % longer than Eyring's.
    flags = (Flag.HIGH_ABSORPTION,) if band.mean_absorption > 0.37 else ()
    time = _time(band, band.area * band.mean_absorption)
    return straight_curve(time, flags + _doubts(band))


def eyring(band: BandRoom) -> DecayCurve:
    """T = K V / (−S ln(1 − ᾱ) + 4 m V)."""
    (exponent,), flags = exponents(np.array([band.mean_absorption]))
    return straight_curve(_time(band, band.area * exponent), flags + _doubts(band))


def millington(band: BandRoom) -> DecayCurve:
    """T = K V / (−Σ S ln(1 − α) + 4 m V), surface by surface."""
    each, flags = exponents(band.absorption)
    return straight_curve(_time(band, float(band.areas @ each)), flags + _doubts(band))


def fitzroy(band: BandRoom) -> DecayCurve:
    """The area-weighted arithmetic mean of Eyring's time for each pair of faces."""
    times, shares, flags = _pair_times(band)
    return straight_curve(float(times @ shares), flags)


def arau(band: BandRoom) -> DecayCurve:
    """The area-weighted geometric mean of Eyring's time for each pair of faces."""
    times, shares, flags = _pair_times(band)
    return straight_curve(float(np.prod(times**shares)), flags)


def _time(band: BandRoom, surface_absorption: float) -> float:
    area = surface_absorption + band.volume_absorption
    return 24 * math.log(10) / band.c * band.free_volume / area if area > 1e-100 else math.inf


def _pair_times(band: BandRoom) -> tuple[FloatArray, FloatArray, tuple[Flag, ...]]:
    each, flags = exponents(_pairs(band, band.absorption).mean(axis=1))
    times = np.array([_time(band, band.area * exponent) for exponent in each])
    return times, 2 * band.face_areas[::2] / band.area, flags + _doubts(band)


def _pairs(band: BandRoom, coefficients: FloatArray) -> FloatArray:
    return band.by_face(coefficients).reshape(3, 2)


def _doubts(band: BandRoom) -> tuple[Flag, ...]:
    """The limits of EN 12354-6, clause 4, for a diffuse field."""
    if band.size.size and band.size.max() > 5 * band.size.min():
        return (Flag.OUTSIDE_ASSUMPTIONS,)
    scattering = _uneven(band)
    if scattering is None:
        return ()
    # The standard excepts rooms with scatterers and gives no measure. Ours: the hard surfaces
    # must redirect sound faster than the room as a whole absorbs it.
    if scattering + band.objects.sum() / band.area < 1.25 * band.mean_absorption:
        return (Flag.OUTSIDE_ASSUMPTIONS,)
    return band.scattering_flags


def _uneven(band: BandRoom) -> float | None:
    """The scattering of the hard surfaces if others absorb three times as much, else None."""
    if not band.size.size:
        order = np.argsort(band.absorption)
        hard, soft = _part(band, order, 1 / 2), _part(band, order[::-1], 1 / 6)
        uneven = soft @ band.absorption > 3 * hard @ band.absorption
        return float(hard @ band.scattering) if uneven else None
    faces = _pairs(band, band.absorption)
    pairs = faces.mean(axis=1)
    # The standard compares only opposite faces, and would pass a soft floor under a soft ceiling.
    if (faces.max(axis=1) > 3 * faces.min(axis=1)).any() or pairs.max() > 3 * pairs.min():
        return float(_pairs(band, band.scattering).mean(axis=1)[pairs <= 1.5 * pairs.min()].min())
    return None


def _part(band: BandRoom, order: NDArray[np.intp], share: float) -> FloatArray:
    """The weight of each surface in the first ``share`` of the area, taken in this order."""
    filled = np.minimum(np.cumsum(band.areas[order]) / (share * band.area), 1)
    weights = np.empty(len(order))
    weights[order] = np.diff(filled, prepend=0)
    return weights
