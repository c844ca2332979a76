"""Energy by frequency, such that all bins sum to the signal's energy."""

from itertools import pairwise

import numpy as np

from acousim.arguments import FloatArray


def bin_energies(samples: FloatArray, size: int) -> FloatArray:
    """2|X|²/size for an FFT of at least the signal's length. DC and Nyquist count once."""
    spectrum = np.fft.rfft(samples, size)
    energies: FloatArray = (spectrum.real**2 + spectrum.imag**2) / size
    energies[1 : (size + 1) // 2] *= 2
    return energies


def first_bins(rate: float, size: int, edges_hz: FloatArray) -> list[int]:
    """The first bin at or above each edge, so that each bin lies in one band."""
    return [int(first) for first in np.minimum(np.ceil(edges_hz * size / rate), size // 2 + 1)]


def sum_bands(energies: FloatArray, rate: float, size: int, edges_hz: FloatArray) -> FloatArray:
    """The energy of the bins in each band. A band without bins has 0."""
    firsts = first_bins(rate, size, edges_hz)
    return np.array([energies[a:b].sum() for a, b in pairwise(firsts)])
