"""Whether a room's sound field can be taken for diffuse, and which methods can do without."""

import numpy as np

from acousim.arguments import FloatArray
from acousim.model.flags import Flag
from acousim.prediction.band_room import BandRoom, exponents


def by_pair(band: BandRoom, coefficients: FloatArray) -> FloatArray:
    """A row for each pair of opposite faces."""
    return band.by_face(coefficients).reshape(3, 2)


def diffuse_field_flags(band: BandRoom) -> tuple[Flag, ...]:
    """The flags of a method that needs a diffuse field, after EN 12354-6, clause 4."""
    if band.size.size and band.size.max() > 5 * band.size.min():
        return (Flag.OUTSIDE_ASSUMPTIONS,)
    if _too_little_scatters(band):
        return (Flag.OUTSIDE_ASSUMPTIONS, *band.scattering_flags)
    return band.scattering_flags if _uneven(band) else ()


def grazing_field_flags(band: BandRoom) -> tuple[Flag, ...]:
    """The flags of a method that sets a box's grazing sound apart from the diffuse."""
    shortest, middle, longest = np.sort(band.size)
    corridor = longest > max(5 * shortest, 3 * middle)
    # There SEA gives from half to over three times the tracer's time.
    if corridor or longest > 10 * shortest:
        return (Flag.OUTSIDE_ASSUMPTIONS,)
    return (Flag.NOT_DIFFUSE,) if _uneven(band) or _too_little_scatters(band) else ()


def _too_little_scatters(band: BandRoom) -> bool:
    """The standard excepts rooms with scatterers and gives no measure, so these are our own."""
    if band.size.size:
        # Below these shares Eyring's time is about 25 % short of the tracer's, or more.
        axial, diffuse = _decay_rates(band)
        return axial < (0.5 if _uneven(band) else 0.4) * diffuse
    # The hard surfaces must redirect sound faster than the room as a whole absorbs it.
    redirected = _hardest(band, 1 / 2) @ band.scattering + band.objects.sum() / band.area
    return _uneven(band) and bool(redirected < 1.25 * band.mean_absorption)


def _decay_rates(band: BandRoom) -> tuple[float, float]:
    """How fast sound along a box's slowest axis is absorbed or turned away, and Eyring's rate."""
    absorption, _ = band.passive_absorption()
    mirrored = (1 - absorption) * (1 - band.by_face(band.scattering))
    along, _ = exponents(1 - mirrored.reshape(3, 2).mean(axis=1))
    (overall,), _ = exponents(np.array([band.mean_absorption]))
    axial, diffuse = (along / band.size).min(), overall * band.area / (4 * band.volume)
    return (
        float(band.wall_speed * axial + band.volume_damping),
        float(band.wall_speed * diffuse + band.volume_damping),
    )


def _uneven(band: BandRoom) -> bool:
    """Whether some surfaces absorb three times as much as others."""
    if not band.size.size:
        hard = _hardest(band, 1 / 2) @ band.absorption
        # The mean of the softest sixth.
        soft = 6 * band.mean_absorption - 5 * _hardest(band, 5 / 6) @ band.absorption
        return bool(soft > 3 * hard)
    faces = by_pair(band, band.absorption)
    pairs = faces.mean(axis=1)
    # The standard compares only opposite faces, and would pass a soft floor under a soft ceiling.
    return bool((faces.max(axis=1) > 3 * faces.min(axis=1)).any() or pairs.max() > 3 * pairs.min())


def _hardest(band: BandRoom, share: float) -> FloatArray:
    """The weight of each surface in the ``share`` of the area that absorbs least."""
    order = np.argsort(band.absorption)
    filled = np.minimum(np.cumsum(band.areas[order]) / (share * band.area), 1)
    weights = np.empty(len(order))
    weights[order] = np.diff(filled, prepend=0)
    return weights
