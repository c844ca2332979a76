"""Decay times from a decay curve, each with its uncertainty and the reasons to doubt it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from acousim.analysis.decay.doubts import after_clipping, flag_range, judge_late_sound
from acousim.analysis.decay.rows import CurveRows, FigureRows
from acousim.analysis.decay.uncertainty import decay_time_scatter, noise_error
from acousim.arguments import FloatArray, choice, instance, number, shown
from acousim.dsp.lines import DB, crossing, first_below, least_squares
from acousim.dsp.rows import Mask, Places
from acousim.dsp.series import Lines, Series
from acousim.errors import AcousimError
from acousim.model.decay import RANGES, DecayCurve
from acousim.model.estimates import Time
from acousim.model.flags import Flag
from acousim.units import QuantityLike, Seconds

Fit: TypeAlias = Literal["least_squares", "two_point"]
Limit: TypeAlias = Seconds | float
"""An end of a fit: a time, or else a level in dB."""

TIME_UNITS = dict.fromkeys(RANGES, "s")
_NAMES = {limits: name for name, limits in RANGES.items()}
# A standard deviation. Beyond it, errors of 10 % are no longer rare.
_NOISE_ALLOWED = 0.04
# Two filters of class 1 can differ by as much in the level of a step.
_SHIFT_DB = 0.4
# Shorter steps, as before the first reflections, are part of any decay.
_STEP_S = 0.025


class _Spans(NamedTuple):
    """Where fits begin and end: the levels in dB, and the steps, by fit and curve."""

    start_db: FloatArray
    end_db: FloatArray
    first: Places
    middle: Places
    stop: Places
    """A curve's length if it does not get there."""


def decay_time(
    curve: DecayCurve,
    start_db: float | None = None,
    end_db: float | None = None,
    *,
    start: QuantityLike | None = None,
    end: QuantityLike | None = None,
    fit: Fit = "least_squares",
) -> Time:
    """The time for 60 dB at the rate of a line fitted to a part of the curve.

    Each end of the part is a level, by default -5 and -35 dB, or else a time ``start`` or ``end``
    from the direct sound.

    >>> curve = ac.DecayCurve(-0.3 * np.arange(300), "10 ms")
    >>> ac.decay_time(curve, start="50 ms", end="0.4 s")
    T(50 ms to 0.4 s) = 2.00 s
    """
    instance(curve, "curve", DecayCurve, 'result.curve("1 kHz")')
    first, last = _limit("start", start_db, start, -5), _limit("end", end_db, end, -35)
    if start is None and end is None and last >= first:
        raise AcousimError(
            f"end_db ({last:g}) must lie below start_db ({first:g}), as in -5 to -35."
        )
    if start is not None and end is not None and last <= first:
        raise AcousimError(
            f"end ({Seconds(last).text}) must come after start ({Seconds(first).text}). Swap them."
        )
    fitted = _fitted(CurveRows.of([curve]), [(first, last)], choice(fit, "fit", get_args(Fit)))
    return fitted.as_estimates({_name(first, last): "s"}, 1)[0][0]


def _limit(name: str, level_db: object, time: object, default_db: float) -> Limit:
    if time is None:
        if isinstance(level_db, str | Seconds) or hasattr(level_db, "units"):
            raise AcousimError(
                f"{name}_db must be a plain number of decibels, not {shown(level_db)}. "
                f'For a time, write {name}="50 ms".'
            )
        return number(default_db if level_db is None else level_db, f"{name}_db", at_most=0)
    if level_db is not None:
        raise AcousimError(f"Give either {name}_db or {name}, but not both.")
    return Seconds.of(time, name, at_least=0)


def band_times(curves: Sequence[DecayCurve], fit: Fit) -> list[tuple[Time, ...]]:
    """EDT, T20 and T30 of each curve."""
    times = standard_times(CurveRows.of(curves), fit).as_estimates(TIME_UNITS, len(curves))
    return list(zip(*times, strict=True))


def standard_times(curves: CurveRows, fit: Fit) -> FigureRows:
    """EDT, T20 and T30."""
    times = _fitted(curves, list(RANGES.values()), fit)
    flags, (_, t20, t30) = times.flags, times.magnitudes
    # EDT scatters too widely to show by itself that the filter rings.
    rings = flags[1].has(Flag.FILTER_RINGING) & curves.flags.has(Flag.TIME_REVERSED)
    flags[0].add(Flag.FILTER_RINGING, rings)
    flags[1:].add(Flag.CURVED, (np.abs(t30 / t20 - 1) > 0.1) & times.valid[1:].all(axis=0))
    return times


