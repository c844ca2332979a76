"""From a recording to each band's envelope."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acousim.analysis.decay.noise import Handling
from acousim.analysis.recording.onset import without_dc
from acousim.analysis.recording.reading import Part, Recording
from acousim.analysis.recording.repeat import aligned
from acousim.arguments import FloatArray
from acousim.dsp.band_filter import Edges
from acousim.dsp.envelope import Envelopes
from acousim.dsp.fft import Reals
from acousim.dsp.filterbank import (
    FilterBank,
    band_energies,
    band_products,
    binned_products,
)
from acousim.dsp.long_fft import DOUBLE, HUGE, SINGLE, Precision
from acousim.model.flags import Flag

# Single precision rounds 133 dB under the mean square of all that goes through an FFT. It serves
# for a band whose quietest eighth is 60 dB above that, or more.
_QUIETEST, _EIGHTHS = 1e-7, np.arange(9)


class Stretch:
    """The samples of a recording that are filtered together, with those of its noise method."""

    def __init__(
        self, recording: Recording, length: int, narrowest_hz: float, top: Edges, handling: Handling
    ) -> None:
        self.samples = recording.samples[:length]
        self.softened = recording.softened(length)
        self._recording, self._handling = recording, handling
        self._narrowest_hz, self._top = narrowest_hz, top
        self.bank = recording.filter_bank(narrowest_hz, self.samples, top)
        energies = recording.energies if length == len(recording.samples) else None
        if energies is None:
            energies = binned_products(self.samples, self.samples, recording.hop)
        self.energies, self.total = energies, float(energies.sum())
        """The mean square of all frequencies together in each step, and the sum of those."""
        late = 8 * energies[len(energies) - len(energies) // 8 :].sum()
        self.is_shallow = self.bank.size <= HUGE and late > _QUIETEST * self.total
        """Whether single precision is worth trying."""

    def products(self, edges: Edges | None, reverse: bool) -> Reals:
        """A band's mean products with the repeated measurement."""
        if edges is None:
            return binned_products(self.samples, self._repeat, self._recording.hop)
        return band_products((self.bank, edges, reverse), self._repeat_bank)

    def background(self, edges: Edges | None) -> float:
        """A band's mean square in the separate recording of the noise."""
        samples = self._background if edges is None else self._background_bank.signal(*edges)
        return float((samples**2).mean())

    @functools.cached_property
    def _repeat(self) -> FloatArray:
        assert self._handling.repeat is not None
        return aligned(self._handling.repeat, self._recording)[: len(self.samples)]

    @functools.cached_property
    def _repeat_bank(self) -> FilterBank:
        return self._recording.filter_bank(self._narrowest_hz, self._repeat, self._top)

    @functools.cached_property
    def _background(self) -> FloatArray:
        assert self._handling.background is not None
        return without_dc(self._handling.background.samples) / self._recording.peak

    @functools.cached_property
    def _background_bank(self) -> FilterBank:
        return FilterBank(self._background, self._recording.rate, self._narrowest_hz)


class Band(NamedTuple):
    """One band of one recording. Without edges, it is all frequencies together."""

    recording: Recording
    stretch: Stretch
    part: Part
    edges_hz: Edges | None
    doubts: tuple[Flag, ...]
    """What the response itself knows against it."""
    limit_s: float
    """The user's, or NaN."""
    reverse: bool
    """Whether it is filtered backwards in time."""


def envelopes_of(bands: Sequence[Band]) -> Envelopes:
    """Their mean squares."""
    energies: list[Reals] = [band.stretch.energies for band in bands]
    quick = [row for row, x in enumerate(bands) if x.edges_hz and x.stretch.is_shallow]
    slow = [row for row, x in enumerate(bands) if x.edges_hz and not x.stretch.is_shallow]
    _filter(bands, energies, quick, SINGLE)
    _filter(bands, energies, slow, DOUBLE)
    envelopes = _usable(bands, energies)
    if deep := _too_deep(bands, envelopes, quick):
        _filter(bands, energies, deep, DOUBLE)
        envelopes = _usable(bands, energies)
    return envelopes


def products_of(bands: Sequence[Band]) -> Envelopes:
    """Their mean products with the repeated measurement."""
    return _usable(bands, [x.stretch.products(x.edges_hz, x.reverse) for x in bands])


def _filter(
    bands: Sequence[Band], energies: list[Reals], rows: list[int], precision: Precision
) -> None:
    some = map(bands.__getitem__, rows)
    filters = [(x.stretch.bank, x.edges_hz, x.reverse) for x in some if x.edges_hz]
    for row, own in zip(rows, band_energies(filters, precision), strict=True):
        energies[row] = own


def _too_deep(bands: Sequence[Band], envelopes: Envelopes, rows: list[int]) -> list[int]:
    """Those of the rows that fall too far for single precision."""
    places = np.array(rows, dtype=np.intp)
    own, some = envelopes[places], map(bands.__getitem__, rows)
    # The first FFT's rounding is spread evenly over all frequencies.
    whole = np.array([2 * x.stretch.total / x.recording.hop for x in some]) * own.freedom
    remaining = own.remaining(_EIGHTHS[:, None] * own.end // 8)
    quietest = 8 * (remaining[:-1] - remaining[1:]).min(axis=0)
    return list(places[quietest <= _QUIETEST * (remaining[0] + whole)].tolist())


def _usable(bands: Sequence[Band], energies: Sequence[Reals]) -> Envelopes:
    """Without the last steps, which a filter smears with the silence after the end."""
    kept, freedoms = [], []
    for (recording, stretch, _, edges, _, _, reverse), own in zip(bands, energies, strict=True):
        hop, smeared = recording.hop, 0
        freedom = hop / 2
        if edges:
            freedom = (edges[1] - edges[0]) * (hop / recording.rate)
            smeared = math.ceil(stretch.softened / hop + (3 if reverse else 1) / freedom)
        kept.append(own[: len(own) - min(smeared, len(own) // 3)])
        freedoms.append(freedom)
    return Envelopes.of(kept, freedoms)
