"""Two slopes in one decay, and whether the second is real."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import frozen

from acousim.analysis.decay.doubts import range_flag
from acousim.analysis.figures.parameters import analyze
from acousim.analysis.recording.reading import Recording, read_recording
from acousim.dsp.envelope import Envelopes
from acousim.dsp.filterbank import FilterBank
from acousim.dsp.lines import DB
from acousim.dsp.slopes import Blocks, Slopes, blocks_of, fit_slopes
from acousim.model.bands import BandSet
from acousim.model.decay import DecayCurve
from acousim.model.estimates import Estimate, Estimates, Figures, Times, rows_of
from acousim.model.flags import Flag
from acousim.model.reading import LateSound
from acousim.model.response import SCALE_MODEL_HZ, ImpulseResponse, as_response
from acousim.model.table import Row, Tabulated

if TYPE_CHECKING:
    from numpy.typing import NDArray

_SIXTY_DB = math.log(1e6)
_PARAMETERS = (("T1", "s"), ("T2", "s"), ("second_level", "dB"), ("turning_level", "dB"))
# Chance exceeds these likelihood ratios at 0.1 % and 1 %: χ² with two degrees of freedom.
_SIGNIFICANT, _CONFIRMED = 13.8, 9.2
_LEAST_RATIO = 1.5
# How far each slope must fall while it is the louder one.
_FIRST_RULES_DB, _SECOND_RULES_DB = 5.0, 10.0
# How far the first may have fallen before the fit begins.
_UNSEEN_DB = 15.0
_LEAST_RANGE_DB, _FEWEST_BLOCKS = 25.0, 12


@frozen(eq=False, repr=False)
class DoubleSlope(Tabulated):
    """Each band's decay as the sum of two. Where one is enough, only `t1` has a figure."""

    bands: BandSet
    t1: Times
    """The decay time of the first, faster slope, or of the only one."""
    t2: Times
    """The decay time of the second slope."""
    second_level: Figures
    """The second slope's energy against the first's, in dB. The direct sound is in neither."""
    turning_level: Figures
    """Where the decay curve passes from one slope to the other, in dB below their start."""

    @property
    def real(self) -> NDArray[np.bool_]:
        """In which bands the second slope is real. Elsewhere the flags of `t2` say why not."""
        return self.t2.valid

    def _rows(self) -> Iterator[Row]:
        return rows_of([self.t1, self.t2, self.second_level, self.turning_level])


def double_slope(
    ir: ImpulseResponse, bands: BandSet | None = None, *, late_sound: LateSound = "auto"
) -> DoubleSlope:
    """Fit one decay and two decays, each over steady noise, and say whether two are needed.

    The second slope is real if a likelihood-ratio test at 0.1 % asks for it, if it is at least 1.5
    times as long as the first, if after the direct sound the first rules for 5 dB and the second
    for 10 dB, and if the bend outlasts the early reflections. ``bands`` default to the octaves
    from 63 Hz to 8 kHz, and ``late_sound`` is as for `analyze`.

    >>> slopes = ac.double_slope(ac.read("coupled.wav"))
    >>> round(slopes.t1["4 kHz"].magnitude, 1), round(slopes.t2["4 kHz"].magnitude, 1)
    (0.5, 2.0)
    >>> bool(ac.double_slope(ac.read("hall.wav")).real.any())
    False
    """
    ir = as_response(ir)
    result, recording = analyze(ir, bands, late_sound=late_sound), read_recording(ir, late_sound)
    bands, figures = result.bands, []
    banks: dict[int, FilterBank] = {}
    edges = list(pairwise(bands.edges_hz.tolist()))
    for curve, (low, high) in zip(result.curves, edges, strict=True):
        if curve.noise is None or Flag.NO_DECAY in curve.flags:
            figures.append(_none(*curve.flags))
            continue
        if (cut := recording.part((low, high)).cut) not in banks:
            banks[cut] = recording.filter_bank(high - low, recording.samples[:cut], edges[-1])
        energies, freedom = banks[cut].energies(low, high), (high - low) * recording.step_s
        # The filter takes 4/B to ring down by 40 dB after the first reflections.
        start = math.ceil(_reflections(curve, recording) + 4 / freedom)
        stop = min(len(energies), int(curve.noise.end_s / recording.step_s))
        blocks = blocks_of(Envelopes.of([energies], [freedom]), start, stop)
        figures.append(_judged(blocks, curve, high - low, recording))
    columns: list[Any] = [Estimates(bands, column) for column in zip(*figures, strict=True)]
    return DoubleSlope(bands, *columns)


