"""A measured response, with what the measurement found out on the way."""

# attrs gives each subclass an __attrs_init__ for its own fields.
# mypy: disable-error-code="override"

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Self

from attrs import evolve, field, frozen

from acousim.arguments import FloatArray, one_channel
from acousim.model.estimates import Figure
from acousim.model.flags import Flag, as_flags
from acousim.model.response import ImpulseResponse, as_sample_rate
from acousim.model.value import Value
from acousim.units import Hertz, QuantityLike, Seconds

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_NO_DELAY = Seconds(0)


@frozen(eq=False, repr=False)
class Harmonic(Value):
    """The response that one harmonic of an exponential sweep leaves before the linear one."""

    order: int
    level: Figure
    """Its energy against the linear response's, over the same frequencies and time, in dB."""
    response: ImpulseResponse


@frozen(eq=False, repr=False, init=False)
class MeasuredResponse(ImpulseResponse):
    """An `ImpulseResponse` that knows its band, the harmonics cut off it, and any doubts.

    A WAV file from `acousim.write` keeps the band and the flags, and `acousim.save` keeps all.
    """

    start_s: Seconds = field(alias="start")
    """The delay of the first sample: from the excitation's start to its place in the recording."""
    low_hz: Hertz = field(alias="low")
    high_hz: Hertz = field(alias="high")
    """From `low_hz` to here the room was excited. Outside, the response says nothing about it."""
    averages: int
    """The repeats or periods in the mean."""
    drift_ppm: float
    """How much faster the recorder's clock ran than the player's; NaN if that is not known."""
    harmonics: tuple[Harmonic, ...]
    flags: tuple[Flag, ...]
    """The recording's faults, which the samples no longer show."""

    def __init__(
        self,
        samples: ArrayLike,
        sample_rate: QuantityLike,
        *,
        start: QuantityLike = _NO_DELAY,
        low: QuantityLike,
        high: QuantityLike,
        averages: int = 1,
        drift_ppm: float = math.nan,
        harmonics: tuple[Harmonic, ...] = (),
        flags: tuple[Flag, ...] = (),
    ) -> None:
        self.__attrs_init__(
            one_channel(samples),
            as_sample_rate(sample_rate),
            Seconds.of(start, "start"),
            Hertz.of(low, "low"),
            Hertz.of(high, "high"),
            averages,
            drift_ppm,
            harmonics,
            as_flags(flags),
        )

    def _doubts(self, centre_hz: float | None = None, fraction: int = 1) -> tuple[Flag, ...]:
        # The middle half of a band must have been excited.
        reach = 2 ** (0.25 / fraction)
        if centre_hz is None or self.low_hz * reach <= centre_hz <= self.high_hz / reach:
            return self.flags
        return (*self.flags, Flag.NO_SIGNAL)

    def _with_samples(self, samples: FloatArray, skipped: int = 0) -> Self:
        start = Seconds(self.start_s + skipped / self.sample_rate_hz)
        return evolve(self, samples=samples, start=start)
