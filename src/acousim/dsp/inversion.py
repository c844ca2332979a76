"""Division by an excitation's spectrum, within the band that it excites.

Frequencies are in cycles per sample and times in samples.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from acousim.arguments import FloatArray
from acousim.dsp.frames import ramp

# The spectrum is inverted in full down to the first share of its top, and not below the second.
_PASS, _STOP = 10**-1.2, 10**-2.6
# The regularisation, as a share of the power nearby: it matters only in the gaps of a noise.
_REGULARISATION = 1e-5


class Sweep(NamedTuple):
    """When a sweep passes each frequency. ``tau`` is τ if it rises exponentially."""

    frequencies: FloatArray
    times: FloatArray
    tau: float | None


class Inverse(NamedTuple):
    """An inverse filter's spectrum, exact from ``low`` to ``high``."""

    spectrum: NDArray[np.complex128]
    low: float
    high: float
    ringing: int
    """How long the band's lower edge rings."""
    sweep: Sweep | None


def invert(excitation: FloatArray, size: int, band: tuple[float, float] | None = None) -> Inverse:
    """W X* / (|X|² + ε) on ``size`` points. W is 1 in the excited band and at least in ``band``."""
    spectrum = np.asarray(fft.rfft(excitation, size), dtype=np.complex128)
    power = spectrum.real**2 + spectrum.imag**2
    edges = _block_edges(len(power), math.ceil(size / len(excitation)))
    widths = np.diff(edges)
    smooth = np.add.reduceat(power, edges[:-1]) / widths
    top = _top(smooth, edges)
    height = smooth / top
    (low, high), (first, last) = (_extent(height > share, edges) for share in (_PASS, _STOP))
    if band is not None:
        low, high = min(low, int(band[0] * size)), max(high, math.ceil(band[1] * size) + 1)
    low, high = max(low, 1), min(high, len(power))
    first, last = max(1, min(first, int(0.9 * low))), min(len(power), max(last, int(1.002 * high)))
    sweep = _sweep(spectrum, edges[(edges >= low) & (edges < high)], size, len(excitation))
    if sweep is None:
        # A noise's spectrum can end within a block.
        height[1:-1] = np.min([height[:-2], height[1:-1], height[2:]], axis=0)
    power += np.repeat(_REGULARISATION * smooth + _STOP * top / (1 + (height / _STOP) ** 4), widths)
    gain = np.reciprocal(power, out=power)
    gain[:first] = gain[last:] = 0
    gain[first:low] *= ramp(max(0, low - first))
    gain[high:last] *= ramp(last - high)[::-1]
    np.conjugate(spectrum, out=spectrum)
    spectrum *= gain
    return Inverse(spectrum, low / size, (high - 1) / size, 2 * size // max(1, low - first), sweep)


def period_of(samples: FloatArray) -> int | None:
    """The shortest period, if the signal is two or more copies of one. Its ends may fade."""
    # The steepest place is the least likely to be in a fade, or to match another by chance.
    start = len(samples) // 50
    probe = start + int(np.abs(np.diff(samples[start : len(samples) // 2])).argmax())
    tolerance = float(samples.max() - samples.min()) / 200
    periods = 16 + np.flatnonzero(np.abs(samples[probe + 16 :] - samples[probe]) < tolerance)
    for back in np.unique(np.geomspace(1, min(start, 256), 64).astype(np.intp)):
        place = probe - back
        periods = periods[np.abs(samples[place + periods] - samples[place]) < tolerance]
    for period in periods[periods < 0.9 * len(samples)][:20].tolist():
        overlap = len(samples) - period
        inner = slice(overlap // 4, overlap - overlap // 4)
        one, next_one = samples[:overlap][inner], samples[period:][inner]
        if np.sum((one - next_one) ** 2) < 1e-4 * np.sum(one**2):
            return int(period)
    return None


def _block_edges(bins: int, resolution: int) -> NDArray[np.intp]:
    """Blocks 0.1 % wide, and no narrower than four independent bins."""
    width = 4 * resolution
    knee = min(1000 * width, bins)
    wide = np.geomspace(knee, bins, int(1000 * math.log(bins / knee)) + 1).astype(np.intp)
    return np.unique(np.concatenate([np.arange(0, knee, width), wide[:-1], [bins]]))


def _top(smooth: FloatArray, edges: NDArray[np.intp]) -> FloatArray:
    """The lowest of the white, pink and red spectra that each just cover this one."""
    centres = (edges[:-1] + edges[1:]) / 2
    covers = [(smooth * centres**tilt).max() / centres**tilt for tilt in (0, 1, 2)]
    return np.asarray(np.min(covers, axis=0))


def _extent(holds: NDArray[np.bool_], edges: NDArray[np.intp]) -> tuple[int, int]:
    blocks = np.flatnonzero(holds)
    return int(edges[blocks[0]]), int(edges[blocks[-1] + 1])


def _sweep(
    spectrum: NDArray[np.complex128], edges: NDArray[np.intp], size: int, count: int
) -> Sweep | None:
    """The group delay, if it runs through the signal in one direction."""
    if len(edges) < 16:
        return None
    marks = np.unique(edges[np.searchsorted(edges, np.geomspace(edges[0], edges[-2], 40))])
    centres = np.sqrt(marks[:-1] * marks[1:].astype(np.float64)).astype(np.intp)
    reaches = np.clip(centres - marks[:-1], 1, 2048)
    parts = (spectrum[c - reach : c + reach + 1] for c, reach in zip(centres, reaches, strict=True))
    turns = np.array([np.sum(part[:-1] * part[1:].conj()) for part in parts])
    times, frequencies = np.angle(turns) % (2 * np.pi) / (2 * np.pi) * size, centres / size
    steps = np.diff(times)
    if abs(steps.sum()) < max(0.6 * count, 0.8 * np.abs(steps).sum()):
        return None
    # The ends show the fades, not the sweep's law.
    inner = slice(len(times) // 4, -1)
    logs = np.log(frequencies[inner])
    tau, offset = np.polyfit(logs, times[inner], 1)
    straight = tau > 0 and np.abs(tau * logs + offset - times[inner]).max() < 0.01 * count
    return Sweep(frequencies, times, float(tau) if straight else None)
