"""The ``physical`` convention: the library's own analysis. `matlab` has the same names."""

import math

import numpy as np

from acousim.analysis.decay_curves import decay_curves
from acousim.analysis.decay_times import standard_times
from acousim.analysis.derived import without_air
from acousim.arguments import FloatArray
from acousim.dsp.onset import onset_index, sounding, without_dc
from acousim.model.atmosphere import Atmosphere
from acousim.model.bands import BandSet
from acousim.model.estimates import Times
from acousim.model.flags import Flag
from acousim.model.response import ImpulseResponse

NOTES: tuple[Flag, ...] = ()
AIR_SHARE = 1.0


def locate(samples: FloatArray, rate: float) -> tuple[FloatArray, int]:
    """The samples without their offset and without padding at the end, and the first arrival."""
    centred, stop = without_dc(samples), sounding(samples).stop
    # Zeros that pad a recording are not its noise. After a synthetic click, they are.
    last_tenth = centred[stop - stop // 10 - 1 : stop]
    if stop > 100 and np.square(last_tenth).sum() < 0.2 * np.square(centred).sum():
        centred = centred[:stop]
    return centred, onset_index(centred, rate)


def noise_amplitude(noise: FloatArray) -> float:
    """The RMS."""
    return math.sqrt(np.mean(noise * noise))


def spectrum_scale(count: int, size: int) -> float:
    """Parseval's theorem holds as it is."""
    return 1.0


def decay_times(ir: ImpulseResponse, bands: BandSet, air: Atmosphere | None) -> list[Times]:
    """EDT, T20 and T30 with their flags."""
    times = standard_times(bands, decay_curves(ir, bands))
    return [x if air is None else without_air(x, atmosphere=air) for x in times]
