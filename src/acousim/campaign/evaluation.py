"""One file's way through the steps. This is what a worker runs."""

import math
from pathlib import Path
from typing import NamedTuple

from acousim.arguments import FloatArray
from acousim.campaign.levels import flagged, full_scale
from acousim.campaign.patterns import Name
from acousim.campaign.problems import Problem
from acousim.campaign.result import PackedFigures, Point
from acousim.campaign.roster import Entry
from acousim.campaign.settings import Settings
from acousim.campaign.steps import corrected_energies, decay_times, trim
from acousim.errors import AcousimError
from acousim.io.campaign_input import read_raw
from acousim.model.atmosphere import Atmosphere
from acousim.model.flags import Flag
from acousim.model.geometry import name_key, points_by_key
from acousim.model.response import ImpulseResponse
from acousim.model.table import printable
from acousim.units import Hertz, Metres


class Evaluated(NamedTuple):
    """A point that is still on its own scale, and its cut response if that will be written."""

    point: Point
    label: str
    rate_hz: Hertz
    samples: FloatArray | None


def evaluate(entry: Entry, settings: Settings, keep_samples: bool) -> list[Evaluated | Problem]:
    """The outcome for each of an entry's names."""
    if isinstance(entry.content, Path):
        try:
            irs, air = read_raw(entry.content, settings, len(entry.names))
        except AcousimError as error:
            prefix = printable(f"{entry.content}: ")
            return [Problem(entry.label, str(error).removeprefix(prefix))]
    else:
        irs, air = [entry.content[0]], entry.content[1]
    outcomes: list[Evaluated | Problem] = []
    for name, ir in zip(entry.names, irs, strict=True):
        label = entry.label if len(entry.names) == 1 else f"{entry.label}, {name.position}"
        file = entry.label if isinstance(entry.content, Path) else ""
        try:
            point, cut = _point(name, file, ir, air, settings)
        except AcousimError as error:
            outcomes.append(Problem(label, str(error)))
        else:
            outcomes.append(
                Evaluated(point, label, ir.sample_rate_hz, cut if keep_samples else None)
            )
    return outcomes


def _point(
    name: Name, file: str, ir: ImpulseResponse, air: Atmosphere, settings: Settings
) -> tuple[Point, FloatArray]:
    if settings.sample_rate_hz not in {None, ir.sample_rate_hz} and not file:
        raise AcousimError(
            f"the sample rate is {ir.sample_rate_hz}, not the {settings.sample_rate_hz} of the "
            "settings. Nothing is resampled."
        )
    distance, bands = _distance(name, settings), settings.bands
    excerpt = trim(ir, settings.length_s, convention=settings.convention)
    path = distance if settings.remove_air else Metres(0)
    energies = corrected_energies(excerpt, bands, distance=path, atmosphere=air)
    times = decay_times(excerpt, bands, atmosphere=air, remove_air=settings.remove_air)
    # What the decay analysis found of a sweep or a slammed door is in the energies too.
    found = {flag for flags in times.t20.flags for flag in flags}
    energies = flagged(energies, tuple(found & {Flag.NOT_IMPULSIVE, Flag.SECOND_EVENT}))
    assert energies.broadband is not None
    point = Point(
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
        energies.broadband,
        PackedFigures.pack([energies, times.edt, times.t20, times.t30]),
    )
    return point, excerpt.ir.samples


def _distance(name: Name, settings: Settings) -> Metres | None:
    if name.is_source:
        return Metres(0)
    at = points_by_key(settings.geometry).get(name_key(name.position))
    if at is None or settings.geometry is None:
        return None
    return Metres(math.dist(settings.geometry.source_m, at))
