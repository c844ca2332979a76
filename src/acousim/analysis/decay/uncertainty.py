"""How far a figure can be off: by the randomness of a diffuse field, and by noise."""

import functools
import math

import numpy as np

from acousim.analysis.decay.rows import CurveRows
from acousim.arguments import FloatArray
from acousim.dsp.lines import DB
from acousim.dsp.rows import Numbers
from acousim.model.flags import Flag

# G and H of ISO 3382-2 by the span of the fit.
_ISO_FACTORS = {20.0: (0.88, 1.90), 30.0: (0.55, 1.52)}


def decay_time_scatter(span_db: float, product: Numbers, averages: Numbers) -> Numbers:
    """The relative standard deviation of a decay time at one position, for B·T = ``product``."""
    g, h = _ISO_FACTORS.get(span_db) or _davy_factors(span_db)
    scatter: Numbers = g * ((1 + h / averages) / product) ** 0.5
    return scatter


def noise_error(curves: CurveRows, time_s: FloatArray, level_db: FloatArray) -> FloatArray:
    """The relative standard deviation that noise gives a curve's energy at one of its points.

    It comes from the noise's product with the signal, from its fluctuation about the mean that
    was subtracted, from the error of that mean, and from the extrapolated tail, taken as ±50 %.
    """
    floor = curves.noise
    tail = 0.5 * 10 ** ((-curves.range_db - level_db) / 10)
    noise = 10 ** ((floor.level_db - floor.energy_db - level_db) / 10)
    rest = np.maximum(0.0, floor.limit_s - time_s)
    width = np.where(curves.bandwidth_hz > 0, curves.bandwidth_hz, floor.bandwidth_hz)
    variance = noise_variance(noise, rest, width, floor.end_s - floor.start_s, floor.bandwidth_hz)
    error = np.where(curves.flags.has(Flag.NO_NOISE_FLOOR), tail, np.sqrt(variance + tail * tail))
    return np.where(floor.known, error, 0.0)


def noise_variance(
    share: Numbers, span_s: Numbers, width_hz: Numbers, floor_s: Numbers, floor_hz: Numbers
) -> Numbers:
    """The relative variance of an energy over a span. ``share`` is the noise power over it.

    The noise's level was taken over ``floor_s``, and it fluctuates as in a band of ``floor_hz``.
    """
    return 2 * share / width_hz + share * share * span_s * (1 + span_s / floor_s) / floor_hz


@functools.lru_cache(maxsize=16)
def _davy_factors(span_db: float) -> tuple[float, float]:
    """G and H for any span, after Davy, Dunn and Dubout, Acustica 43 (1979).

    They give ISO 3382-2's values at 20 and 30 dB within 2 %.
    """
    g = math.sqrt(720 * DB**2 * _shape(span_db / DB) / span_db**3)
    return g, 2.67 * math.sqrt(10 / max(span_db, 10))


def _shape(x: float) -> float:
    if x < 0.1:
        return x * x / 10
    fall = math.exp(-x)
    return 1 - 3 * (1 + fall) / x - 12 * fall / x**2 + 12 * (1 - fall) / x**3
