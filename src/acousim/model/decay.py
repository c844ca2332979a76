"""Decay curves, measured or predicted, and the result that holds them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from attrs import field, frozen

from acousim.arguments import FloatArray
from acousim.errors import AcousimError
from acousim.model.bands import BandSet
from acousim.model.estimates import Estimate, Estimates, Figure, Figures, Time, Times, rows_of
from acousim.model.flags import Flag, as_flags
from acousim.model.table import Row, Tabulated
from acousim.model.value import Value, read_only
from acousim.units import Hertz, QuantityLike, Seconds

if TYPE_CHECKING:
    from acousim.units import QuantityArray

RANGES = {"EDT": (0.0, -10.0), "T20": (-5.0, -25.0), "T30": (-5.0, -35.0)}
"""The levels in dB between which each decay time is fitted."""


class EvenSteps:
    """The time axis of values at even steps."""

    __slots__ = ()

    def _steps(self) -> tuple[float, float, int]:
        """The first time and the step in seconds, and the number of values."""
        raise NotImplementedError

    @property
    def times_s(self) -> FloatArray:
        """The time of each value from the direct sound or the switch-off, in seconds."""
        start, step, count = self._steps()
        return start + step * np.arange(count, dtype=np.float64)

    @property
    def times(self) -> QuantityArray:
        """The time of each value from the direct sound or the switch-off."""
        return Seconds.quantities(self.times_s)


def ends_early(flags: Iterable[Flag]) -> Flag:
    """The flag of a response that ends too soon. No longer recording gets past a window."""
    return Flag.SHORT_WINDOW if Flag.WINDOWED in flags else Flag.TRUNCATED


def _curve_flags(flags: Iterable[Flag]) -> tuple[Flag, ...]:
    flags = as_flags(flags)
    if Flag.TRUNCATED not in flags:
        return flags
    return as_flags([ends_early(flags) if flag == Flag.TRUNCATED else flag for flag in flags])


@frozen(eq=False, repr=False)
class LundebyStep(Value):
    """One round of Lundeby's iteration. Levels are on the scale of `NoiseFloor`."""

    noise_db: float
    intercept_db: float
    slope_db_per_s: float
    crossing_s: Seconds = field(alias="crossing")
    interval_s: Seconds = field(alias="interval")


def _as_steps(steps: Iterable[LundebyStep]) -> tuple[LundebyStep, ...]:
    return tuple(steps)


@frozen(eq=False, repr=False)
class NoiseFloor(Value):
    """How the noise was handled. Levels are 10 lg of the mean square of the band's samples."""

    level_db: float
    """The steady noise; with the flag ``no_noise_floor``, the level at which the response ends."""
    start_s: Seconds = field(alias="start")
    end_s: Seconds = field(alias="end")
    """The stretch from `start_s` to here is where the level was taken."""
    limit_s: Seconds = field(alias="limit")
    """Where the integration stops."""
    energy_db: float
    """The energy at the curve's 0 dB: 10 lg of the integral of the squared samples, in seconds."""
    bandwidth_hz: Hertz = field(alias="bandwidth")
    """The bandwidth that the noise's fluctuation amounts to. Unsteady noise has a small one."""
    steps: tuple[LundebyStep, ...] = field(default=(), converter=_as_steps)


@frozen(eq=False, repr=False)
class DecayCurve(EvenSteps, Value):
    """The level in one band after a steady source stops, at even steps of time.

    0 dB is the steady level. A band that has no curve has an empty one, and a flag that says why.
    """

    levels_db: FloatArray
    step_s: Seconds = field(alias="step")
    start_s: Seconds = field(alias="start", default=Seconds(0))
    """The time of the first level, from the direct sound or the switch-off."""
    range_db: float = math.inf
    """How far the curve falls before the decay meets the noise or the recording ends."""
    flags: tuple[Flag, ...] = field(default=(), converter=_curve_flags)
    bandwidth_hz: Hertz | None = field(alias="bandwidth", default=None)
    """The width of the filter that a measured curve went through."""
    averages: int = 10
    """The decays behind a measured curve. ISO 3382-2 counts an integrated response as 10."""
    noise: NoiseFloor | None = None
    without_late_sound: DecayCurve | None = None
    """With the flag ``late_sound``: the curve if that sound is a disturbance."""
    clipped_s: Seconds | None = field(alias="clipped", default=None)
    """With the flag ``clipped``: the time of the last clipped sample, if the harm ends there."""

    def __attrs_post_init__(self) -> None:
        levels = np.asarray(self.levels_db, dtype=np.float64)
        if levels.ndim != 1 or np.count_nonzero(np.isnan(levels)):
            raise AcousimError("levels_db must be a 1-D array without NaN. Cut the curve off.")
        object.__setattr__(self, "levels_db", read_only(levels))
        object.__setattr__(self, "step_s", Seconds.of(self.step_s, "step", above=0))
        object.__setattr__(self, "start_s", Seconds.of(self.start_s, "start"))

    def _steps(self) -> tuple[float, float, int]:
        return self.start_s, self.step_s, len(self.levels_db)


def missing_curve(*flags: Flag) -> DecayCurve:
    """The curve of a band that has none."""
    return DecayCurve(np.empty(0), Seconds(1), range_db=math.nan, flags=flags)


@frozen(eq=False, repr=False)
class DecayResult(Tabulated):
    """Decay curves by band with their decay times: what measurements and predictions share."""

    bands: BandSet
    curves: tuple[DecayCurve, ...]
    edt: Times
    """Early decay time, from 0 to −10 dB."""
    t20: Times
    """Reverberation time from −5 to −25 dB."""
    t30: Times
    """Reverberation time from −5 to −35 dB."""

    def curve(self, band: QuantityLike) -> DecayCurve:
        """The decay curve of one band."""
        return self.curves[self.bands.index(band)]

    @property
    def curvature(self) -> Figures:
        """100 (T30/T20 − 1) of ISO 3382-2, in %."""
        t20, t30 = self.t20.broadband, self.t30.broadband
        return Estimates(
            self.bands,
            tuple(map(_curvature, self.t20, self.t30)),
            None if t20 is None or t30 is None else _curvature(t20, t30),
        )

    @property
    def nonlinearity(self) -> Figures:
        """ξ of ISO 3382-2 for the T30 fit, in ‰. Each fit has its own in `Estimate.line`."""
        broadband = self.t30.broadband
        return Estimates(
            self.bands,
            tuple(map(_nonlinearity, self.t30)),
            None if broadband is None else _nonlinearity(broadband),
        )

    def _rows(self) -> Iterator[Row]:
        return rows_of([self.edt, self.t20, self.t30])


def decay_range(curve: DecayCurve) -> Figure:
    """A curve's range as a figure."""
    return Estimate("decay_range", curve.range_db, "dB", flags=curve.flags)


def _curvature(t20: Time, t30: Time) -> Figure:
    percent = 100 * (t30.magnitude / t20.magnitude - 1) if t20.magnitude else math.nan
    return Estimate("curvature", percent, "%", flags=t20.flags + t30.flags)


def _nonlinearity(t30: Time) -> Figure:
    if t30.line is None:
        return Estimate("nonlinearity", math.nan, "‰", flags=t30.flags or (Flag.NO_DECAY,))
    return Estimate("nonlinearity", t30.line.nonlinearity, "‰", flags=t30.flags)
