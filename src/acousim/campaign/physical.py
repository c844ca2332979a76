"""The ``physical`` convention: the library's own analysis. `matlab` has the same names."""

import math
from collections.abc import Sequence

import numpy as np

from acousim.analysis.decay.curves import curves_of, is_sweep
from acousim.analysis.decay.fits import TIME_UNITS, standard_times
from acousim.analysis.decay.noise import Handling
from acousim.analysis.figures.derived import air_by_band, walls_alone
from acousim.analysis.recording.onset import onset_index, sounding, unwrapped, without_dc
from acousim.analysis.recording.reading import read_recordings
from acousim.arguments import FloatArray
from acousim.campaign.times import ByBand, Cut
from acousim.model.atmosphere import Atmosphere
from acousim.model.bands import BandSet
from acousim.model.estimates import Time
from acousim.model.flags import Flag
from acousim.model.reading import LateSound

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


def decay_times(cuts: Sequence[Cut], bands: BandSet, late_sound: LateSound) -> list[ByBand]:
    """Each band's EDT, T20 and T30."""
    irs, onsets, airs = zip(*cuts, strict=True)
    curves = curves_of(read_recordings(irs, late_sound, onsets), bands, Handling()).curves
    count, step = len(cuts) * (len(bands) + 1), len(bands) + 1
    sweeps = is_sweep(curves.flags.has(Flag.NOT_IMPULSIVE)[:count].reshape(-1, step)[:, :-1])
    fitted = standard_times(curves, "least_squares").as_estimates(TIME_UNITS, count)
    times = list(zip(*fitted, strict=True))
    return [
        _plain(times[first : first + len(bands)], bands, air, (Flag.NOT_IMPULSIVE,) * sweep)
        for first, air, sweep in zip(range(0, count, step), airs, sweeps.tolist(), strict=True)
    ]


def _plain(
    times: Sequence[Sequence[Time]], bands: BandSet, air: Atmosphere | None, more: tuple[Flag, ...]
) -> ByBand:
    if air is None:
        return [[(t.magnitude, t.sigma, t.flags + more) for t in band] for band in times]
    return [
        [walls_alone(time, rate, doubts + more) for time in band]
        for band, (rate, doubts) in zip(times, air_by_band(air, bands), strict=True)
    ]
