"""A signal's power in every octave over time: coarser than a filter bank, and far cheaper."""

import functools
import math
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray
from acousim.dsp import fft
from acousim.dsp.band_filter import delay, gain
from acousim.dsp.filterbank import smooth_above

# Each frame has its own scale, and the low octaves are rounded 140 dB under their own sound.
Singles: TypeAlias = NDArray[np.float32]

# Short frames cannot tell these octaves apart, so they are filtered at a low rate.
_LOW_OCTAVES = 4
# In a frame: the samples at that rate, and the complex ones of each low octave.
_STEPS, _COMPLEX_STEPS = 16, 6
_SAMPLES_AT_ONCE = 32_768


class OctavePowers(NamedTuple):
    """Mean squares in frames of which the first is centred on the first sample."""

    edges_hz: FloatArray
    powers: FloatArray
    """For each signal, a row for each octave and, last, for the unfiltered signal."""


class _Layout(NamedTuple):
    edges_hz: FloatArray
    window: Singles
    sums: Singles
    """Which parts of a frame's spectrum belong to each upper octave, and to the whole."""
    triangle: Singles
    """The two halves of the mean that keeps the treble out of the low rate."""


def octave_powers(signals: Sequence[FloatArray], rate: float, hop: int) -> OctavePowers:
    """``hop`` is a power of two from 16, and the signals hold the same number of whole frames."""
    layout, many, count = _layout(rate, hop), len(signals), len(signals[0]) // hop
    padded = np.empty((many, (count + 1) * hop), dtype=np.float32)
    for row, samples in zip(padded, signals, strict=True):
        row[:hop], row[hop:] = 0, samples[: count * hop]
    strides = padded.strides[0], 4 * hop, 4
    frames = np.ndarray((many, count, 2 * hop), np.float32, padded, 0, strides)
    powers, portion = np.empty((many, len(layout.edges_hz), count)), max(1, _SAMPLES_AT_ONCE // hop)
    together = max(1, portion // count)
    for signal, first in product(range(0, many, together), range(0, count, portion)):
        some, part = slice(signal, signal + together), slice(first, first + portion)
        windowed = frames[some, part].copy()
        windowed *= layout.window[: windowed.shape[1]]
        squares = fft.forward(windowed).view(np.float32)
        squares *= squares
        upper = powers[some, _LOW_OCTAVES:, part].swapaxes(1, 2)
        upper[:] = (squares @ layout.sums)[..., : upper.shape[2]]
    halves = padded.reshape(many, -1, hop // _STEPS) @ layout.triangle
    slow = halves[:, _STEPS:, 0] + halves[:, _STEPS - 1 : -1, 1]
    del padded, frames, halves
    # The lowest filter rings down within the padding.
    size = smooth_above(count + 6 * rate / hop / (layout.edges_hz[1] - layout.edges_hz[0]))
    spectrum = fft.forward(slow, size * _STEPS)[:, None, : size * _COMPLEX_STEPS]
    gains = (_cached_gains if size < _SAMPLES_AT_ONCE else _low_gains)(rate, hop, size)
    bands = fft.inverse(spectrum * gains).view(np.float32)
    rows = bands.reshape(many, _LOW_OCTAVES, size, -1)[:, :, :count]
    powers[:, :_LOW_OCTAVES] = np.einsum("hijk,hijk->hij", rows, rows)
    return OctavePowers(layout.edges_hz, powers)


@functools.lru_cache(maxsize=16)
def _layout(rate: float, hop: int) -> _Layout:
    spacing = rate / (2 * hop)
    first = math.ceil(math.log2(2.6 * spacing / 1000) + 0.5)
    last = math.floor(math.log2(rate / 2 / 1.4 / 1000) + 0.5)
    edges = np.append(1000 * 2 ** (np.arange(first - _LOW_OCTAVES, last + 1) - 0.5), rate / 2)
    # Vorbis' window: its squares add up to 1, so a click counts the same wherever it falls.
    window = np.sin(np.pi / 2 * np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) ** 2) * 2
    frequencies = (spacing * np.arange(hop + 1)).repeat(2)[:, None]
    lows, highs = (
        np.append(edges[_LOW_OCTAVES:-1], 0),
        np.append(edges[_LOW_OCTAVES + 1 : -1], [rate] * 2),
    )
    step = hop // _STEPS
    rising = np.arange(step) / step**2
    # The bin at 0 Hz has no mirror image.
    sums = ((lows <= frequencies) & (frequencies < highs)) * np.where(frequencies, 1, 0.5)
    # Both for speed: numpy is slow to repeat a short row, and BLAS takes columns in eights.
    window = np.tile(window, (max(1, _SAMPLES_AT_ONCE // hop), 1))
    sums = np.pad(sums, ((0, 0), (0, -sums.shape[1] % 8)))
    parts = window, sums, np.c_[1 / step - rising, rising]
    return _Layout(edges, *(part.astype(np.float32) for part in parts))


def _low_gains(rate: float, hop: int, size: int) -> NDArray[np.complex64]:
    """The analysis' filters, so delayed and scaled that a frame's squares sum to its power."""
    frequencies = np.arange(0.0, size * _COMPLEX_STEPS) * (rate / hop / size)
    frequencies[0] = frequencies[1] / 1000
    centring = (1 / _COMPLEX_STEPS - 1) / 2 * hop / rate
    gains = [
        gain(frequencies, low, high)
        * np.exp(2j * np.pi * frequencies * (delay(low, high) + centring))
        for low, high in pairwise(_layout(rate, hop).edges_hz[: _LOW_OCTAVES + 1].tolist())
    ]
    return np.asarray(np.array(gains) * (math.sqrt(2 * _COMPLEX_STEPS) * size), dtype=np.complex64)


_cached_gains = functools.lru_cache(maxsize=8)(_low_gains)
