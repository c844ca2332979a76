"""Which figures of a curve its range, its clipping or its late sound can move."""

import numpy as np

from acousim.analysis.decay.rows import CurveRows, FigureRows
from acousim.arguments import FloatArray
from acousim.dsp.rows import Mask, Places
from acousim.model.decay import DecayCurve
from acousim.model.flag_rows import FLAGS, PLACES, FlagRows
from acousim.model.flags import Flag

# The direct sound is over by then. A fit that begins within it has a check of its own.
_DIRECT_S = 0.0025
# Half of what would make a figure wrong.
_ALLOWED_DB, _ALLOWED_SHARE = 0.5, 0.05


def range_flag(curve: DecayCurve) -> Flag:
    """Why a curve does not reach far enough: a limit, its noise, its end, or a window."""
    return FLAGS[int(range_flags(FlagRows.of([curve.flags]))[0])]


def range_flags(flags: FlagRows) -> Places:
    """The place of each curve's `range_flag`. No longer recording gets past a window."""
    ends = np.where(flags.has(Flag.WINDOWED), PLACES[Flag.SHORT_WINDOW], PLACES[Flag.TRUNCATED])
    own = np.where(flags.has(Flag.NO_NOISE_FLOOR), ends, PLACES[Flag.LOW_RANGE])
    by_hand = flags.has(Flag.MANUAL_LIMIT) & flags.has(Flag.METHOD_RANGE)
    return np.where(by_hand, PLACES[Flag.BAD_LIMIT], own)


def flag_range(flags: FlagRows, curves: CurveRows, where: Mask) -> Mask:
    """Give figures their curve's `range_flag`, and say which have it now."""
    places = ..., np.arange(len(curves.range_db)), range_flags(curves.flags)
    flags.bits[places] = has = flags.bits[places] | where
    return np.asarray(has)


def judge_late_sound(figures: FigureRows, curves: CurveRows, *, in_db: bool) -> None:
    """A late sound is only noted if the figure is the same without it."""
    other, magnitudes = curves.without_late_sound, figures.magnitudes
    if other.max() >= 0:
        allowed = _ALLOWED_DB if in_db else _ALLOWED_SHARE * magnitudes
        same = (other >= 0) & (np.abs(magnitudes[:, other] - magnitudes) <= allowed)
        figures.flags.replace(Flag.LATE_SOUND, Flag.ECHO, same)


def as_echo(flags: tuple[Flag, ...]) -> tuple[Flag, ...]:
    """The flags of a figure for which it does not matter what the late sound is."""
    return tuple(Flag.ECHO if flag is Flag.LATE_SOUND else flag for flag in flags)


def after_clipping(curves: CurveRows, start_s: FloatArray) -> Mask:
    """Whether a curve is clipped, but only well before a time. Its slope is then the room's."""
    return curves.clipped_s <= np.maximum(start_s / 2, _DIRECT_S)
