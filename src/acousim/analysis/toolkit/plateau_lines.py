"""The three plateaus: the early decay, the late decay and the noise, as straight lines."""

from __future__ import annotations

import math
from typing import Any

from attrs import field, frozen

from acousim.analysis.decay.fits import band_times
from acousim.analysis.figures.parameters import Analysis
from acousim.arguments import instance
from acousim.dsp.lines import DB
from acousim.model.decay import NoiseFloor
from acousim.model.estimates import Estimate, Figure, Time
from acousim.model.flags import Flag
from acousim.model.value import Value
from acousim.units import QuantityLike, Seconds


@frozen(eq=False, repr=False)
class Plateau(Value):
    """A straight stretch of the energy-time curve. Times count from the direct sound."""

    figure: Estimate[Any]
    """The decay time or the noise level that it shows, with the reasons to doubt it."""
    start_s: Seconds = field(alias="start")
    end_s: Seconds = field(alias="end")
    start_db: float
    end_db: float


@frozen(eq=False, repr=False)
class Plateaus(Value):
    """The lines over an energy-time curve. One that the response does not show is None."""

    early: Plateau | None
    """EDT, over the first 10 dB of the decay curve."""
    late: Plateau | None
    """T30, or T20 if only that is valid, from there down to the noise."""
    noise: Plateau | None
    """From there to the end of the stretch in which the noise was measured."""
    flags: tuple[Flag, ...] = ()
    """The decay curve's."""


def plateaus(result: Analysis, band: QuantityLike | None = None) -> Plateaus:
    """The early decay, the late decay and the noise floor on the scale of `energy_time_curve`.

    A line E·exp(−k t) in the decay curve is the line k·E·exp(−k t) in the energy-time curve. So
    the plateaus are the very fits behind EDT and T30. By default they are broadband.

    >>> lines = ac.plateaus(ac.analyze(ac.read("hall.wav")))
    >>> round(lines.late.start_db - lines.late.end_db), lines.late.figure.parameter
    (45, 'T30')
    """
    instance(result, "result", Analysis, "ac.analyze(ir)")
    curve = result.curve("broadband" if band is None else band)
    floor = curve.noise
    if floor is None or Flag.NO_DECAY in curve.flags:
        return Plateaus(None, None, None, curve.flags)
    edt, t20, t30 = band_times([curve], result.fit)[0]
    early = _slope(edt, floor, 0.0, edt.line.end_s if edt.line else 0.0)
    time = t30 if t30.valid or (t30.line and not t20.valid) else t20
    steady = Flag.NO_NOISE_FLOOR not in curve.flags
    late = _slope(time, floor, early.end_s if early else 0.0, math.inf if steady else floor.end_s)
    noise = None
    if steady:
        level: Figure = Estimate("noise", floor.level_db, "dB", flags=curve.flags)
        crossing = floor.steps[-1].crossing_s if floor.steps else floor.limit_s
        start = Seconds(min(late.end_s if late else crossing, floor.start_s))
        noise = Plateau(level, start, floor.end_s, floor.level_db, floor.level_db)
    return Plateaus(early, late, noise, curve.flags)


def _slope(time: Time, floor: NoiseFloor, start_s: float, end_s: float) -> Plateau | None:
    if time.line is None:
        return None
    slope = time.line.slope_db_per_s
    top = floor.energy_db + time.line.intercept_db + 10 * math.log10(-slope / DB)
    end_s = min(end_s, (floor.level_db - top) / slope)
    if end_s <= start_s:
        return None
    return Plateau(
        time, Seconds(start_s), Seconds(end_s), top + slope * start_s, top + slope * end_s
    )
