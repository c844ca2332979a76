"""Decay curves and their figures as arrays, with a row for each curve."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np
from attrs import evolve

from acousim.arguments import FloatArray
from acousim.dsp.rows import Mask, Places
from acousim.dsp.series import Series
from acousim.model.decay import DecayCurve, LundebyStep, NoiseFloor, missing_curve
from acousim.model.estimates import Estimate, FittedLine
from acousim.model.flag_rows import FlagRows
from acousim.model.value import assembled, read_only
from acousim.units import Hertz, Measure, Seconds

M = TypeVar("M", bound=Measure)


class NoiseRows(NamedTuple):
    """The fields of `NoiseFloor`. ``level_db`` is NaN for a curve that has none."""

    level_db: FloatArray
    start_s: FloatArray
    end_s: FloatArray
    limit_s: FloatArray
    energy_db: FloatArray
    bandwidth_hz: FloatArray
    slope_db_per_s: FloatArray
    """That of the last step."""

    @property
    def known(self) -> Mask:
        return ~np.isnan(self.level_db)


class CurveRows(NamedTuple):
    """The fields of `DecayCurve`, with NaN for None."""

    levels: Series
    flags: FlagRows
    step_s: FloatArray
    start_s: FloatArray
    range_db: FloatArray
    bandwidth_hz: FloatArray
    averages: FloatArray
    clipped_s: FloatArray
    noise: NoiseRows
    without_late_sound: Places
    """The row of that curve, or -1. Such rows come after all others."""

    @classmethod
    def of(cls, curves: Sequence[DecayCurve]) -> CurveRows:
        every, others = list(curves), []
        for curve in curves:
            others.append(-1 if curve.without_late_sound is None else len(every))
            every += [] if curve.without_late_sound is None else [curve.without_late_sound]
        parts = [curve.levels_db for curve in every]
        numbers = np.array([_numbers(curve) for curve in every], dtype=np.float64).T
        step, start, range_db, bandwidth, averages, clipped, *noise = numbers
        return cls(
            Series.end_to_end(parts, np.array([len(part) for part in parts])),
            FlagRows.of(curve.flags for curve in every),
            *(step, start, range_db, bandwidth, averages, clipped),
            NoiseRows(*noise),
            np.array(others + [-1] * (len(every) - len(curves))),
        )


class Measured(NamedTuple):
    """Curves with the steps of their iterations: for each round a `LundebyStep`, or NaN."""

    curves: CurveRows
    steps: FloatArray

    def as_curves(self) -> list[DecayCurve]:
        """The curves, of which each holds its own ``without_late_sound``."""
        rows = self.curves
        flags, levels, count = rows.flags.tuples(), rows.levels, len(rows.range_db)
        frozen = read_only(levels.values)
        curves = assembled(
            DecayCurve,
            [frozen[x : x + y] for x, y in np.array([levels.offset, levels.count]).T.tolist()],
            _each(Seconds, rows.step_s),
            _each(Seconds, rows.start_s),
            rows.range_db.tolist(),
            flags,
            [x if x > 0 else None for x in _each(Hertz, rows.bandwidth_hz)],
            rows.averages.astype(np.intp).tolist(),
            self._noise_floors(),
            [None] * count,
            [None if math.isnan(x) else x for x in _each(Seconds, rows.clipped_s)],
        )
        for row in np.isnan(rows.range_db).nonzero()[0].tolist():
            curves[row] = missing_curve(*flags[row])
        doubled = (rows.without_late_sound >= 0).nonzero()[0].tolist()
        for row in doubled:
            other = curves[rows.without_late_sound[row]]
            curves[row] = evolve(curves[row], without_late_sound=other)
        return curves[: count - len(doubled)]

    def _noise_floors(self) -> list[NoiseFloor]:
        made, floors = ~np.isnan(self.steps[..., 0]), self.curves.noise
        *levels, crossing, interval = self.steps[made].T
        times = _each(Seconds, crossing), _each(Seconds, interval)
        steps = iter(assembled(LundebyStep, *(x.tolist() for x in levels), *times))
        return assembled(
            NoiseFloor,
            floors.level_db.tolist(),
            *(_each(Seconds, x) for x in (floors.start_s, floors.end_s, floors.limit_s)),
            floors.energy_db.tolist(),
            _each(Hertz, floors.bandwidth_hz),
            [tuple(islice(steps, count)) for count in made.sum(axis=1).tolist()],
        )


class FigureRows(NamedTuple):
    """The fields of `Estimate`, by parameter and curve."""

    magnitudes: FloatArray
    sigmas: FloatArray
    flags: FlagRows
    lines: FloatArray
    """With a last axis for the fields of `FittedLine`, which are NaN if there is none."""

    @classmethod
    def plain(cls, magnitudes: FloatArray, sigmas: FloatArray, flags: FlagRows) -> FigureRows:
        """Figures that have no lines."""
        return cls(magnitudes, sigmas, flags, np.full((*magnitudes.shape, 5), np.nan))

    @property
    def valid(self) -> Mask:
        return np.isfinite(self.magnitudes) & ~self.flags.invalid()

    def as_estimates(self, units: dict[str, str], count: int) -> list[list[Estimate[Any]]]:
        """For each parameter, given with its unit, the figures of the first so many curves."""
        fitted = ~np.isnan(self.lines[:, :count, 1])
        intercept, slope, start, end, misfit = self.lines[:, :count][fitted].T
        times = _each(Seconds, start), _each(Seconds, end)
        lines = iter(
            assembled(FittedLine, intercept.tolist(), slope.tolist(), *times, misfit.tolist())
        )
        estimates = assembled(
            Estimate,
            [name for name in units for _ in range(count)],
            self.magnitudes[:, :count].ravel().tolist(),
            [unit for unit in units.values() for _ in range(count)],
            self.sigmas[:, :count].ravel().tolist(),
            self.flags[:, :count].tuples(),
            [next(lines) if has else None for has in fitted.ravel().tolist()],
        )
        for place in np.isnan(self.magnitudes[:, :count]).ravel().nonzero()[0].tolist():
            estimates[place].__attrs_post_init__()
        return [estimates[row * count : (row + 1) * count] for row in range(len(units))]


def _numbers(curve: DecayCurve) -> list[float | None]:
    numbers = [curve.step_s, curve.start_s, curve.range_db, curve.bandwidth_hz, curve.averages]
    if (floor := curve.noise) is None:
        return [*numbers, curve.clipped_s, *[None] * len(NoiseRows._fields)]
    slope = floor.steps[-1].slope_db_per_s if floor.steps else None
    return [*numbers, curve.clipped_s, *(getattr(floor, x) for x in NoiseRows._fields[:-1]), slope]


def _each(kind: type[M], numbers: FloatArray) -> list[M]:
    return list(map(kind, numbers.tolist()))
