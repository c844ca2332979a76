"""Levels with a reference. pint would add and average them as plain numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable

from attrs import frozen

from acousim.arguments import choice, instance, number
from acousim.errors import AcousimError
from acousim.model.value import Value

REFERENCES = ("dBFS", "dB SPL", "dB SWL")


@frozen(eq=False, repr=False, init=False)
class Level(Value):
    """A level in ``"dBFS"``, ``"dB SPL"`` or ``"dB SWL"``. Sums and means go by energy.

    Silence is ``-inf``. A level in dBFS cannot exceed 0.

    >>> ac.Level(-10, "dBFS") + ac.Level(-10, "dBFS")
    Level(-6.9897, 'dBFS')
    """

    value_db: float
    reference: str

    def __init__(self, value_db: float, reference: str) -> None:
        silent = isinstance(value_db, float) and value_db == -math.inf
        value_db = -math.inf if silent else number(value_db, "value_db")
        reference = choice(reference, "reference", REFERENCES)
        if reference == "dBFS" and value_db > 0:
            raise AcousimError(
                f"value_db is {value_db:+.3g} dBFS, but no level exceeds full scale. "
                "Refer the levels to a larger full scale."
            )
        self.__attrs_init__(value_db, reference)

    @classmethod
    def sum(cls, levels: Iterable[Level]) -> Level:
        """The level of the summed energies."""
        return _combined(list(levels), divisor=1)

    @classmethod
    def mean(cls, levels: Iterable[Level]) -> Level:
        """The level of the mean energy."""
        members = list(levels)
        return _combined(members, divisor=len(members))

    def difference_db(self, other: Level) -> float:
        """How many decibels this level lies above another."""
        _common_reference([self, other])
        return self.value_db - other.value_db

    def __add__(self, other: Level) -> Level:
        return Level.sum([self, other])

    def __lt__(self, other: Level) -> bool:
        return self.difference_db(other) < 0

    def __le__(self, other: Level) -> bool:
        return not other < self

    def __str__(self) -> str:
        return f"{self.value_db:.2f} {self.reference}"

    def __repr__(self) -> str:
        return f"Level({self.value_db:g}, {self.reference!r})"


def _common_reference(levels: list[Level]) -> str:
    if not levels:
        raise AcousimError("levels is empty. Pass at least one level.")
    fix = 'ac.Level(60, "dB SPL")'
    references = sorted({instance(x, "each level", Level, fix).reference for x in levels})
    if len(references) > 1:
        raise AcousimError(
            f"Levels in {' and '.join(references)} cannot be combined. Give all one reference."
        )
    return references[0]


def _combined(levels: list[Level], divisor: int) -> Level:
    reference = _common_reference(levels)
    top = max(level.value_db for level in levels)
    if top == -math.inf:
        return levels[0]
    energy = math.fsum(10 ** ((level.value_db - top) / 10) for level in levels)
    result = top + 10 * math.log10(energy / divisor)
    # Shares that make up full scale may overshoot it by a rounding error.
    return Level(0.0 if top <= 0 < result < 1e-12 else result, reference)
