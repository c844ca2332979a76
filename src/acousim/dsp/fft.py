"""The analysis' FFTs, in the precision of their input.

Each is divided by its size, without which numpy would not keep to single precision. From numpy 2
on they are numpy's, which are then as fast as scipy's: importing those would double a worker's
start.
"""

import functools
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]

_NUMPYS = int(np.__version__.partition(".")[0]) >= 2


def forward(rows: Reals, size: int | None = None) -> Complexes:
    """The spectra of real rows."""
    spectra: Complexes = _library().rfft(rows, size, norm="forward")
    return spectra


def inverse(spectra: Complexes, axis: int = -1) -> Complexes:
    """Complex signals. It spoils the spectra."""
    in_place = {"out": spectra} if _NUMPYS else {"overwrite_x": True}
    signals: Complexes = _library().ifft(spectra, axis=axis, **in_place)
    return signals


def real_inverse(spectra: Complexes, size: int) -> Reals:
    """Real signals."""
    signals: Reals = _library().irfft(spectra, size)
    return signals


@functools.cache
def _library() -> Any:
    if _NUMPYS:
        return np.fft
    from scipy import fft

    return fft
