"""Fades, levels in frames, and the stretches in which something holds."""

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray


def ramp(count: int) -> FloatArray:
    """A raised cosine from just above 0 to just below 1."""
    return np.sin(np.pi / 2 * (np.arange(count, dtype=np.float64) + 0.5) / max(count, 1)) ** 2


def faded(samples: FloatArray, rise: int, fall: int) -> FloatArray:
    """A copy whose first ``rise`` samples fade in and whose last ``fall`` fade out."""
    result = samples.copy()
    result[:rise] *= ramp(rise)
    result[len(result) - fall :] *= ramp(fall)[::-1]
    return result


def frames(samples: FloatArray, size: int) -> FloatArray:
    """The whole frames of ``size`` samples, one to a row."""
    return samples[: len(samples) // size * size].reshape(-1, size)


def frame_powers(samples: FloatArray, size: int) -> FloatArray:
    """The mean square of each whole frame."""
    rows = frames(samples, size)
    return np.asarray(np.einsum("ij,ij->i", rows, rows) / size)


def moving_mean(values: FloatArray, reach: int) -> FloatArray:
    """The mean over ``reach`` values to either side, or as many as there are."""
    # A running sum would lose the quiet end of a decay to rounding.
    places, window = np.arange(len(values)), np.ones(2 * reach + 1)
    counts = np.minimum(places, reach) + np.minimum(places[::-1], reach) + 1
    return np.asarray(np.convolve(values, window)[reach : reach + len(values)] / counts)


def decibels(powers: FloatArray | float) -> FloatArray:
    """10 lg, with silence at −3000 dB."""
    return np.asarray(10 * np.log10(np.maximum(powers, 1e-300)))


def stretches(holds: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The start and stop of each run of true values, one run to a row."""
    return np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)


def between_silences(samples: FloatArray) -> slice:
    """Where a signal sounds, between its silences. These may hold a little noise."""
    size = max(1, min(256, len(samples) // 64))
    powers = frame_powers(samples, size)
    top, bottom = float(powers.max()), float(powers.min())
    floor = max(1e-12 * top, 40 * bottom if bottom < 1e-5 * top else 0.0)
    loud = np.flatnonzero(powers > floor)
    start, stop = max(0, int(loud[0]) - 1) * size, (int(loud[-1]) + 2) * size
    used = samples[start:stop] != 0
    return slice(start + int(used.argmax()), start + len(used) - int(used[::-1].argmax()))
