"""The balance of early and late energy (ISO 3382-1), read off decay curves."""

import numpy as np

from acousim.analysis.decay.doubts import flag_range, judge_late_sound
from acousim.analysis.decay.rows import CurveRows, FigureRows
from acousim.analysis.decay.uncertainty import noise_error
from acousim.dsp.lines import DB
from acousim.dsp.rows import joined
from acousim.dsp.series import Series
from acousim.model.flags import Flag

ENERGY_UNITS = {"C50": "dB", "C80": "dB", "D50": "", "Ts": "s"}
_SPLITS_S = np.array([[0.05], [0.08]])
_NEEDED_RANGE_DB = 20


def energy_parameters(curves: CurveRows) -> FigureRows:
    """C50, C80, D50 and Ts."""
    # A figure that does not exist is NaN from the step that finds so.
    with np.errstate(all="ignore"):
        clarity, centre = _clarity(curves), _centre_time(curves)
        judge_late_sound(clarity, curves, in_db=True)
        judge_late_sound(centre, curves, in_db=False)
        share = 1 / (1 + 10 ** (-clarity.magnitudes[:1] / 10))
    d50 = FigureRows.plain(share, share * (1 - share) * clarity.sigmas[:1] / DB, clarity.flags[:1])
    figures: FigureRows = joined([clarity, d50, centre])
    return figures


def _clarity(curves: CurveRows) -> FigureRows:
    levels, flags, width = curves.levels, curves.flags.repeated(2), curves.bandwidth_hz
    position = (_SPLITS_S - curves.start_s) / curves.step_s
    place = np.maximum(position.astype(np.intp), 0)
    before, after = levels.at(np.array([place, place + 1]))
    level = before + (after - before) * (position - place)
    level[place + 1 >= levels.count] = np.nan
    # The late energy must be measured, not extrapolated.
    short = (curves.range_db < _NEEDED_RANGE_DB) | ~(level >= 10 - curves.range_db)
    flag_range(flags, curves, short & (levels.count > 0))
    flags.add(Flag.NO_DECAY, level == 0)
    level[level >= 0] = np.nan
    late, early = 10 ** (level / 10), -np.expm1(level / DB)
    from_noise = DB * noise_error(curves, _SPLITS_S, level) / early
    flags.add(Flag.NOISY, from_noise > 0.45)
    flags.add(Flag.TOO_SHORT, (level < 0) & (width * _SPLITS_S < 1))
    # The two energies of an exponential decay in Gaussian noise scatter independently.
    constant = DB * _SPLITS_S / -level
    variance = (1 + (1 + late) / early) / (2 * width * constant)
    sigma = np.hypot(DB * np.sqrt(variance), from_noise)
    return FigureRows.plain(DB * np.log(early / late), sigma, flags)


def _centre_time(curves: CurveRows) -> FigureRows:
    """∫t p² dt / ∫p² dt, which by parts is the area under the decay curve."""
    levels, floor, step = curves.levels, curves.noise, curves.step_s
    energy = Series(np.exp(levels.values * (1 / DB)), levels.offset, levels.count)
    sure = levels.falls_to(10 - curves.range_db)
    sooner, unsure = energy.sums(sure)
    # Each level stands for the step around it. The late decay goes on from the last.
    beyond = energy.at(levels.count) * np.maximum(0.0, DB / -floor.slope_db_per_s - step / 2)
    time = step * (sooner + unsure) + beyond + (curves.start_s - step / 2)
    time[(levels.count == 0) | ~floor.known] = np.nan
    # After a strong direct sound, a slow decay may hide just under the noise.
    hidden = 10 ** ((floor.level_db - floor.energy_db) / 10) * (100 * step) ** 2
    short = np.maximum(step * unsure + beyond, hidden) > 0.12 * time
    flags = curves.flags.repeated(1)
    flag_range(flags, curves, short | ((curves.range_db < _NEEDED_RANGE_DB) & (levels.count > 0)))
    return FigureRows.plain(time[None], np.sqrt(time / (4 * curves.bandwidth_hz))[None], flags)
