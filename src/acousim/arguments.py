"""Checks for arguments without a dimension: numbers, counts, choices, samples and types."""

import difflib
import math
import numbers
import reprlib
from collections.abc import Iterable
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from acousim.errors import AcousimError

FloatArray: TypeAlias = NDArray[np.float64]
T = TypeVar("T")
Text = TypeVar("Text", bound=str)

_LARGEST_SAMPLE = 1e140
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 60


def shown(value: object) -> str:
    """A value as an error message quotes it: short, and on one line."""
    if hasattr(value, "m_as") and hasattr(value, "magnitude") and hasattr(value, "units"):
        return f"{shown(value.magnitude)} {value.units:~D}".strip()
    plain = value.item() if isinstance(value, np.generic) else value
    return " ".join(_SHORT.repr(plain).split("\n"))


def number(
    value: object,
    name: str,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    at_most: float = math.inf,
) -> float:
    """A finite plain number, such as a decibel argument or a coefficient."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise AcousimError(
            f"{name} must be a plain number without a unit or quotes, not {shown(value)}."
        )
    result = float(value)
    if not math.isfinite(result):
        raise AcousimError(f"{name} must be a finite number, not {result}.")
    for fails, needed in (
        (result <= above, f"above {above:g}"),
        (result < at_least, f"at least {at_least:g}"),
        (result > at_most, f"at most {at_most:g}"),
    ):
        if fails:
            raise AcousimError(f"{name} must be {needed}, not {result:g}.")
    return result


def whole(value: object, name: str, *, at_least: int = 0, at_most: int | None = None) -> int:
    """A whole number. 3.9 and True are refused, not rounded."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise AcousimError(f"{name} must be a whole number, not {shown(value)}.")
    result = int(value)
    if result < at_least:
        raise AcousimError(f"{name} must be at least {at_least}, not {result}.")
    if at_most is not None and result > at_most:
        raise AcousimError(f"{name} must be at most {at_most}, not {result}.")
    return result


def choice(value: object, name: str, options: Iterable[Text]) -> Text:
    """One of the options, in any letter case and with blanks or hyphens for underscores.

    A misspelt one gets the closest as a hint.
    """
    known = {option.casefold(): option for option in options}
    key = value.strip().casefold() if isinstance(value, str) else ""
    if key in known:
        return known[key]
    if alike := [option for x, option in known.items() if _words(x) == _words(key)]:
        return alike[-1]
    close = [repr(known[match]) for match in difflib.get_close_matches(key, known)]
    hint = f" Did you mean {' or '.join(close)}?" if close else ""
    raise AcousimError(
        f"{name} {shown(value)} is not known.{hint} Choose from: {', '.join(known.values())}."
    )


def _words(name: str) -> list[str]:
    return name.replace("_", " ").replace("-", " ").split()


def instance(value: object, name: str, kind: type[T], fix: str) -> T:
    """A value of the given type. ``fix`` is an example of how to make one."""
    if not isinstance(value, kind):
        raise AcousimError(
            f"{name} must be of type {kind.__name__}, not {type(value).__name__}. Pass {fix}."
        )
    return value


def real_array(values: object, name: str) -> FloatArray:
    """Finite real numbers of any shape, as float64."""
    if hasattr(values, "m_as"):
        raise AcousimError(f"{name} must be plain numbers, not a quantity. Pass its .magnitude.")
    if np.ma.is_masked(values):
        raise AcousimError(f"{name} has masked values. Fill them or cut them off first.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise AcousimError(f"{name} has rows of different lengths. Pass one array.") from None
    if array.dtype.kind not in "fiu":
        raise AcousimError(f"{name} must be real numbers, not {shown(values)}.")
    array = array.astype(np.float64, copy=False)
    finite = np.isfinite(array)
    if not finite.all():
        raise AcousimError(
            f"{name} holds NaN or infinity, first at index {int(np.argmin(finite))}. "
            "Remove or replace those values."
        )
    return array


def peak_of(samples: FloatArray) -> float:
    """The largest excursion."""
    return float(max(samples.max(), -samples.min()))


def squarable(samples: FloatArray, *, may_vanish: bool = False) -> FloatArray:
    """Samples whose energies on their own scale neither overflow nor vanish."""
    peak = peak_of(samples)
    if peak > _LARGEST_SAMPLE or (0 < peak < 1 / _LARGEST_SAMPLE and not may_vanish):
        raise AcousimError(f"the samples' peak is {peak:g}. Scale them to a usual range.")
    return samples


def one_channel(samples: object, name: str = "samples") -> FloatArray:
    """The samples of one channel: one-dimensional, finite and not empty.

    A single row or column, as MATLAB and sound cards give it, is one channel too.
    """
    array = real_array(samples, name)
    if array.ndim == 2 and 1 in array.shape:
        array = array.reshape(-1)
    if array.ndim != 1:
        pick = "[0]" if array.ndim == 2 and array.shape[0] < array.shape[1] else "[:, 0]"
        raise AcousimError(
            f"{name} must be one channel, a 1-D array, but has the shape {array.shape}. "
            f"Pass one channel at a time, such as {name}{pick}."
        )
    if not array.size:
        raise AcousimError(f"{name} is empty. Pass at least one sample.")
    return array
