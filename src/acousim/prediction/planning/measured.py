"""Measured decay times by band, from whatever holds them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, get_args, runtime_checkable

from acousim.analysis.room.averages import ArrayResult, RoomAverage, average, parameters_of
from acousim.arguments import choice, shown
from acousim.errors import AcousimError
from acousim.model.band_data import as_band_data
from acousim.model.bands import BandSet
from acousim.model.decay import DecayResult
from acousim.model.estimate_arrays import EstimateArray
from acousim.model.estimates import Estimate, Estimates, Time, Times
from acousim.model.flags import Flag
from acousim.units import DECAY_S, QuantityLike, Seconds

Fitted: TypeAlias = Literal["EDT", "T20", "T30"]


@runtime_checkable
class _Surveyed(Protocol):
    """A survey's room, whose module lies above this one."""

    @property
    def mean(self) -> RoomAverage | None: ...
    @property
    def volume_m3(self) -> float | None: ...


Measured: TypeAlias = (
    "Mapping[Any, QuantityLike] | Sequence[QuantityLike] | Times | DecayResult | RoomAverage"
    " | ArrayResult | EstimateArray[Any] | _Surveyed | Iterable[Any]"
)


def measured_times(measured: object, parameter: object) -> Times:
    """One decay time by band: T20, unless ``parameter`` or the figures name another."""
    name = None if parameter is None else choice(parameter, "parameter", get_args(Fitted))
    times = _times(measured, name or "T20")
    if times.unit != "s" or times.parameter not in get_args(Fitted):
        raise AcousimError(f"measured holds {times.parameter}. Pass an EDT, T20 or T30 by band.")
    if name not in {None, times.parameter}:
        raise AcousimError(f"measured holds {times.parameter}, not {name}. Leave parameter out.")
    if not times.valid.any():
        reasons = dict.fromkeys(flag for time in times for flag in time.flags if flag.invalidates)
        raise AcousimError(
            f"no measured {times.parameter} is valid ({', '.join(reasons)}). Measure again, or "
            "take another parameter."
        )
    return Estimates(times.bands, times.by_band)


def times_of(result: DecayResult | RoomAverage, parameter: str) -> Times:
    """One of a result's decay times, by its name."""
    return parameters_of(result)[parameter.lower()]


def _times(measured: Any, name: str) -> Times:
    if isinstance(measured, Estimates):
        return measured
    if isinstance(measured, DecayResult | RoomAverage):
        return times_of(measured, name)
    if isinstance(measured, ArrayResult | EstimateArray):
        return _times(average(measured), name)
    if isinstance(measured, _Surveyed):
        if measured.mean is None:
            raise AcousimError("this room of the survey has no responses. Measure it first.")
        return times_of(measured.mean, name)
    if isinstance(measured, Iterable) and not isinstance(measured, str | Mapping):
        members = list(measured) if getattr(measured, "ndim", 1) else []
        results = (getattr(member, "analysis", member) for member in members)
        if getattr(measured, "failures", ()) or any(
            isinstance(result, DecayResult | Estimates) for result in results
        ):
            # A batch is passed whole, since it knows of its failures.
            return _times(average(measured if hasattr(measured, "failures") else members), name)
        measured = members or measured
    if isinstance(measured, Mapping | list):
        return _typed(measured, name)
    raise AcousimError(
        'measured must give each band its time, as in {"500 Hz": "2.1 s", "1 kHz": "2.0 s"}, or be '
        f"an analysis or an average, not {shown(measured)}."
    )


def _typed(given: object, name: str) -> Times:
    """Octaves if all the frequencies are octaves' centres, and else thirds."""
    data = as_band_data(given, "measured", _seconds)
    for fraction in (1, 3):
        bands = BandSet(fraction, data.frequencies_hz[0], data.frequencies_hz[-1])
        try:
            found = dict(zip(map(bands.index, data.frequencies_hz), data.values, strict=True))
        except AcousimError as error:
            refusal = error
            continue
        if len(found) < len(data.values):
            raise AcousimError("measured has a band twice. Give each band once.")
        return Estimates(bands, tuple(_time(name, found.get(x)) for x in range(len(bands))))
    raise AcousimError(f"measured must be in octaves or third octaves. {refusal}")


def _seconds(value: object, name: str) -> float:
    if isinstance(value, Estimate):
        if not value.valid:
            return math.nan
        value = value.value
    return Seconds.of(value, name, above=0, plausible=DECAY_S)


def _time(name: str, seconds: float | None) -> Time:
    if seconds is None or math.isnan(seconds):
        return Estimate(name, math.nan, "s", flags=[Flag.NO_VALID_FIGURES])
    return Estimate(name, seconds, "s")
