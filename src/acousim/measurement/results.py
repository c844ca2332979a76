"""A measured response, with what the measurement found out on the way."""

# attrs gives each subclass an __attrs_init__ for its own fields.
# mypy: disable-error-code="override"

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
from attrs import evolve, field, fields, frozen

from acousim.arguments import FloatArray, one_channel
from acousim.errors import AcousimError
from acousim.model.bands import BandSet
from acousim.model.estimates import Estimates, Figure
from acousim.model.flags import Flag, as_flags
from acousim.model.response import ImpulseResponse, as_sample_rate
from acousim.model.value import Value
from acousim.units import Hertz, QuantityLike, Seconds

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


V = TypeVar("V", bound=Value)


@frozen(eq=False, repr=False)
class Harmonic(Value):
    """The response that one harmonic of an exponential sweep leaves before the linear one."""

    order: int
    level: Figure
    """Its energy against the linear response's, over the same frequencies and time, in dB."""
    response: ImpulseResponse


@frozen(eq=False, repr=False, init=False)
class MeasuredResponse(ImpulseResponse):
    """An `ImpulseResponse` that knows its band, the harmonics cut off it, and any doubts."""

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
        start: QuantityLike,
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
        if centre_hz is None or is_excited(centre_hz, fraction, self.low_hz, self.high_hz):
            return self.flags
        return (*self.flags, Flag.NO_SIGNAL)

    def _with_samples(self, samples: FloatArray, skipped: int = 0) -> Self:
        start = Seconds(self.start_s + skipped / self.sample_rate_hz)
        return evolve(self, samples=samples, start=start)


def is_excited(centre_hz: float, fraction: int, low_hz: float, high_hz: float) -> bool:
    """Whether the middle half of a band lies in a range."""
    reach = 2 ** (0.25 / fraction)
    return bool(low_hz * reach <= centre_hz <= high_hz / reach)


def on_one_time_axis(responses: Sequence[MeasuredResponse]) -> list[ImpulseResponse]:
    """The channels of one recording with a common start and end, so that their delays remain."""
    rate = responses[0].sample_rate_hz
    first = min(response.start_s for response in responses)
    delays = [round((response.start_s - first) * rate) for response in responses]
    if 2 * max(delays) > min(map(len, responses)):
        raise AcousimError(
            f"The channels' responses start {max(delays) / rate:.3g} s apart, so they are not of "
            "one measurement. Take one channel at a time."
        )
    padded = [np.pad(x.samples, (delay, 0)) for x, delay in zip(responses, delays, strict=True)]
    return [ImpulseResponse(samples[: min(map(len, padded))], rate) for samples in padded]


def bands_within(fraction: int, low_hz: float, high_hz: float) -> BandSet:
    """The usual octaves or thirds that lie in a range. For a scale model, all that do."""
    # The edges of the octaves 63 Hz to 8 kHz.
    bottom, top = (max(low_hz, 44.0), min(high_hz, 11.3e3)) if low_hz < 1e3 else (low_hz, high_hz)
    half = 2 ** (0.5 / fraction) / 1.02
    wide = BandSet(fraction, Hertz(min(bottom, top)), Hertz(max(bottom, top)))
    inside = [c for c in wide.centres_hz if bottom <= c / half and c * half <= top]
    return BandSet(fraction, Hertz(inside[0]), Hertz(inside[-1])) if inside else wide


def flagged(result: V, flags: tuple[Flag, ...], low_hz: float, high_hz: float) -> V:
    """A result with more flags on each figure, and ``no_signal`` in bands outside the range."""
    changes: dict[str, object] = {}
    for attribute in fields(type(result)):  # type: ignore[arg-type]
        figures: Any = getattr(result, attribute.name)
        if isinstance(figures, Estimates):
            # The middle half of a band must have been excited.
            reach = 2 ** (0.25 / figures.bands.fraction)
            low, high = low_hz * reach, high_hz / reach
            by_band = tuple(
                figure.flagged(*flags, *(() if low <= centre <= high else [Flag.NO_SIGNAL]))
                for figure, centre in zip(figures, figures.bands.centres_hz, strict=True)
            )
            overall = figures.broadband and figures.broadband.flagged(*flags)
            changes[attribute.alias] = Estimates(figures.bands, by_band, overall)
    return evolve(result, **changes)  # type: ignore[misc]