def _fitted(curves: CurveRows, ranges: Sequence[tuple[Limit, Limit]], fit: Fit) -> FigureRows:
    """A figure for each range. A range that has a time for an end comes alone."""
    # A figure that does not exist is NaN from the step that finds so.
    with np.errstate(all="ignore"):
        times = _line_fits(curves, ranges, fit)
        judge_late_sound(times, curves, in_db=False)
    return times


def _name(start: Limit, end: Limit) -> str:
    if isinstance(start, Seconds) or isinstance(end, Seconds):
        texts = (x.text if isinstance(x, Seconds) else f"{x:g} dB" for x in (start, end))
        return f"T({' to '.join(texts)})"
    return _NAMES.get((start, end)) or f"T({start:g} to {end:g} dB)"


def _line_fits(curves: CurveRows, ranges: Sequence[tuple[Limit, Limit]], fit: Fit) -> FigureRows:
    levels, flags, step = curves.levels, curves.flags.repeated(len(ranges)), curves.step_s
    timed = [isinstance(limit, Seconds) for limit in ranges[0]]
    start_db, end_db, first, _, stop = spans = _spans(curves, ranges)
    span, empty, late = start_db - end_db, levels.count == 0, start_db != 0
    flags.add(Flag.NO_DECAY, empty & ~curves.flags.bits.any(axis=1))
    reached = np.maximum(first, stop) < levels.count
    short = ~reached | (curves.range_db < np.maximum(span + 15, 10 - end_db))
    short = flag_range(flags, curves, short & ~empty)
    enough = reached & (stop - first >= 3) & (span > 0)
    flags.add(Flag.TOO_SHORT if any(timed) else Flag.DIRECT_SOUND, reached & ~enough)
    lines = levels.lines(first, stop, enough)
    if fit == "two_point":
        _through_the_ends(lines, curves, ranges, spans, enough)
    fitted = lines.slope <= -1e-9 / (stop - first)
    flags.add(Flag.DIRECT_SOUND, enough & ~fitted)
    slope = np.where(fitted, lines.slope, np.nan) / step
    start_s, end_s = curves.start_s + first * step, curves.start_s + (stop - 1) * step
    flags.remove(Flag.CLIPPED, fitted & late & after_clipping(curves, start_s))
    flags.add(Flag.NONLINEAR, fitted & late & (lines.misfit > 0.01))
    measured = fitted & curves.noise.known
    if measured.any():
        direct = _direct_sound_rules(curves, spans, lines.slope, measured)
        flags.add(Flag.DIRECT_SOUND, direct)
        # No filter moves the ends of a window of time.
        flags.add(
            Flag.STEPPED, _ends_on_a_step(curves, spans, measured & ~direct & (not all(timed)))
        )
    # Noise bends the lower end of the curve, and tilts the line by about 0.8 of that.
    from_noise = 0.8 * DB * noise_error(curves, end_s, end_db) / span
    flags.add(Flag.NOISY, fitted & ~short & (from_noise > _NOISE_ALLOWED))
    time = -60 / slope
    product, scatter = curves.bandwidth_hz * time, np.full(time.shape, np.nan)
    for own in {x for x in span.ravel().tolist() if 0 < x < math.inf}:
        np.copyto(scatter, decay_time_scatter(own, product, curves.averages), where=span == own)
    # So short a decay scatters widely, and must not pass the limit of 4 by chance.
    forward = ~curves.flags.has(Flag.TIME_REVERSED)
    flags.add(Flag.FILTER_RINGING, (product < 16) & (forward | (product * (1 - scatter) < 4)))
    line = lines.intercept - slope * curves.start_s, slope, start_s, end_s, 1000 * lines.misfit
    return FigureRows(time, time * np.hypot(scatter, from_noise), flags, np.stack(line, axis=-1))


