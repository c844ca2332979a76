"""Moving and stretching signals by fractions of a sample."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from acousim.arguments import FloatArray
from acousim.dsp.frames import moving_mean


def lag(
    signal: FloatArray, reference: FloatArray, *, reach: float | None = None
) -> tuple[float, float]:
    """By how many samples a signal follows the reference, and their correlation at that lag.

    The correlation is negative if the signal is the reference upside down. With ``reach``, no
    larger lag is looked for.
    """
    size = fft.next_fast_len(len(signal) + len(reference), real=True)
    cross = fft.rfft(signal, size) * fft.rfft(reference, size).conj()
    scale = math.sqrt(float(signal @ signal) * float(reference @ reference))
    if not scale:
        return 0.0, 0.0
    # Half-sample steps, so that a side lobe cannot pass for the peak.
    sizes = np.abs(fft.irfft(cross, 2 * size))
    if reach is not None:
        sizes[math.ceil(2 * reach) + 1 : -math.ceil(2 * reach)] = 0
    place = int(sizes.argmax()) / 2
    shift = place if place < len(signal) else place - size
    angles = 2 * np.pi / size * np.arange(len(cross))
    for _ in range(4):  # Newton's method on the band-limited correlation
        turned = cross * np.exp(1j * angles * shift)
        if bend := float(angles**2 @ turned.real):
            shift -= min(0.25, max(-0.25, float(angles @ turned.imag) / bend))
    return shift, float(2 * turned.real.sum() - turned.real[0]) / size / scale


def end_to_end(
    recorded: FloatArray, played: FloatArray, near: slice, smoothing: int
) -> tuple[float, float]:
    """How much later a noise's last quarter arrives than its first, and the samples between them.

    ``near`` is where the response lies in their full correlation. The lag is 0 if none shows.
    """
    from scipy.signal import fftconvolve

    recorded, played = (np.diff(moving_mean(x, smoothing)) for x in (recorded, played))
    energy = np.cumsum(played**2) / float(played @ played)
    early, late = (
        fftconvolve(recorded, (played * part)[::-1])[near]
        for part in (energy < 0.25, energy > 0.75)
    )
    shift, likeness = lag(late, early)
    first, last = np.searchsorted(energy, [0.125, 0.875])
    return shift if likeness > 0.2 else 0.0, float(max(1, last - first))


def advanced(samples: FloatArray, shift: float) -> FloatArray:
    """The samples from position ``shift`` on, after zeros if that is negative."""
    count = max(1, len(samples) - round(shift))
    size = fft.next_fast_len(len(samples) + math.ceil(abs(shift)) + 1024, real=True)
    turn = np.exp(2j * np.pi * shift * fft.rfftfreq(size))
    return np.asarray(fft.irfft(fft.rfft(samples, size) * turn, size)[:count], dtype=np.float64)


def aligned_mean(signals: Sequence[FloatArray], shifts: Sequence[float]) -> FloatArray:
    """The mean of signals that lag by ``shifts``, as far as all of them reach."""
    moved = [advanced(signal, shift) for signal, shift in zip(signals, shifts, strict=True)]
    count = min(map(len, moved))
    return np.asarray(sum(signal[:count] for signal in moved) / len(moved))


def without_drift(samples: FloatArray, drift: float) -> FloatArray:
    """The signal read at steps of 1 + ``drift`` samples."""
    from scipy.signal import zoom_fft

    size = 2 * fft.next_fast_len(math.ceil(len(samples) * 0.51) + 512, real=True)
    bins = size // 2 + 1
    spectrum = zoom_fft(samples, [0, bins / size / (1 + drift)], bins, fs=1) / (1 + drift)
    return np.asarray(fft.irfft(spectrum, size)[: int(len(samples) / (1 + drift))], np.float64)
