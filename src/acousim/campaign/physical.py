"""The ``physical`` convention: the library's own analysis. `matlab` has the same names."""

import math

import numpy as np

from acousim.analysis.decay.curves import decay_curves, is_sweep
from acousim.analysis.decay.fits import TIME_UNITS, standard_times
from acousim.analysis.figures.derived import air_by_band, walls_alone
from acousim.analysis.recording.onset import onset_index, sounding, unwrapped, without_dc
from acousim.arguments import FloatArray
from acousim.campaign.times import PlainTime
from acousim.model.atmosphere import Atmosphere
from acousim.model.bands import BandSet
from acousim.model.flags import Flag
from acousim.model.reading import LateSound
from acousim.model.response import ImpulseResponse

NOTES: tuple[Flag, ...] = ()
AIR_SHARE = 1.0


def locate(samples: FloatArray, rate: float) -> tuple[FloatArray, int, int]:
    """The samples without offset or padding at the end, the first arrival, and how many of them
    were moved from the end to the front."""
    (centred, moved), stop = unwrapped(without_dc(samples), rate), sounding(samples).stop
    # Zeros that pad a recording are not its noise. After a synthetic click, they are.
    last_tenth = centred[stop - stop // 10 - 1 : stop]
    if stop > 100 and np.square(last_tenth).sum() < 0.2 * np.square(centred).sum():
        centred = centred[:stop]
    return centred, onset_index(centred, rate), moved


def noise_amplitude(noise: FloatArray) -> float:
    """The RMS."""
    return math.sqrt(np.mean(noise * noise))


def spectrum_scale(count: int, size: int) -> float:
    """Parseval's theorem holds as it is."""
    return 1.0


def decay_times(
    ir: ImpulseResponse, onset: int, bands: BandSet, air: Atmosphere | None, late_sound: LateSound
) -> list[list[PlainTime]]:
    """Each band's EDT, T20 and T30."""
    curves = decay_curves(ir, bands, onset, late_sound)
    late = curves.flags.has(Flag.NOT_IMPULSIVE)[: len(bands)]
    sweep = (Flag.NOT_IMPULSIVE,) if is_sweep(late) else ()
    fitted = standard_times(curves, "least_squares").as_estimates(TIME_UNITS, len(bands))
    times = zip(*fitted, strict=True)
    if air is None:
        return [[(t.magnitude, t.sigma, t.flags + sweep) for t in band] for band in times]
    return [
        [walls_alone(time, rate, doubts + sweep) for time in band]
        for band, (rate, doubts) in zip(times, air_by_band(air, bands), strict=True)
    ]
