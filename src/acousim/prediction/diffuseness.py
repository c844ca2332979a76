"""Whether a room's sound field can be taken for diffuse."""

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray
from acousim.model.flags import Flag
from acousim.prediction.band_room import BandRoom


def by_pair(band: BandRoom, coefficients: FloatArray) -> FloatArray:
    """A row for each pair of opposite faces."""
    return band.by_face(coefficients).reshape(3, 2)


def diffuse_field_flags(band: BandRoom) -> tuple[Flag, ...]:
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


def unevenness_flags(band: BandRoom) -> tuple[Flag, ...]:
    """The note on a method that is meant for uneven absorption and meets it."""
    return () if _uneven(band) is None else (Flag.UNEVEN_ABSORPTION,)


def _uneven(band: BandRoom) -> float | None:
    """The scattering of the hard surfaces if others absorb three times as much, else None."""
    if not band.size.size:
        order = np.argsort(band.absorption)
        hard, soft = _part(band, order, 1 / 2), _part(band, order[::-1], 1 / 6)
        uneven = soft @ band.absorption > 3 * hard @ band.absorption
        return float(hard @ band.scattering) if uneven else None
    faces = by_pair(band, band.absorption)
    pairs = faces.mean(axis=1)
    # The standard compares only opposite faces, and would pass a soft floor under a soft ceiling.
    if (faces.max(axis=1) > 3 * faces.min(axis=1)).any() or pairs.max() > 3 * pairs.min():
        return float(by_pair(band, band.scattering).mean(axis=1)[pairs <= 1.5 * pairs.min()].min())
    return None


def _part(band: BandRoom, order: NDArray[np.intp], share: float) -> FloatArray:
    """The weight of each surface in the first ``share`` of the area, taken in this order."""
    filled = np.minimum(np.cumsum(band.areas[order]) / (share * band.area), 1)
    weights = np.empty(len(order))
    weights[order] = np.diff(filled, prepend=0)
    return weights
