"""What the methods' decay curves have in common."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from acousim.analysis.decay.fits import TIME_UNITS, standard_times
from acousim.analysis.decay.rows import CurveRows
from acousim.arguments import FloatArray
from acousim.dsp.lines import crossing, first_below
from acousim.model.decay import DecayCurve, missing_curve
from acousim.model.estimates import Estimate, Time
from acousim.model.flags import Flag
from acousim.units import Seconds

END_DB = -65.0


def straight_curve(time: float, flags: Iterable[Flag]) -> DecayCurve:
    """The exponential decay that a formula's reverberation time stands for."""
    if not math.isfinite(time):
        return missing_curve(Flag.NO_DECAY, *flags)
    return DecayCurve(-0.5 * np.arange(1 - 2 * END_DB), Seconds(time / 120), flags=tuple(flags))


def as_levels(energy: FloatArray) -> FloatArray:
    """An energy that can only fall, in dB below its start and free of rounding's ripple."""
    return 10 * np.log10(np.minimum.accumulate(np.maximum(energy / energy[0], 1e-30)))


def true_t60(curve: DecayCurve) -> Time:
    """The time at which a curve reaches −60 dB."""
    position = first_below(curve.levels_db, -60)
    if position is None:
        return Estimate("T60", math.nan, "s", flags=(*curve.flags, Flag.NO_DECAY))
    time = curve.step_s * crossing(curve.levels_db, position, -60)
    return Estimate("T60", time, "s", flags=curve.flags)


def predicted_times(curves: Sequence[DecayCurve]) -> list[list[Time]]:
    """EDT, T20, T30 and T60. There is no noise: if a curve ends high, the sound does not die."""
    fitted = standard_times(CurveRows.of(curves), "least_squares")
    fitted.flags.replace(Flag.LOW_RANGE, Flag.NO_DECAY)
    times = zip(*fitted.as_estimates(TIME_UNITS, len(curves)), strict=True)
    return [[*own, true_t60(curve)] for own, curve in zip(times, curves, strict=True)]
