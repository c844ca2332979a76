"""Long FFTs, taken as several short ones of every n-th sample. They are scaled as in `fft`.

The processor takes up to four FFTs side by side, and short ones fit into its cache. The parts of a
huge one are taken in turn, so that it needs little memory.
"""

import cmath
import functools
import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray
from acousim.dsp import fft
from acousim.dsp.fft import Complexes

ComplexArray: TypeAlias = NDArray[np.complex128]
Precision: TypeAlias = np.dtype[np.complexfloating[Any, Any]]
Pieces: TypeAlias = Sequence[tuple[int, FloatArray]]
"""A signal of zeros, with pieces put at their places."""

SINGLE: Precision = np.dtype(np.complex64)
DOUBLE: Precision = np.dtype(np.complex128)
HUGE = 1 << 21
"""An FFT of more points than this is always in double precision."""
LONG = 1 << 13
"""An inverse FFT of so many points is taken in phases."""
_PHASES = 8


def spectra_of(
    signals: Sequence[Pieces], size: int, bins: int, precision: Precision
) -> Sequence[Complexes]:
    """The first ``bins`` of each signal's FFT."""
    if size > HUGE:
        return [_huge_spectrum(pieces, size, bins) for pieces in signals]
    rows = np.zeros((len(signals), size), dtype=np.finfo(precision).dtype)
    for row, pieces in zip(rows, signals, strict=True):
        for place, piece in pieces:
            row[place : place + len(piece)] = piece
    if size < 4 * LONG or size % (2 * _PHASES):
        return list(fft.forward(rows)[:, :bins])
    many, length = len(rows), size // _PHASES
    half = fft.forward(rows.reshape(many, length, _PHASES).swapaxes(1, 2))
    coarse, fine = _twiddles(-size, precision)
    repeats, middle = math.ceil(bins / length), len(coarse) // 2
    stretches = half[..., :-1].reshape(many, _PHASES, middle, -1)
    stretches *= fine[:, None]
    # The spectrum of real samples is its own mirror image, so the last rows give the upper halves.
    matrices = np.concatenate([coarse[:middle, :repeats], coarse[:middle, : -repeats - 1 : -1]], 1)
    parts = np.empty((many, 2 * repeats, *stretches.shape[2:]), dtype=precision)
    np.matmul(matrices, stretches.swapaxes(1, 2), out=parts.swapaxes(1, 2))
    lower, upper = parts.reshape(many, 2, repeats, -1).swapaxes(0, 1)
    spectra = np.empty((many, repeats, length), dtype=precision)
    spectra[..., : length // 2] = lower
    spectra[..., length // 2] = (coarse[middle, :repeats] * half[:, None, :, -1]).sum(axis=2)
    np.conjugate(upper[..., :0:-1], out=spectra[..., length // 2 + 1 :])
    return list(spectra.reshape(many, -1)[:, :bins])


def inverse_in_rows(spectra: Complexes, count: int) -> Complexes:
    """The inverse FFT of each spectrum, cut into so many rows. It spoils the spectra."""
    many, size = spectra.shape
    if size > HUGE:
        return _huge_inverse(spectra, count)
    if size >= LONG and not size % (2 * _PHASES):
        coarse, fine = _twiddles(size, spectra.dtype)
        phases = spectra.reshape(many, _PHASES, len(coarse), -1).transpose(0, 2, 3, 1) @ coarse
        phases *= fine
        spectra = phases.reshape(many, -1, _PHASES)
    return fft.inverse(spectra, axis=1).reshape(many, count, -1)


@functools.lru_cache(maxsize=32)
def _twiddles(period: int, precision: Precision) -> tuple[Complexes, Complexes]:
    """The turns that join the phases: a matrix for each stretch of bins, and those within one.

    The stretches are so short that BLAS starts no threads for them.
    """
    length, turn = abs(period) // _PHASES, 2j * math.pi / period * np.arange(_PHASES)
    width = math.gcd(length // 2, 256)
    firsts = np.arange(0, abs(period), width).reshape(_PHASES, -1).T
    coarse = np.exp(firsts[..., None] * turn) / _PHASES
    fine = np.exp(np.outer(turn, np.arange(width)))
    # An inverse FFT has the phases along its last axis.
    return coarse.astype(precision), (fine.T if period > 0 else fine).astype(precision, order="C")


def _huge_spectrum(pieces: Pieces, size: int, bins: int) -> ComplexArray:
    phases = math.gcd(size, 16)

    def transformed(phase: int) -> Complexes:
        row = np.zeros(size // phases)
        for place, piece in pieces:
            part = piece[(phase - place) % phases :: phases]
            row[-((phase - place) // phases) :][: len(part)] = part
        return fft.forward(row)

    spectrum = np.zeros(bins, dtype=np.complex128)
    for phase in range(phases):
        half = transformed(phase)
        whole = np.concatenate([half, half[(size // phases - 1) // 2 : 0 : -1].conj()])
        # Each phase is one sample later than the one before, and its spectrum repeats.
        whole *= turns(-phase / size, 0, len(whole))
        for repeat, first in enumerate(range(0, bins, len(whole))):
            late = cmath.exp(-2j * math.pi * repeat * phase / phases) / phases
            spectrum[first : first + len(whole)] += late * whole[: bins - first]
    return spectrum


def _huge_inverse(spectra: Complexes, count: int) -> Complexes:
    shape, size = (len(spectra), -1, count), spectra.shape[1]
    phases = fft.inverse(spectra.reshape(shape), axis=1)
    for phase, rows in enumerate(phases.swapaxes(0, 1)):
        rows[:] = fft.inverse(rows * turns(phase / size, 0, count))
    return phases.swapaxes(1, 2)


def turns(step: float, first: int, stop: int) -> ComplexArray:
    """exp(2πj · step · k) for k from ``first`` to before ``stop``."""
    # The product of a coarse and a fine turn costs far less than an exponential for each.
    turn = 2j * math.pi * step
    coarse, fine = np.exp(turn * np.arange(first, stop, 128)), np.exp(turn * np.arange(128))
    return np.asarray(np.outer(coarse, fine).ravel()[: stop - first], dtype=np.complex128)
