"""A seat's figures from its echogram, by the code that evaluates a measured band."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from acousim.analysis.decay.fits import TIME_UNITS, standard_times
from acousim.analysis.decay.rows import CurveRows, FigureRows
from acousim.analysis.figures.clarity import ENERGY_UNITS, energy_parameters
from acousim.analysis.figures.speech import MODULATIONS_HZ
from acousim.arguments import FloatArray
from acousim.dsp.lines import DB
from acousim.dsp.rows import joined
from acousim.model.decay import DecayCurve, LundebyStep, NoiseFloor, missing_curve
from acousim.model.estimates import Estimate
from acousim.model.flags import Flag
from acousim.units import Hertz, Seconds

_OF_A_CURVE = TIME_UNITS | ENERGY_UNITS
UNITS = _OF_A_CURVE | {"G": "dB", "J_LF": ""}
GOALS = {"C80": 0.2, "T30": 0.01}
"""The standard uncertainties to trace for: in dB, and as a share."""
LATERAL_FROM_S, EARLY_S = 0.005, 0.08
# G, and with it the STI, may owe this share of its energy to the extrapolated tail.
_MOST_TAIL = 0.01
_OF_A_RECORDING = {Flag.NO_NOISE_FLOOR, Flag.TRUNCATED, Flag.NOISY}


class Band(NamedTuple):
    """What one seat hears in one band."""

    energies: FloatArray
    direct: float
    """The part of the first step that arrives at its very start."""
    lateral: float
    """From 5 to 80 ms, weighted as by a figure of eight."""
    tail: float
    rate_per_s: float
    step_s: float
    flags: tuple[Flag, ...]


def evaluate(
    bands: Sequence[Band], sigmas: Sequence[Mapping[str, float]]
) -> list[tuple[DecayCurve, list[Estimate[Any]]]]:
    """Each decay curve, and the figures in the order of `UNITS`. Times' ``sigmas`` are shares."""
    remaining = [np.cumsum(np.append(band.energies, band.tail)[::-1])[::-1] for band in bands]
    curves, recorded = zip(*map(_curves, bands, remaining), strict=True)
    rows = CurveRows.of(recorded)
    found: FigureRows = joined([standard_times(rows, "least_squares"), energy_parameters(rows)])
    figures = zip(*found.as_estimates(_OF_A_CURVE, len(bands)), strict=True)
    return list(zip(curves, map(_figures, bands, remaining, figures, sigmas), strict=True))


def _curves(band: Band, remaining: FloatArray) -> tuple[DecayCurve, DecayCurve]:
    """The band's decay curve, and the same as that of a recording."""
    total = float(remaining[0])
    if not total > 0:
        return (missing_curve(Flag.NO_SIGNAL, *band.flags),) * 2
    levels = DB * np.log(remaining[1 : np.count_nonzero(remaining > 1e-30 * total)] / total)
    range_db = DB * math.log(total / band.tail) if band.tail else math.inf
    step = Seconds(band.step_s)
    curve = DecayCurve(levels, step, step, range_db, band.flags)
    return curve, evolve(curve, flags=(*band.flags, Flag.NO_NOISE_FLOOR), noise=_end(band, total))


def _figures(
    band: Band, remaining: FloatArray, found: Sequence[Estimate[Any]], sigmas: Mapping[str, float]
) -> list[Estimate[Any]]:
    total, step, (*times, c50, c80, d50, ts) = float(remaining[0]), band.step_s, found
    if not total > 0:
        return [Estimate(name, math.nan, unit, flags=ts.flags) for name, unit in UNITS.items()]
    if not remaining[min(round(0.05 / step), len(remaining) - 1)] > 1e-30 * total:
        d50 = Estimate("D50", 1, "", flags=band.flags)
    # The curve's area puts the direct sound in the middle of its step.
    centre = ts.magnitude if remaining[1] > 1e-30 * total else step / 2
    ts = Estimate("Ts", max(centre - step / 2 * band.direct / total, 0), "s", flags=ts.flags)
    early = float(band.energies[: round(EARLY_S / step)].sum())
    j_lf: Estimate[Any] = (
        Estimate("J_LF", band.lateral / early, "", flags=band.flags)
        if early
        else Estimate("J_LF", math.nan, "", flags=(*band.flags, Flag.NO_SIGNAL))
    )
    figures = [*times, c50, c80, d50, ts, _strength(band), j_lf]
    why_short = Flag.SHORT_TRACE if band.tail > 1e-12 * total else Flag.NO_DECAY
    return [_sampled(x, sigmas.get(x.parameter, math.nan), why_short) for x in figures]


def strength(band: Band, sigmas: Mapping[str, float]) -> Estimate[float]:
    """G alone."""
    return _sampled(_strength(band), sigmas.get("G", math.nan), Flag.SHORT_TRACE)


def modulation(energies: FloatArray, middles_s: FloatArray, direct: FloatArray) -> FloatArray:
    """Schroeder's modulation transfer. The last axis, of time, becomes that of the modulations."""
    phases = 2 * np.pi * np.outer(middles_s, MODULATIONS_HZ)
    cosines, sines = np.cos(phases), np.sin(phases)
    real = np.einsum("...t,mt", energies, cosines.T.copy()) + direct[..., None] * (1 - cosines[0])
    imaginary = np.einsum("...t,mt", energies, sines.T.copy()) - direct[..., None] * sines[0]
    with np.errstate(invalid="ignore"):
        return np.asarray(np.hypot(real, imaginary) / energies.sum(axis=-1, keepdims=True))


def _strength(band: Band) -> Estimate[float]:
    total = float(band.energies.sum()) + band.tail
    if not total > 0:
        return Estimate("G", math.nan, "dB", flags=(*band.flags, Flag.NO_SIGNAL))
    short = (Flag.TRUNCATED,) * (band.tail > _MOST_TAIL * total)
    return Estimate("G", DB * math.log(total), "dB", flags=band.flags + short)


def _end(band: Band, total: float) -> NoiseFloor:
    """The echogram's end, described as that of a recording which stops before any noise shows."""
    end, slope = Seconds(band.step_s * len(band.energies)), -DB * band.rate_per_s
    level = DB * math.log(max(band.tail * band.rate_per_s, 1e-300))
    # Without a tail nothing goes on beyond the curve's last level.
    line = LundebyStep(level, level - slope * end, slope if band.tail else -math.inf, end, end)
    return NoiseFloor(level, end, end, end, DB * math.log(total), Hertz(1 / band.step_s), (line,))


def _sampled(figure: Estimate[Any], sigma: float, why_short: Flag) -> Estimate[Any]:
    """A figure with the tracer's uncertainty and doubts in place of a recording's."""
    flags = [flag for flag in figure.flags if flag not in _OF_A_RECORDING]
    if Flag.TRUNCATED in figure.flags or Flag.NOISY in figure.flags:
        flags.append(why_short)
    if math.isnan(figure.magnitude):
        sigma = math.nan
        flags += [] if any(flag.invalidates for flag in flags) else [Flag.NO_DECAY]
    if sigma > (1 if figure.unit == "dB" else 0.1):
        flags.append(Flag.FEW_PARTICLES)
    elif sigma > GOALS.get(figure.parameter, math.inf):
        flags.append(Flag.IMPRECISE)
    sigma *= figure.magnitude if figure.unit == "s" else 1
    return Estimate(figure.parameter, figure.magnitude, figure.unit, sigma, flags, figure.line)