def _reflections(curve: DecayCurve, recording: Recording) -> float:
    """The steps that belong to the direct sound: 20 ms, less in a short decay or a scale model."""
    steps = curve.noise.steps if curve.noise else ()
    late_s = -60 / steps[-1].slope_db_per_s
    # A model's scale is not known, so it is taken for a hall of 2 s.
    share = 1 / 100 if recording.rate > SCALE_MODEL_HZ else 1 / 20
    return min(recording.early / 10, share * late_s / recording.step_s)


def _judged(
    blocks: Blocks, curve: DecayCurve, bandwidth_hz: float, recording: Recording
) -> list[Estimate[Any]]:
    # This fit filters forwards in time, whatever the decay curve did.
    flags: list[Flag] = [flag for flag in curve.flags if flag is not Flag.TIME_REVERSED]
    if curve.range_db < _LEAST_RANGE_DB:
        return _none(*flags, range_flag(curve))
    if len(blocks.means) < _FEWEST_BLOCKS:
        return _none(*flags, Flag.TOO_SHORT)
    one, two = fit_slopes(blocks, 1), fit_slopes(blocks, 2)
    bent = _evidence(one, two) > _SIGNIFICANT
    real = bent and _distinct(two, blocks) and _outlasts(blocks, _reflections(curve, recording))
    best = two if real else one
    if _SIXTY_DB / best.rates[0] * recording.step_s * bandwidth_hz < 16:
        flags.append(Flag.FILTER_RINGING)
    if real:
        times = [_time(two, place, recording.step_s, flags) for place in range(2)]
        return [*times, *_levels(two, flags)]
    if _falls_db(one, 0, blocks.starts[0], blocks) < _LEAST_RANGE_DB - 10:
        return _none(*flags, range_flag(curve))
    only = _time(one, 0, recording.step_s, [*flags, *[Flag.NONLINEAR] * bent])
    return [only, *_none(*flags, Flag.SINGLE_SLOPE)[1:]]


def _evidence(one: Slopes, two: Slopes) -> float:
    return (one.deviance - two.deviance) / two.dispersion


def _outlasts(blocks: Blocks, reflections: float) -> bool:
    """Whether the bend still shows without the first 90 ms, where strong echoes can feign one."""
    later = Blocks(*(values[blocks.starts >= 4.5 * reflections] for values in blocks))
    if len(later.means) < _FEWEST_BLOCKS // 2:
        return False
    return _evidence(fit_slopes(later, 1), fit_slopes(later, 2)) > _CONFIRMED


def _distinct(two: Slopes, blocks: Blocks) -> bool:
    """Whether each slope has a stretch of its own, unlike a direct sound or drifting noise."""
    (fast, slow), start = two.rates, blocks.starts[0]
    if fast < _LEAST_RATIO * slow or DB * fast * start > _UNSEEN_DB:
        return False
    crossing = math.log(two.heights[0] / two.heights[1]) / (fast - slow)
    return bool(
        DB * fast * (crossing - start) >= _FIRST_RULES_DB
        and _falls_db(two, 1, crossing, blocks) >= _SECOND_RULES_DB
    )


def _falls_db(fit: Slopes, place: int, start: float, blocks: Blocks) -> float:
    """How far a slope falls from a position until it meets the noise or the blocks end."""
    end = min(math.log(fit.heights[place] / fit.noise) / fit.rates[place], blocks.starts[-1])
    return float(DB * fit.rates[place] * (end - start))


def _time(fit: Slopes, place: int, step_s: float, flags: list[Flag]) -> Estimate[Any]:
    time, index = _SIXTY_DB / fit.rates[place] * step_s, len(fit.rates) + place
    sigma = time * math.sqrt(abs(fit.covariance[index, index]))
    return Estimate(_PARAMETERS[place][0], time, "s", sigma, flags)


def _levels(two: Slopes, flags: list[Flag]) -> list[Estimate[Any]]:
    (fast, slow), (first, second) = two.rates, two.heights / two.rates
    ratio = math.log(second / first)
    by_logs = np.array([-1.0, 1, 1, -1, 0])
    sigma = DB * math.sqrt(abs(by_logs @ two.covariance @ by_logs))
    # The curve turns where both have the same energy left; at once if the second has more.
    turn = max(0.0, -ratio / (fast - slow))
    left = (first * math.exp(-fast * turn) + second * math.exp(-slow * turn)) / (first + second)
    return [
        Estimate("second_level", DB * ratio, "dB", sigma, flags),
        Estimate("turning_level", DB * math.log(left), "dB", flags=flags),
    ]


def _none(*flags: Flag) -> list[Estimate[Any]]:
    return [Estimate(name, math.nan, unit, flags=flags) for name, unit in _PARAMETERS]
