"""The cross-correlation of two channels at short lags, between the samples too."""

import math

import numpy as np

from acousim.arguments import FloatArray

_STEPS = 32
# Lags kept beyond the wanted ones, over which the correlation is faded out for interpolating.
_MARGIN = 64


def cross_correlation(
    first: FloatArray, second: FloatArray, longest: float
) -> tuple[FloatArray, FloatArray]:
    """Lags up to ±``longest`` samples, and Σ first(t) · second(t + lag) at each.

    The lags are 1/32 sample apart: a peak between two samples would be missed by up to 36 %.
    """
    from scipy import fft

    reach = math.ceil(longest) + _MARGIN
    size = fft.next_fast_len(max(len(first), len(second), reach) + reach + 1, real=True)
    circular = fft.irfft(fft.rfft(first, size).conj() * fft.rfft(second, size), size)
    whole = np.arange(-reach, reach + 1)
    fade = np.sin(np.pi / 2 * np.minimum(1, (reach - np.abs(whole)) / (_MARGIN / 2))) ** 2
    values = _STEPS * fft.irfft(fft.rfft(circular[whole] * fade), _STEPS * len(whole))
    lags = np.arange(len(values)) / _STEPS - reach
    wanted = np.abs(lags) <= longest
    return lags[wanted], values[wanted]