def _spans(curves: CurveRows, ranges: Sequence[tuple[Limit, Limit]]) -> _Spans:
    levels, (starts, ends) = curves.levels, np.array(ranges).T[..., None]
    both, places = [starts, ends], dict[int, Places]()
    for side, limit in enumerate(ranges[0]):
        if isinstance(limit, Seconds):
            steps = np.round((limit - curves.start_s) / curves.step_s)
            place = np.clip(steps, 0, levels.count).astype(np.intp)[None]
            level = np.where(place < levels.count, levels.at(place), -np.inf)
            places[side] = np.where(level > -np.inf, place, levels.count)
            both[side] = level if limit else starts
    start_db, end_db = np.broadcast_arrays(*both)
    first, stop, middle = _first_below(
        levels, np.array([start_db, end_db, (start_db + end_db) / 2])
    )
    first = places.get(0, first * (start_db != 0))
    return _Spans(start_db, end_db, first, middle, places.get(1, stop * (end_db != 0)))


def _first_below(levels: Series, limits_db: FloatArray) -> Places:
    distinct = np.array(sorted(set(limits_db.ravel().tolist())))
    found = levels.first_below(distinct[:, None])
    return found[distinct.searchsorted(limits_db), np.arange(len(levels.count))]


def _through_the_ends(
    lines: Lines,
    curves: CurveRows,
    ranges: Sequence[tuple[Limit, Limit]],
    spans: _Spans,
    wanted: Mask,
) -> None:
    """Put the lines through the points at which each curve enters and leaves its range."""
    start_db, end_db, first, _, stop = np.broadcast_arrays(*spans)
    for at in zip(*wanted.nonzero(), strict=True):
        (start, end), row = ranges[at[0]], at[1]
        begin, finish = (
            place if isinstance(limit, Seconds) else crossing(curves.levels.row(row), place, limit)
            for place, limit in ((first[at], start), (stop[at], end))
        )
        begin = begin if start else -curves.start_s[row] / curves.step_s[row]
        lines.slope[at] = (end_db[at] - start_db[at]) / (finish - begin)
        lines.intercept[at] = start_db[at] - lines.slope[at] * begin


def _ends_on_a_step(curves: CurveRows, spans: _Spans, wanted: Mask) -> Mask:
    """Whether a slight shift of the range, such as another filter would make, tilts the line."""
    levels, (start_db, end_db, first, _, stop) = curves.levels, spans
    reach = np.maximum((stop - first) // 5, (_STEP_S / curves.step_s).astype(np.intp)) + 1
    around = levels.at(np.array([stop - reach, stop + reach, first - reach, first + reach]))
    at_end = np.minimum(around[0] - end_db, end_db - around[1])
    at_start = np.minimum(
        np.where(first >= reach, around[2] - start_db, np.inf), start_db - around[3]
    )
    near: Mask = wanted & ((at_end <= _SHIFT_DB) | ((at_start <= _SHIFT_DB) & (start_db != 0)))
    if near.any():
        start_db, end_db = np.broadcast_arrays(start_db, end_db, near)[:2]
        for at in zip(*near.nonzero(), strict=True):
            near[at] = _tilts(levels.row(at[1]), first[at], stop[at], start_db[at], end_db[at])
    return near


def _tilts(levels: FloatArray, first: int, stop: int, start_db: float, end_db: float) -> bool:
    slope = least_squares(levels[first:stop]).slope
    for shift in (-_SHIFT_DB, _SHIFT_DB):
        begin = first_below(levels, min(0, start_db + shift)) if start_db else 0
        shifted = levels[begin : first_below(levels, end_db + shift)]
        if len(shifted) > 2 and not 0.8 < least_squares(shifted).slope / slope < 1.25:
            return True
    return False


def _direct_sound_rules(curves: CurveRows, spans: _Spans, slope: FloatArray, wanted: Mask) -> Mask:
    """Whether the direct sound takes half the range, or tilts a late fit by over 5 %."""
    (start_db, _, first, middle, stop), width = spans, curves.bandwidth_hz
    direct = 3 + np.where(width > 0, 1 / (width * curves.step_s), 0).astype(np.intp)
    early = wanted & (first < direct)
    rules: Mask = early & (middle < direct) & (middle - first < 0.15 * (stop - middle))
    # EDT includes the direct sound by definition.
    tilts = early & ~rules & (start_db != 0)
    after = curves.levels.lines(direct + 0 * first, stop, tilts & (stop - direct >= 3)).slope
    rules |= tilts & ~(np.abs(after / slope - 1) <= 0.05)
    return rules
