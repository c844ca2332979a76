"""The harmonics that an exponential sweep sets apart from the linear response."""

import math

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.frames import decibels, faded
from acousim.dsp.inversion import Inverse
from acousim.measurement.results import Harmonic
from acousim.model.estimates import Estimate, Figure
from acousim.model.flags import Flag
from acousim.model.response import ImpulseResponse
from acousim.units import Hertz

_ORDERS = range(2, 6)
_WINDOW = 8192


def harmonics(
    deconvolved: FloatArray, linear: tuple[int, int], tau: float, inverse: Inverse, rate: Hertz
) -> tuple[Harmonic, ...]:
    """The k-th harmonic lands τ ln k before the linear response, which spans ``linear``."""
    onset, stop = linear
    found = []
    for order in _ORDERS:
        room = int(tau * math.log(order / (order - 1)))
        lead, band = room // 50, (1.5 * order * inverse.low, 0.9 * inverse.high)
        start = onset - round(tau * math.log(order)) - lead
        count = min(room - 2 * lead, stop - onset, _WINDOW)
        if lead < 4 or start < count or band[1] < 1.25 * band[0] or count * band[1] < 50:
            break
        count = max(count, 4 * lead)
        level = _level(
            f"HD{order}",
            harmonic=_power(deconvolved[start : start + count], lead // 2, band),
            linear=_power(deconvolved[onset - lead : onset - lead + count], lead // 2, band),
            floor=_power(deconvolved[start - count // 4 : start], lead // 2, band),
        )
        response = ImpulseResponse(deconvolved[start : start + room - lead], rate)
        found.append(Harmonic(order, level, response))
    return tuple(found)


def _level(name: str, harmonic: float, linear: float, floor: float) -> Figure:
    """``floor`` is what stands just before the harmonic: noise, and the next harmonic's tail."""
    level_db = float(decibels(harmonic) - decibels(linear))
    # Below −100 dB lie the deconvolution's own errors.
    clear = harmonic > 4 * floor and level_db > -100
    return Estimate(name, level_db, "dB", flags=() if clear else (Flag.NO_SIGNAL,))


def _power(samples: FloatArray, fade: int, band: tuple[float, float]) -> float:
    count = len(samples)
    size = 1 << (count - 1).bit_length()
    bins = np.arange(math.ceil(band[0] * size), math.ceil(band[1] * size))
    # Differenced and then restored, so that rumble does not leak into the band.
    spectrum = np.fft.rfft(faded(np.diff(samples), fade, fade), size)
    inside = spectrum[bins] / (2 * np.sin(np.pi / size * bins))
    return float(np.sum(inside.real**2 + inside.imag**2)) / size / count
