"""The ``matlab`` convention: the numbers of the lab's pipeline, errors included.

Every one of its quirks is in this file. `physical` has the same names.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from acousim.arguments import FloatArray
from acousim.campaign.times import ByBand, Cut, PlainTime
from acousim.dsp.band_filter import Edges
from acousim.dsp.forward_backward import ForwardBackward
from acousim.dsp.lines import least_squares
from acousim.model.atmosphere import Atmosphere, attenuation_db_per_m
from acousim.model.bands import BandSet
from acousim.model.decay import RANGES
from acousim.model.flags import Flag
from acousim.model.reading import LateSound
from acousim.model.response import ImpulseResponse

NOTES: tuple[Flag, ...] = (Flag.MATLAB_CONVENTION,)
# The pipeline takes α, which is in dB/m, for dB per 100 m.
AIR_SHARE = 0.01

_SPEED = 343.0
# A fit over fewer coarse steps than this is repeated sample by sample.
_FEWEST_STEPS = 60
_FEWEST_SAMPLES = 6


def locate(samples: FloatArray, rate: float) -> tuple[FloatArray, int, int]:
    """The samples without their mean, and the start of the rise to the peak. None is moved."""
    centred = samples - samples.mean()
    size = np.abs(centred)
    peak = int(size.argmax())
    quiet = np.flatnonzero(size[:peak] < 0.02 * size[peak])
    return centred, int(quiet[-1]) + 1 if len(quiet) else 0, 0


def noise_amplitude(noise: FloatArray) -> float:
    """The standard deviation of the magnitude: for Gaussian noise, 4.4 dB under the RMS."""
    return float(np.abs(noise).std(ddof=1))


def spectrum_scale(count: int, size: int) -> float:
    """|X|²/N on one side, over Parseval's 2|X|²/N_fft."""
    return size / (2 * count)


def decay_times(cuts: Sequence[Cut], bands: BandSet, late_sound: LateSound) -> list[ByBand]:
    """Each band's EDT, T20 and T30 from the whole integral, noise and all."""
    return [_times(cut.ir, bands, cut.air) for cut in cuts]


def _times(ir: ImpulseResponse, bands: BandSet, air: Atmosphere | None) -> ByBand:
    rate = float(ir.sample_rate_hz)
    usable = [edges for edges in pairwise(bands.edges_hz.tolist()) if edges[1] < rate / 2]
    bank = ForwardBackward(ir.samples, rate, usable)
    alphas = np.zeros(len(bands)) if air is None else attenuation_db_per_m(air, bands.centres_hz)
    air_rates = (_SPEED * AIR_SHARE * alphas / 60).tolist()
    rows = [_band_times(bank, *band) for band in zip(usable, air_rates, strict=False)]
    beyond: list[PlainTime] = [(math.nan, math.nan, (Flag.ABOVE_NYQUIST,))] * len(RANGES)
    return rows + [beyond] * (len(bands) - len(rows))


def _band_times(bank: ForwardBackward, edges: Edges, air_rate: float) -> list[PlainTime]:
    fits = _fits(*bank.energies(edges, fine=False))
    if any(0 < steps < _FEWEST_STEPS for steps, _ in fits):
        fits = _fits(*bank.energies(edges, fine=True))
    times: list[PlainTime] = []
    for steps, rate in fits:
        if steps < _FEWEST_SAMPLES or not rate > 0:
            reason = Flag.DIRECT_SOUND if steps else Flag.TRUNCATED
            times.append((math.nan, math.nan, (reason,)))
        else:
            corrected = rate - air_rate if rate > air_rate else rate
            times.append((1 / corrected, math.nan, ()))
    return times


def _fits(energies: FloatArray, step_s: float) -> list[tuple[int, float]]:
    """For each range, the steps from the first at or below its top to the first at its bottom,
    and 1/T over them."""
    rising = np.cumsum(energies[::-1])
    marks = rising[-1] * 10 ** (np.array(list(RANGES.values())) / 10)
    spans = (len(rising) - rising.searchsorted(marks, side="right")).tolist()
    reach = min(len(rising), spans[-1][1] + 1)
    with np.errstate(divide="ignore"):
        curve = np.log(rising[len(rising) - reach :])[::-1]
    return [
        (last + 1 - first, -least_squares(curve[first : last + 1]).slope / math.log(1e6) / step_s)
        if first < last < reach and curve[last] > -math.inf
        else (int(first == last < reach), math.nan)
        for first, last in spans
    ]
