"""MATLAB's ``filtfilt`` of ``butter(4)`` band-passes, for all bands from one FFT.

Forwards and backwards, a filter multiplies the spectrum by |H|², so each band is a short inverse
FFT. ``filtfilt`` differs from that at the two ends, which rule a noisy decay curve, so both are
reproduced: the start by subtracting the first padded sample, the end by a sum over the poles.
"""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.band_filter import Edges
from acousim.dsp.long_fft import ComplexArray

_ORDER = 4
# filtfilt mirrors three times the band-pass's order at each end.
_MIRRORED = 6 * _ORDER
# The ringing is followed until it has fallen by 100 dB.
_RING_NEPERS = 11.5
_FEWEST_STEPS = 2048


class _Band(NamedTuple):
    """A band-pass as H(z) = direct + Σ residue / (1 − pole/z), and what one length needs of it."""

    size: int
    weights: FloatArray
    gains: ComplexArray
    direct: float
    residues: ComplexArray
    coupling: ComplexArray
    steady: ComplexArray
    memory: FloatArray
    ringing: FloatArray


class ForwardBackward:
    """The bands of one signal."""

    def __init__(self, samples: FloatArray, rate: float, bands_hz: Iterable[Edges]) -> None:
        from scipy import fft

        self._rate, self._count = rate, len(samples)
        padded = np.pad(samples, _MIRRORED, mode="reflect", reflect_type="odd")
        # A band-pass in the steady state of a constant is at rest for the signal less it.
        self._padded = padded - padded[0]
        ring = max((_ring_length(rate, *edges) for edges in bands_hz), default=0)
        self._size = fft.next_fast_len(len(padded) + ring, real=True)
        self._spectrum = fft.rfft(self._padded, self._size)

    def energies(self, edges_hz: Edges, *, fine: bool) -> tuple[FloatArray, float]:
        """A band's squared signal in even steps, and the step in seconds.

        A step is at most a quarter of the centre's period, and one sample if ``fine``.
        """
        from scipy import fft

        band = _band(self._rate, edges_hz, self._count, self._size, fine)
        signal = fft.irfft(self._spectrum[: len(band.gains)] * band.gains, band.size)
        signal = signal[: len(band.weights)]
        # Not BLAS, whose rounding of long sums depends on its number of threads.
        recent = self._padded[-band.memory.shape[1] :]
        states = np.einsum("ij,j", band.memory, recent).view(np.complex128)
        last = band.direct * self._padded[-1] + 2 * (band.residues @ states).real
        # filtfilt holds the forward pass's last value where the filter would have rung on.
        modes = last * band.steady - band.coupling @ np.concatenate([states, states.conj()])
        signal[len(signal) - len(band.ringing) :] += band.ringing @ modes.view(np.float64)
        return signal * signal * band.weights, self._size / band.size / self._rate


@functools.lru_cache(maxsize=256)
def _design(rate: float, low_hz: float, high_hz: float) -> tuple[ComplexArray, ComplexArray, float]:
    """One of each conjugate pair of poles, their residues, and the direct term."""
    prototype = np.exp(1j * np.pi * (2 * np.arange(_ORDER // 2) + _ORDER + 1) / (2 * _ORDER))
    low, high = math.tan(math.pi * low_hz / rate), math.tan(math.pi * high_hz / rate)
    half = prototype * (high - low) / 2
    root = np.sqrt(half * half - low * high)
    analogue = np.concatenate([half + root, half - root])
    poles = np.asarray((1 + analogue) / (1 - analogue), dtype=np.complex128)
    gain = (high - low) ** _ORDER / float(np.prod(np.abs(1 - analogue) ** 2))
    every = np.concatenate([poles, poles.conj()])
    others = [np.prod(1 - np.delete(every, k) / pole) for k, pole in enumerate(poles)]
    residues = gain * (1 - poles**-2) ** _ORDER / np.array(others)
    return poles, residues, gain / float(np.prod(np.abs(poles) ** 2))


@functools.lru_cache(maxsize=256)
def _ring_length(rate: float, low_hz: float, high_hz: float) -> int:
    return math.ceil(_RING_NEPERS / -math.log(np.abs(_design(rate, low_hz, high_hz)[0]).max()))


@functools.lru_cache(maxsize=64)
def _band(rate: float, edges_hz: Edges, count: int, full: int, fine: bool) -> _Band:
    from scipy import fft

    poles, residues, direct = _design(rate, *edges_hz)
    # |H|² is 100 dB down at a little over two bandwidths from the centre.
    top_hz = max(2 * math.sqrt(edges_hz[0] * edges_hz[1]), 3 * edges_hz[1] - 2 * edges_hz[0])
    wanted = max(2 * top_hz / rate, _FEWEST_STEPS / count)
    size = full if fine else min(full, fft.next_fast_len(math.ceil(wanted * full), real=True))
    step = full / size
    # Each step is sampled in its middle. The last counts as far as the signal reaches into it.
    first = _MIRRORED + (step - 1) / 2
    weights = np.minimum(1, count / step - np.arange(math.ceil(count / step)))
    angles = 2 * np.pi * np.arange(size // 2 + 1) / full
    gains = np.asarray(
        _power_gain(angles, rate, edges_hz) * np.exp(1j * angles * first) / step, complex
    )
    padded, ring, logs = count + 2 * _MIRRORED, _ring_length(rate, *edges_hz), np.log(poles)
    to_end = padded - 1 - first - step * np.arange(len(weights))
    memory = np.exp(np.outer(np.arange(min(ring, padded))[::-1], logs))
    ringing = 2 * np.exp(np.outer(to_end[to_end < ring], logs)).conj()
    pairs = np.outer(poles, np.concatenate([poles, poles.conj()]))
    coupling = np.outer(residues, np.concatenate([residues, residues.conj()])) * pairs / (1 - pairs)
    return _Band(
        size,
        weights,
        gains,
        direct,
        residues,
        coupling,
        residues * poles / (1 - poles),
        np.ascontiguousarray(memory.view(np.float64).T),
        ringing.view(np.float64),
    )


def _power_gain(angles: FloatArray, rate: float, edges_hz: Edges) -> FloatArray:
    low, high = (math.tan(math.pi * edge / rate) for edge in edges_hz)
    warped = np.tan(angles / 2)
    passed = (warped * (high - low)) ** (2 * _ORDER)
    return np.asarray(passed / (passed + (warped * warped - low * high) ** (2 * _ORDER)))
