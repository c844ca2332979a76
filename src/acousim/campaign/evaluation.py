"""A few files' way through the steps. This is what a worker runs."""

import math
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acousim.analysis.levels.spectrum import DECIBEL_SHARE, BandEnergies, band_energies
from acousim.arguments import FloatArray
from acousim.batch.problems import Problem
from acousim.campaign.files.raw import read_raw
from acousim.campaign.levels import flagged, full_scale
from acousim.campaign.patterns import Name
from acousim.campaign.result import Point
from acousim.campaign.roster import Entry
from acousim.campaign.settings import Settings
from acousim.campaign.steps import Excerpt, corrected_energies, decay_times, times_of, trim
from acousim.campaign.times import DecayTimes
from acousim.dsp.rows import portions
from acousim.errors import AcousimError
from acousim.model.atmosphere import Atmosphere
from acousim.model.flags import Flag
from acousim.model.geometry import name_key, points_by_key
from acousim.model.reading import LateSound
from acousim.model.response import ImpulseResponse
from acousim.model.table import printable
from acousim.units import Hertz, Metres


class Evaluated(NamedTuple):
    """A point that is still on its own scale, and its cut response if that will be written."""

    point: Point
    label: str
    rate_hz: Hertz
    samples: FloatArray | None


class _Trimmed(NamedTuple):
    """A response that has all but its decay times."""

    name: Name
    label: str
    file: str
    air: Atmosphere
    distance: Metres | None
    excerpt: Excerpt
    energies: BandEnergies


def evaluate(
    entries: list[Entry], settings: Settings, keep_samples: bool
) -> list[list[Evaluated | Problem]]:
    """The outcome for each name of each entry."""
    read = [_read(entry, settings) for entry in entries]
    trimmed = [x for own in read for x in own if isinstance(x, _Trimmed)]
    longest = max((len(x.excerpt.ir) for x in trimmed), default=0)
    done = (
        outcome
        for some in portions(list(range(len(trimmed))), 4 * longest)
        for outcome in _finished([trimmed[x] for x in some], settings, keep_samples)
    )
    return [[x if isinstance(x, Problem) else next(done) for x in own] for own in read]


def _read(entry: Entry, settings: Settings) -> list[_Trimmed | Problem]:
    if isinstance(entry.content, Path):
        try:
            irs, air = read_raw(entry.content, settings, len(entry.names))
        except AcousimError as error:
            prefix = printable(f"{entry.content}: ")
            return [Problem(entry.label, str(error).removeprefix(prefix))]
    else:
        irs, air = [entry.content[0]], entry.content[1]
    outcomes: list[_Trimmed | Problem] = []
    for name, ir in zip(entry.names, irs, strict=True):
        label = entry.label if len(entry.names) == 1 else f"{entry.label}, {name.position}"
        file = entry.label if isinstance(entry.content, Path) else ""
        try:
            outcomes.append(_trimmed(name, label, file, ir, air, settings))
        except AcousimError as error:
            outcomes.append(Problem(label, str(error)))
    return outcomes


def _finished(
    trimmed: list[_Trimmed], settings: Settings, keep_samples: bool
) -> list[Evaluated | Problem]:
    airs = [x.air if settings.remove_air else None for x in trimmed]
    try:
        times = times_of([x.excerpt for x in trimmed], settings.bands, airs, settings.late_sound)
        points = list(map(_point, trimmed, times, repeat(settings.late_sound)))
    except AcousimError as error:
        if len(trimmed) == 1:
            return [Problem(trimmed[0].label, str(error))]
        # One by one, to find whose fault it is.
        return [_finished([one], settings, keep_samples)[0] for one in trimmed]
    return [
        Evaluated(
            point,
            x.label,
            x.excerpt.ir.sample_rate_hz,
            x.excerpt.ir.samples if keep_samples else None,
        )
        for point, x in zip(points, trimmed, strict=True)
    ]


def _trimmed(
    name: Name, label: str, file: str, ir: ImpulseResponse, air: Atmosphere, settings: Settings
) -> _Trimmed:
    if settings.sample_rate_hz not in {None, ir.sample_rate_hz} and not file:
        raise AcousimError(
            f"the sample rate is {ir.sample_rate_hz.text}, not the {settings.sample_rate_hz.text} "
            "of the settings. Nothing is resampled."
        )
    distance, bands = _distance(name, settings), settings.bands
    if bands.edges_hz[1] > ir.sample_rate_hz / 2:
        raise AcousimError(
            f"at a sample rate of {ir.sample_rate_hz.text}, every band reaches above half of it. "
            "Check the rate, or take lower bands."
        )
    excerpt = trim(ir, settings.length_s, convention=settings.convention)
    path = distance if settings.remove_air else Metres(0)
    energies = corrected_energies(excerpt, bands, distance=path, atmosphere=air)
    return _Trimmed(name, label, file, air, distance, excerpt, energies)


def _point(trimmed: _Trimmed, times: DecayTimes, late_sound: LateSound) -> Point:
    name, _, file, air, distance, excerpt, energies = trimmed
    energies = _with_findings(energies, times, excerpt, late_sound)
    return Point(
        *name,
        file,
        distance,
        air,
        excerpt.start_index,
        excerpt.end_index,
        excerpt.energy,
        excerpt.peak,
        excerpt.snr,
        full_scale([excerpt.peak], [energies]),
        energies,
        times,
    )


def _with_findings(
    energies: BandEnergies, times: DecayTimes, excerpt: Excerpt, late_sound: LateSound
) -> BandEnergies:
    """A sweep or a slammed door that the decay analysis found is in the energies too."""
    by_band = times._flags[0]
    found = {flag for flags in by_band for flag in flags}
    if Flag.NOT_IMPULSIVE in found:
        energies = flagged(energies, ({Flag.NOT_IMPULSIVE} & set(own) for own in by_band))
    undecided = late_sound == "auto" and found & {Flag.LATE_SOUND, Flag.ECHO}
    if undecided:
        # Counted, the sound lengthens the decay, and would hide within its first 20 dB.
        times = decay_times(excerpt, times.bands, remove_air=False, late_sound="disturbance")
    if undecided or Flag.SECOND_EVENT in found:
        late = _late_shares(excerpt, times) > DECIBEL_SHARE
        energies = flagged(energies, ((Flag.LATE_SOUND,) * hit for hit in late.tolist()))
    return energies


def _late_shares(excerpt: Excerpt, times: DecayTimes) -> FloatArray:
    """The share of each band's energy that comes after its decay has fallen by 20 dB."""
    ir, bands, seconds = excerpt.ir, times.bands, times.t20.magnitudes
    if np.isnan(seconds).all():
        return np.ones(len(bands))
    onset = excerpt.onset_index - excerpt.start_index
    whole, shares = band_energies(ir, bands).values, np.zeros(len(bands))
    for place, time in enumerate(np.nan_to_num(seconds, nan=np.nanmedian(seconds))):
        rest = ir.samples[onset + round(time / 3 * ir.sample_rate_hz) :]
        if len(rest) and whole[place]:
            late = band_energies(ImpulseResponse(rest, ir.sample_rate_hz), bands).values
            shares[place] = late[place] / whole[place]
    return shares


def _distance(name: Name, settings: Settings) -> Metres | None:
    if name.is_source:
        return Metres(0)
    at = points_by_key(settings.geometry).get(name_key(name.position))
    if at is None or settings.geometry is None:
        return None
    return Metres(math.dist(settings.geometry.source_m, at))
