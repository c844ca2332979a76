"""Decay times from a decay curve, each with its uncertainty and the reasons to doubt it."""

import math
from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

from acousim.arguments import choice, instance, number
from acousim.dsp.lines import Line, crossing, first_below, least_squares
from acousim.errors import AcousimError
from acousim.model.bands import BandSet
from acousim.model.decay import DecayCurve
from acousim.model.estimates import Estimate, Estimates, FittedLine, Time, Times
from acousim.model.flags import Flag
from acousim.units import Seconds

Fit: TypeAlias = Literal["least_squares", "two_point"]

RANGES = {"EDT": (0.0, -10.0), "T20": (-5.0, -25.0), "T30": (-5.0, -35.0)}
_NAMES = {limits: name for name, limits in RANGES.items()}


def decay_time(
    curve: DecayCurve, start_db: float = -5, end_db: float = -35, *, fit: Fit = "least_squares"
) -> Time:
    """The time for 60 dB at the rate of a line fitted from ``start_db`` to ``end_db``."""
    instance(curve, "curve", DecayCurve, 'result.curve("1 kHz")')
    start_db, end_db = number(start_db, "start_db", at_most=0), number(end_db, "end_db")
    if end_db >= start_db:
        raise AcousimError(
            f"end_db ({end_db:g}) must lie below start_db ({start_db:g}), as in -5 to -35."
        )
    return _fitted(curve, start_db, end_db, choice(fit, "fit", get_args(Fit)))


def standard_times(
    bands: BandSet,
    curves: Sequence[DecayCurve],
    broadband: DecayCurve | None = None,
    fit: Fit = "least_squares",
) -> tuple[Times, Times, Times]:
    """EDT, T20 and T30 of a curve for each band."""
    by_band = [band_times(curve, fit) for curve in curves]
    overall = (None, None, None) if broadband is None else band_times(broadband, fit)
    edt, t20, t30 = (
        Estimates(bands, tuple(times[place] for times in by_band), overall[place])
        for place in range(3)
    )
    return edt, t20, t30


def band_times(curve: DecayCurve, fit: Fit) -> tuple[Time, Time, Time]:
    """EDT, T20 and T30 of one curve."""
    edt, t20, t30 = (_fitted(curve, start, end, fit) for start, end in RANGES.values())
    if t20.valid and t30.valid and abs(t30.magnitude / t20.magnitude - 1) > 0.1:
        return edt, t20.flagged(Flag.CURVED), t30.flagged(Flag.CURVED)
    return edt, t20, t30


def _fitted(curve: DecayCurve, start_db: float, end_db: float, fit: Fit) -> Time:
    name = _NAMES.get((start_db, end_db)) or f"T({start_db:g} to {end_db:g} dB)"
    levels, flags = curve.levels_db, list(curve.flags)
    if not len(levels):
        return Estimate(name, math.nan, "s", flags=flags or [Flag.NO_DECAY])
    first = first_below(levels, start_db) if start_db else 0
    stop = first_below(levels, end_db)
    span = start_db - end_db
    if stop is None or curve.range_db < max(span + 15, 10 - end_db):
        flags.append(Flag.TRUNCATED if Flag.NO_NOISE_FLOOR in flags else Flag.LOW_RANGE)
    if first is None or stop is None:
        return Estimate(name, math.nan, "s", flags=flags)
    if stop - first < 3:
        return Estimate(name, math.nan, "s", flags=[*flags, Flag.DIRECT_SOUND])
    line = least_squares(levels[first:stop], first)
    if fit == "two_point":
        begin = crossing(levels, first, start_db) if start_db else -curve.start_s / curve.step_s
        slope = -span / (crossing(levels, stop, end_db) - begin)
        line = Line(start_db - slope * begin, slope, line.misfit)
    if line.slope >= 0:
        return Estimate(name, math.nan, "s", flags=[*flags, Flag.NO_DECAY])
    slope = line.slope / curve.step_s
    time, sigma = -60 / slope, math.nan
    if line.misfit > 0.01 and start_db:
        flags.append(Flag.NONLINEAR)
    if curve.bandwidth_hz is not None:
        product = curve.bandwidth_hz * time
        sigma = time * _scatter(span, product, curve.averages)
        if product < (4 if Flag.TIME_REVERSED in flags else 16):
            flags.append(Flag.FILTER_RINGING)
    fitted = FittedLine(
        line.intercept - slope * curve.start_s,
        slope,
        Seconds(curve.start_s + first * curve.step_s),
        Seconds(curve.start_s + (stop - 1) * curve.step_s),
        1000 * line.misfit,
    )
    return Estimate(name, time, "s", sigma, flags, fitted)


def _scatter(span_db: float, product: float, averages: int) -> float:
    """The relative standard deviation of a decay time at one position, for B·T = ``product``."""
    g, h = {20: (0.88, 1.90), 30: (0.55, 1.52)}.get(span_db, (1.75, 2.67))
    return g * math.sqrt((1 + h / averages) / product)
