"""From responses to the figures of ISO 3382, as arrays. One response goes the way of many."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from acousim.analysis.decay.curves import Filtering, curves_of, is_sweep
from acousim.analysis.decay.fits import TIME_UNITS, Fit, standard_times
from acousim.analysis.decay.noise import Handling, Integration, Limits, NoiseMethod, handling
from acousim.analysis.decay.rows import FigureRows, Measured
from acousim.analysis.figures.clarity import ENERGY_UNITS, energy_parameters
from acousim.analysis.figures.derived import schroeder_frequency
from acousim.analysis.recording.reading import Recording, read_recordings
from acousim.arguments import FloatArray, choice
from acousim.dsp.rows import joined
from acousim.model.bands import DEFAULT_BANDS, BandSet, as_bands
from acousim.model.flags import Flag
from acousim.model.reading import LateSound, as_late_sound
from acousim.model.response import ImpulseResponse
from acousim.units import CubicMetres, Hertz, QuantityLike, Seconds

UNITS = TIME_UNITS | ENERGY_UNITS
"""The figures in their order."""


class Options(NamedTuple):
    """The arguments of `analyze`."""

    bands: BandSet
    handling: Handling
    fit: Fit
    filtering: Filtering
    volume: CubicMetres | None
    late_sound: LateSound


class Evaluation(NamedTuple):
    """The curves and figures are in the order of `curves_of`."""

    recordings: list[Recording]
    measured: Measured
    figures: FigureRows
    schroeder_frequencies: list[Hertz | None]


def checked(
    ir: ImpulseResponse,
    bands: BandSet | None,
    noise: NoiseMethod,
    limit: Limits | None,
    background: ImpulseResponse | None,
    repeat: ImpulseResponse | None,
    integration: Integration,
    fit: Fit,
    filtering: Filtering,
    volume: QuantityLike | None,
    late_sound: LateSound,
) -> Options:
    """Check the arguments of `analyze`."""
    bands = DEFAULT_BANDS if bands is None else as_bands(bands)
    return Options(
        bands,
        handling(ir, bands, noise, integration, limit, background, repeat),
        choice(fit, "fit", get_args(Fit)),
        choice(filtering, "filtering", get_args(Filtering)),
        None if volume is None else CubicMetres.of(volume, "volume", above=0),
        as_late_sound(late_sound),
    )


def evaluate(irs: Sequence[ImpulseResponse], options: Options) -> Evaluation:
    """Each response's figures, which are the same whatever others come with it."""
    recordings, bands = read_recordings(irs, options.late_sound), options.bands
    measured = curves_of(recordings, bands, options.handling, options.filtering)
    curves, shape = measured.curves, (len(irs), len(bands) + 1)
    own = slice(shape[0] * shape[1])
    late = curves.flags[own].has(Flag.NOT_IMPULSIVE).reshape(shape)
    sweeps = late[:, -1] | is_sweep(late[:, :-1])
    curves.flags[own].add(Flag.NOT_IMPULSIVE, sweeps.repeat(shape[1]))
    times, energies = standard_times(curves, options.fit), energy_parameters(curves)
    # A filter that rings longer than the room smears the early energy too.
    energies.flags.add(Flag.FILTER_RINGING, times.flags[1].has(Flag.FILTER_RINGING))
    figures: FigureRows = joined([times, energies])
    lowest: list[Hertz | None] = [None] * len(irs)
    if options.volume is not None:
        _, t20, t30 = np.where(times.valid, times.magnitudes, np.nan)[:, own]
        valid = np.where(np.isnan(t30), t20, t30).reshape(shape)
        lowest = [_schroeder_frequency(bands, row, options.volume) for row in valid]
        below = np.append(bands.centres_hz, np.inf) < np.array([[x or 0] for x in lowest])
        for flags in (curves.flags[own], figures.flags[:, own]):
            flags.add(Flag.BELOW_SCHROEDER, below.ravel())
    return Evaluation(recordings, measured, figures, lowest)


def _schroeder_frequency(bands: BandSet, times_s: FloatArray, volume: CubicMetres) -> Hertz | None:
    """2000 √(T/V), with the reverberation time of the lowest band that lies above it."""
    frequency = None
    for centre, time in zip(bands.centres_hz, times_s.tolist(), strict=False):
        if time > 0:
            frequency = Hertz(schroeder_frequency(Seconds(time), volume).magnitude)
            if centre >= frequency:
                break
    return frequency
