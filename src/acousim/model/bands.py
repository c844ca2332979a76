"""Fractional-octave bands after IEC 61260-1, base ten."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

import numpy as np
from attrs import field, frozen

from acousim.arguments import FloatArray, instance, whole
from acousim.errors import AcousimError
from acousim.model.value import Value
from acousim.thousands import rising
from acousim.units import Hertz, QuantityLike, settle

if TYPE_CHECKING:
    from acousim.units import QuantityArray

_PREFERRED = ("1", "1.25", "1.6", "2", "2.5", "3.15", "4", "5", "6.3", "8")


@frozen(eq=False, repr=False, init=False)
class BandSet(Value):
    """Adjoining bands of 1/``fraction`` octave, from the one that holds ``low`` to ``high``'s.

    Calculations use the exact centres, 1000 Hz times a power of 10^0.3. Tables show the nominal
    ones.

    >>> ac.BandSet.octaves("125 Hz", "1 kHz").labels
    ('125 Hz', '250 Hz', '500 Hz', '1 kHz')
    """

    fraction: int
    low_hz: Hertz = field(alias="low")
    high_hz: Hertz = field(alias="high")

    def __init__(self, fraction: int, low: QuantityLike, high: QuantityLike) -> None:
        fraction = whole(fraction, "fraction", at_least=1, at_most=1000)
        low, high = band_ends(low, high)
        if low > high:
            raise AcousimError(f"low ({low.text}) is above high ({high.text}). Swap them.")
        # With an even fraction 1 kHz is an edge. The band beyond such an end is left out.
        first = round(_position(fraction, low) + 1e-6)
        last = max(first, round(_position(fraction, high) - 1e-6))
        self.__attrs_init__(
            fraction, Hertz(_nominal(fraction, first)), Hertz(_nominal(fraction, last))
        )

    @classmethod
    def octaves(cls, low: QuantityLike, high: QuantityLike) -> BandSet:
        """Octave bands, both ends included."""
        return cls(1, low, high)

    @classmethod
    def third_octaves(cls, low: QuantityLike, high: QuantityLike) -> BandSet:
        """Third-octave bands, both ends included."""
        return cls(3, low, high)

    @classmethod
    def fractional(cls, fraction: int, low: QuantityLike, high: QuantityLike) -> BandSet:
        """Bands of 1/``fraction`` octave, both ends included."""
        return cls(fraction, low, high)

    @property
    def centres_hz(self) -> FloatArray:
        """The exact centres."""
        return np.array([_centre(self.fraction, number) for number in self._numbers])

    @property
    def edges_hz(self) -> FloatArray:
        """The edges, one more than there are bands."""
        return _edges(self.fraction, self._numbers).copy()

    @property
    def nominal_hz(self) -> FloatArray:
        """The nominal centres, such as 31.5 and 125."""
        return np.array([_nominal(self.fraction, number) for number in self._numbers])

    @property
    def centres(self) -> QuantityArray:
        """The exact centres as a quantity."""
        return Hertz.quantities(self.centres_hz)

    @property
    def labels(self) -> tuple[str, ...]:
        """The nominal centres as text, which every band look-up accepts."""
        return tuple(Hertz(nominal).text for nominal in self.nominal_hz)

    def index(self, band: QuantityLike) -> int:
        """The place of the band with this nominal or exact centre."""
        frequency = Hertz.of(
            band, "band", above=0, plausible=(self.low_hz / 1.1, self.high_hz * 1.1)
        )
        number = round(_position(self.fraction, frequency))
        centres = (_nominal(self.fraction, number), _centre(self.fraction, number))
        # Close enough for "32 Hz" or "64 Hz", but "800 Hz" does not name the 1 kHz octave.
        tolerance = min(0.02, 0.1 / self.fraction)
        if number not in self._numbers or all(abs(frequency / c - 1) > tolerance for c in centres):
            raise AcousimError(
                f"There is no {frequency.text} band here. The bands are: {', '.join(self.labels)}."
            )
        return number - self._numbers.start

    @property
    def _numbers(self) -> range:
        return _numbers_between(self.fraction, self.low_hz, self.high_hz)

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        start = {1: "octaves(", 3: "third_octaves("}.get(
            self.fraction, f"fractional({self.fraction}, "
        )
        return f"BandSet.{start}'{self.low_hz.text}', '{self.high_hz.text}')"


def band_ends(low: object, high: object) -> list[Hertz]:
    """Check the arguments ``low`` and ``high``, though not their order."""
    ends = {"low": low, "high": high}.items()
    return settle([Hertz.pending(x, name, at_least=1e-3, at_most=1e8) for name, x in ends], rising)


def as_bands(value: object, name: str = "bands") -> BandSet:
    """Check that an argument is a set of bands."""
    return instance(value, name, BandSet, 'ac.BandSet.octaves("125 Hz", "4 kHz")')


@functools.lru_cache(maxsize=64)
def _numbers_between(fraction: int, low_hz: float, high_hz: float) -> range:
    return range(round(_position(fraction, low_hz)), round(_position(fraction, high_hz)) + 1)


@functools.lru_cache(maxsize=64)
def _edges(fraction: int, numbers: range) -> FloatArray:
    return np.array([_centre(fraction, n - 0.5) for n in (*numbers, numbers.stop)])


def _centre(fraction: int, number: float) -> float:
    return float(1000 * 10 ** (0.3 * (number + (0 if fraction % 2 else 0.5)) / fraction))


def _position(fraction: int, frequency: float) -> float:
    return fraction * math.log10(frequency / 1000) / 0.3 - (0 if fraction % 2 else 0.5)


@functools.lru_cache(maxsize=4096)
def _nominal(fraction: int, number: int) -> float:
    if fraction in {1, 3}:
        decade, step = divmod(number * 3 // fraction, 10)
        return float(f"{_PREFERRED[step]}e{decade + 3}")
    centre = _centre(fraction, number)
    digits = 3 if fraction == 2 or f"{centre:e}"[0] in "1234" else 2
    # Past 1/24 octave the standard's digits would give two bands one label.
    digits += (fraction > 24) + (fraction > 240)
    return float(f"{centre:.{digits}g}")


DEFAULT_BANDS = BandSet.octaves("63 Hz", "8 kHz")
"""The bands in which a measurement is analysed unless others are given."""
