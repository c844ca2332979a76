"""The band filter: a fourth-order Butterworth band-pass, IEC 61260-1 class 1.

The analogue response is evaluated on an FFT's bins, so no band is warped near half the sample
rate. Beyond 38 dB of attenuation the skirts are tapered to zero.
"""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.long_fft import ComplexArray, turns

Edges: TypeAlias = tuple[float, float]

# Where the skirts reach zero, in half bandwidths of the low-pass prototype.
_SKIRT = 4.5
PIECE = 100_000
"""The most bins of a response that are made at once."""


def gain(
    frequencies_hz: FloatArray, low_hz: float, high_hz: float, nyquist_hz: float = math.inf
) -> ComplexArray:
    """The complex response of the filter with these edges, at frequencies above zero."""
    x = _prototype(frequencies_hz, low_hz, high_hz)
    square = x * x
    # The Butterworth polynomial of order four at s = jx.
    polynomial = (square - 3.414213562373095) * square + 1 + 2.613125929752753j * x * (1 - square)
    top = _SKIRT
    if nyquist_hz < math.inf:
        top = min(
            top, max(1.001, (nyquist_hz - low_hz * high_hz / nyquist_hz) / (high_hz - low_hz))
        )
    # The taper takes the outer 3/7 of each skirt. A sudden end would ring for long.
    inward = np.minimum((top - x) / (top - 1), (_SKIRT + x) / (_SKIRT - 1))
    share = np.clip(inward * (7 / 3), 0, 1)
    return np.asarray(share * share * (3 - 2 * share) / polynomial, dtype=np.complex128)


def delay(low_hz: float, high_hz: float) -> float:
    """The centre of gravity of the filter's squared impulse response, in seconds."""
    return 0.9745 / (high_hz - low_hz)


def extent(low_hz: float, high_hz: float, nyquist_hz: float) -> tuple[float, float]:
    """The frequencies between which the filter passes anything."""
    half = _SKIRT * (high_hz - low_hz) / 2
    middle = math.sqrt(half * half + low_hz * high_hz)
    return middle - half, min(middle + half, nyquist_hz)


def passed_bins(size: int, rate: float, low_hz: float, high_hz: float) -> range:
    """Its `extent` in the bins of an FFT."""
    lowest, highest = extent(low_hz, high_hz, rate / 2)
    return range(int(lowest * size / rate) + 1, math.ceil(highest * size / rate))


def response(
    size: int, rate: float, low_hz: float, high_hz: float, advance_s: float, reverse: bool
) -> Iterator[tuple[int, ComplexArray]]:
    """Its gains with the delay removed, in pieces, each with its first FFT bin."""
    bins, lag = passed_bins(size, rate, low_hz, high_hz), delay(low_hz, high_hz)
    shift = ((-lag if reverse else lag) + advance_s) * rate / size
    for start in bins[::PIECE]:
        end = min(start + PIECE, bins.stop)
        part = gain(np.arange(float(start), end) * (rate / size), low_hz, high_hz, rate / 2)
        yield start, (part.conj() if reverse else part) * turns(shift, start, end)


def _prototype(frequencies_hz: FloatArray, low_hz: float, high_hz: float) -> FloatArray:
    """The frequencies as the low-pass prototype sees them: -1 and 1 at the edges."""
    return (frequencies_hz - low_hz * high_hz / frequencies_hz) / (high_hz - low_hz)
