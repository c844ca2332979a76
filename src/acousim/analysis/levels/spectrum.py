"""A response's energy by band, from one FFT, and the levels that follow from it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from attrs import frozen

from acousim.arguments import FloatArray, number, squarable, whole
from acousim.dsp.spectrum import bin_energies, first_bins, sum_bands
from acousim.errors import AcousimError
from acousim.model.bands import BandSet, as_bands
from acousim.model.estimates import Estimate, Estimates, Figure, Figures, rows_of
from acousim.model.flags import Flag, as_flags
from acousim.model.response import ImpulseResponse, as_response
from acousim.model.table import Row, Tabulated

# A part with this share of an energy raises its level by 1 dB.
DECIBEL_SHARE = 1 - 10**-0.1
# These say that a part's energy may not be the response's. The true one is hardly larger.
_BOUNDED = frozenset(
    (Flag.NOISY, Flag.TOO_SHORT, Flag.NO_SIGNAL, Flag.ABOVE_NYQUIST, Flag.LATE_SOUND)
)


@frozen(eq=False, repr=False)
class BandEnergies(Tabulated):
    """Sums of squared samples by band. With `below` and `above` they add up to the signal's."""

    bands: BandSet
    values: FloatArray
    below: float
    """The energy under the lowest band."""
    above: float
    """The energy over the highest band."""
    flags: tuple[tuple[Flag, ...], ...]

    @property
    def total(self) -> float:
        """The energy in all the bands."""
        return math.fsum(self.values)

    def levels(self, full_scale: float = 1.0) -> Figures:
        """10 lg(E / ``full_scale``²) in dBFS by band, with that of `total` as ``broadband``."""
        full_scale = number(full_scale, "full_scale", above=0)
        if math.sqrt(self.total) > full_scale * (1 + 1e-12):
            raise AcousimError(
                f"With full_scale={full_scale:g} the level would exceed 0 dBFS. Give a "
                f"full_scale of at least {math.sqrt(self.total) * 1.001:.4g}, the root of the "
                "total energy, and the same one to all responses that you compare."
            )
        # The root of a signal's energy serves, though the bands' sum may round above it.
        return self._decibels("level", "dBFS", max(full_scale, math.sqrt(self.total)))

    def _decibels(self, name: str, unit: str, reference: float) -> Figures:
        def figure(energy: float, flags: tuple[Flag, ...]) -> Figure:
            if not energy:
                explained = any(flag.invalidates for flag in flags)
                reason = () if explained else (Flag.NO_SIGNAL,)
                return Estimate(name, math.nan, unit, flags=flags + reason)
            # With the root taken first, rounding cannot lift the loudest level above 0.
            return Estimate(name, 20 * math.log10(math.sqrt(energy) / reference), unit, flags=flags)

        energies = self.values.tolist()
        total = figure(self.total, joint_flags(energies, self.flags))
        return Estimates(self.bands, tuple(map(figure, energies, self.flags)), total)

    def _rows(self) -> Iterator[Row]:
        return rows_of([self._decibels("energy", "dB", 1.0)])


def joint_flags(energies: Sequence[float], flags: Sequence[tuple[Flag, ...]]) -> tuple[Flag, ...]:
    """The flags of a sum or mean. Those of faint parts count only if they could move it by 1 dB."""
    parts = [(energy, own) for energy, own in zip(energies, flags, strict=True) if energy]
    if not parts:
        return as_flags([flag for own in flags for flag in own])
    joint = {flag for _, own in parts for flag in own}
    doubtful = sum(energy for energy, own in parts if not _BOUNDED.isdisjoint(own))
    if doubtful <= DECIBEL_SHARE * sum(energies):
        joint -= _BOUNDED
    # A band that was not excited is as good as missing, however little it holds.
    complete = len(parts) == len(energies) and not any(Flag.NO_SIGNAL in own for own in flags)
    return as_flags(joint if complete else joint | {Flag.INCOMPLETE})


def band_energies(
    ir: ImpulseResponse, bands: BandSet, *, fft_size: int | None = None
) -> BandEnergies:
    """The energy in each band. Each FFT bin counts in one band, so Parseval's theorem holds.

    ``fft_size`` is the length to which the response is padded; by default the next power of two.

    >>> click = ac.ImpulseResponse([1.0] + [0.0] * 47_999, sample_rate="48 kHz")
    >>> ac.band_energies(click, ac.BandSet.octaves("1 kHz", "2 kHz")).levels()["1 kHz"]
    level = -15.3 dBFS
    """
    ir = as_response(ir)
    rate, edges = ir.sample_rate_hz, as_bands(bands).edges_hz
    size = 1 << (len(ir) - 1).bit_length()
    if fft_size is not None:
        size = whole(fft_size, "fft_size", at_least=len(ir))
    energies = bin_energies(squarable(ir.samples, may_vanish=True), size)
    firsts = first_bins(rate, size, edges)
    values, below = sum_bands(energies, rate, size, edges), float(energies[: firsts[0]].sum())
    if firsts[0] == 1 and edges[0] < rate / size / 2:
        # The bands reach into the DC bin, so they cover it.
        values[0], below = values[0] + below, 0.0
    flags = tuple(
        (Flag.ABOVE_NYQUIST,)
        if high > rate / 2
        else (Flag.TOO_SHORT,) * ((high - low) * len(ir) < 2 * rate)
        for low, high in pairwise(edges.tolist())
    )
    doubts = (ir._doubts(centre, bands.fraction) for centre in bands.centres_hz)
    flags = tuple(as_flags(own + more) for own, more in zip(flags, doubts, strict=True))
    return BandEnergies(bands, values, below, float(energies[firsts[-1] :].sum()), flags)
