"""From band energies to levels on one scale, and their average."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from attrs import evolve

from acousim.arguments import instance, number
from acousim.errors import AcousimError
from acousim.model.estimates import Estimate, Estimates, Figure, Figures
from acousim.model.flags import Flag
from acousim.model.level import Level

Bands = TypeVar("Bands", bound=Estimates[Any, Any])

# Noise with this share of an energy raises its level by 1 dB.
NOISE_SHARE = 1 - 10**-0.1


def full_scale(peaks: Iterable[float], energies: Iterable[Figures]) -> float:
    """The amplitude of 0 dBFS: the largest peak, or the root of the largest total if that is more.

    >>> excerpt = ac.campaign.trim(ac.read("hall.wav"))
    >>> energies = ac.campaign.corrected_energies(excerpt, ac.BandSet.octaves("125 Hz", "4 kHz"))
    >>> ac.campaign.full_scale([excerpt.peak], [energies]) >= excerpt.peak
    True
    """
    amplitudes = [number(peak, "a peak", at_least=0) for peak in peaks]
    totals = (total_energy(_as_energies(item).by_band).magnitude for item in energies)
    amplitudes += [math.sqrt(total) for total in totals if total > 0]
    if not any(amplitudes):
        raise AcousimError("peaks and energies hold no sound. Pass those of at least one response.")
    return max(amplitudes)


def to_levels(energies: Figures, full_scale: float) -> Figures:
    """10 lg(E/FS²) in dBFS for each band, and as ``broadband`` for their sum.

    >>> bands = ac.BandSet.octaves("500 Hz", "1 kHz")
    >>> tenths = ac.Estimates(bands, [ac.Estimate("energy", 0.1, "")] * 2)
    >>> ac.campaign.to_levels(tenths, 1.0).broadband
    level = -7.0 dBFS
    """
    by_band = _as_energies(energies).by_band
    scale, total = number(full_scale, "full_scale", above=0), total_energy(by_band)
    if math.sqrt(total.magnitude) > scale:
        raise AcousimError(
            f"full_scale is {scale:g}, but these energies need {math.sqrt(total.magnitude):g} to "
            "stay within 0 dBFS. Take it from ac.campaign.full_scale."
        )
    return Estimates(energies.bands, tuple(_level(e, scale) for e in by_band), _level(total, scale))


def average_levels(members: Iterable[Figures]) -> Figures:
    """The level of the mean energy in each band, of levels on one scale.

    Unlike ``ac.average`` it keeps levels that are not valid: they are the quietest or the loudest,
    and leaving them out would shift the mean. Their flags pass to the mean where they matter.

    >>> bands = ac.BandSet.octaves("1 kHz", "1 kHz")
    >>> seats = [ac.Estimates(bands, [ac.Estimate("level", x, "dBFS")]) for x in (-10, -20)]
    >>> ac.campaign.average_levels(seats)["1 kHz"]
    level = -12.6 dBFS
    """
    spectra = [instance(item, "each member", Estimates, "point.levels") for item in members]
    if not spectra or any((x.unit, x.bands) != ("dBFS", spectra[0].bands) for x in spectra):
        raise AcousimError(
            "members must be one or more sets of levels in dBFS, all in the same bands. "
            "Pass [point.levels for point in points]."
        )
    totals = [item.broadband for item in spectra if item.broadband is not None]
    return Estimates(
        spectra[0].bands,
        tuple(map(_mean, zip(*spectra, strict=True))),
        _mean(totals) if len(totals) == len(spectra) else None,
    )


def total_energy(by_band: Sequence[Figure]) -> Figure:
    """The sum of the bands that have an energy."""
    present = [band for band in by_band if not math.isnan(band.magnitude)]
    energies = [band.magnitude for band in present]
    total = math.fsum(energies) if present else math.nan
    return Estimate("energy", total, "", flags=_joint_flags(by_band, present, energies))


def flagged(figures: Bands, flags: Sequence[Flag]) -> Bands:
    """The same figures, each with these flags too."""
    if not flags:
        return figures
    broadband = None if figures.broadband is None else figures.broadband.flagged(*flags)
    by_band = tuple(figure.flagged(*flags) for figure in figures)
    return evolve(figures, by_band=by_band, broadband=broadband)


def _as_energies(value: object) -> Figures:
    energies = instance(value, "energies", Estimates, "what ac.campaign.corrected_energies gives")
    if energies.parameter != "energy" or any(band.magnitude < 0 for band in energies):
        raise AcousimError(
            f"energies must be band energies of 0 or more, not {energies.parameter} like these. "
            "Pass what ac.campaign.corrected_energies gives."
        )
    return energies


def _level(energy: Figure, scale: float) -> Figure:
    if not energy.magnitude > 0:
        silent = () if math.isnan(energy.magnitude) else (Flag.NO_SIGNAL,)
        return Estimate("level", math.nan, "dBFS", flags=energy.flags + silent)
    # With the root taken first, rounding cannot lift the loudest level above 0.
    level = 20 * math.log10(math.sqrt(energy.magnitude) / scale)
    return Estimate("level", level, "dBFS", flags=energy.flags)


def _mean(members: Sequence[Figure]) -> Figure:
    present = [member for member in members if not math.isnan(member.magnitude)]
    values = [Level(member.magnitude, "dBFS") for member in present]
    mean = Level.mean(values).value_db if present else math.nan
    shares = [10 ** ((value.value_db - mean) / 10) for value in values]
    return Estimate("level", mean, "dBFS", flags=_joint_flags(members, present, shares))


def _joint_flags(
    parts: Sequence[Figure], present: Sequence[Figure], energies: Sequence[float]
) -> tuple[Flag, ...]:
    """The flags of a sum. Parts that are noisy or too short count only if they could move it."""
    if not present:
        return tuple(flag for part in parts for flag in part.flags)
    flags = {flag for part in present for flag in part.flags}
    if bounded := flags & {Flag.NOISY, Flag.TOO_SHORT}:
        pairs = zip(present, energies, strict=True)
        doubtful = sum(energy for part, energy in pairs if bounded.intersection(part.flags))
        if doubtful <= NOISE_SHARE * sum(energies):
            flags -= bounded
    return (*flags, Flag.INCOMPLETE) if len(present) < len(parts) else tuple(flags)
