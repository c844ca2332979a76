"""Band filters applied to one FFT.

A band fits into a short inverse FFT, which is what makes the analysis fast.
"""

import bisect
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp import fft
from acousim.dsp.band_filter import PIECE, Edges, extent, passed_bins, response
from acousim.dsp.fft import Complexes, Reals
from acousim.dsp.lines import sum_of_squares
from acousim.dsp.long_fft import (
    DOUBLE,
    LONG,
    SINGLE,
    Pieces,
    Precision,
    inverse_in_rows,
    spectra_of,
)
from acousim.dsp.rows import grouped, portions

# The filter rings down by 10 dB in each 1/B, so this much padding keeps wrap-around 70 dB down.
_PADDING = 7.0
_SMOOTH = sorted(odd << power for odd in (1, 3, 5, 9, 15) for power in range(48))


def smooth_below(size: float) -> int:
    """The largest number up to ``size`` that an FFT handles well; at least 1."""
    return _SMOOTH[max(1, bisect.bisect_right(_SMOOTH, int(size))) - 1]


def smooth_above(size: float) -> int:
    """The smallest such number from ``size`` on. They are few, so cached filters are reused."""
    return _SMOOTH[bisect.bisect_left(_SMOOTH, math.ceil(size))]


class FilterBank:
    """A signal's spectrum, from which each band is taken with the filter's delay removed.

    Energies come in bins of ``hop`` samples. The first bin is centred on the first sample, and
    also holds what the filter smears to before it.

    Hum that is cut off hard clicks in every band. So ``lead``, which precedes the samples, is
    faded in, and the last ``softened`` samples are faded out. No band above ``top_band_hz`` can be
    taken, which spares that part of the spectrum.
    """

    def __init__(
        self,
        samples: FloatArray,
        rate: float,
        narrowest_hz: float,
        hop: int = 1,
        lead: FloatArray | None = None,
        softened: int = 0,
        top_band_hz: Edges | None = None,
    ) -> None:
        self.rate, self.hop = rate, hop
        self.count = bin_count(len(samples), hop)
        lead = np.empty(0) if lead is None else lead
        padding = len(lead) + _PADDING * rate / narrowest_hz
        self._padded = smooth_above(self.count + 2 + padding / hop)
        self.size = self._padded * hop
        self._samples, self._lead, self._softened = samples, lead, softened
        highest = rate / 2 if top_band_hz is None else extent(*top_band_hz, rate / 2)[1]
        self._bins = min(math.ceil(highest * self.size / rate), self.size // 2) + 1
        self._spectra: dict[Precision, Complexes] = {}

    @functools.cached_property
    def energy(self) -> float:
        """The integral of the squared samples over time."""
        return sum_of_squares(self._samples) / self.rate

    def energy_between(self, low_hz: float, high_hz: float) -> float:
        """The integral of the squared samples over time, of just the frequencies in a range."""
        seconds = self.size / self.rate
        part = self._parts[2 * round(low_hz * seconds) : 2 * round(high_hz * seconds)]
        return 2 * seconds * sum_of_squares(part)

    @functools.cached_property
    def _parts(self) -> Reals:
        """The real and imaginary parts of the spectrum that was taken first."""
        spectrum = self._spectrum(next(iter(self._spectra), DOUBLE))
        return spectrum.view(spectrum.real.dtype)

    def signal(self, low_hz: float, high_hz: float) -> FloatArray:
        """One band at the full rate."""
        spectrum = np.zeros(self._bins, dtype=DOUBLE)
        for first, gains in response(self.size, self.rate, low_hz, high_hz, 0.0, False):
            part = slice(first, first + len(gains))
            spectrum[part] = self._spectrum(DOUBLE)[part] * gains * self.size
        return np.asarray(fft.real_inverse(spectrum, self.size)[: len(self._samples)], np.float64)

    def energies(self, low_hz: float, high_hz: float, *, reverse: bool = False) -> FloatArray:
        """The band's mean square in each bin."""
        return np.asarray(band_energies([(self, (low_hz, high_hz), reverse)])[0], np.float64)

    def _spectrum(self, precision: Precision) -> Complexes:
        if precision not in self._spectra:
            _transform([self], precision)
        return self._spectra[precision]

    def _pieces(self) -> Pieces:
        samples, lead, kept = self._samples, self._lead, len(self._samples) - self._softened
        return [
            (0, samples[:kept]),
            (kept, samples[kept:] * _fade_in(self._softened)[::-1]),
            (self.size - len(lead), lead * _fade_in(len(lead))),
        ]


Filter: TypeAlias = tuple[FilterBank, Edges, bool]
"""A band to take from a bank, and whether backwards in time."""


def band_energies(filters: Sequence[Filter], precision: Precision = DOUBLE) -> list[Reals]:
    """Each band's mean square in each bin. FFTs of one size are taken together."""
    banks, energies = [band[0] for band in filters], dict[int, Reals]()
    _transform(dict.fromkeys(banks), precision)
    plans = [_plan(x._padded, x.hop, x.rate, edges, back, precision) for x, edges, back in filters]
    for shape, same in grouped([plan.shape for plan in plans]).items():
        for portion in portions(same, 8 * shape.size):
            rows = _low_rate([banks[x] for x in portion], [plans[x] for x in portion])
            for place, sums in zip(portion, _bin_sums(rows, rows), strict=True):
                energies[place] = _folded(sums, plans[place], banks[place])
            del rows
    return [energies[place] for place in range(len(filters))]


def band_products(band: Filter, other: FilterBank) -> Reals:
    """The mean product in each bin of a band and the same of another signal, of equal length."""
    bank = band[0]
    plan = _plan(bank._padded, bank.hop, bank.rate, *band[1:], DOUBLE)
    rows, others = (_low_rate([one], [plan]) for one in (bank, other))
    return _folded(_bin_sums(rows, others)[0], plan, bank)


def _transform(banks: Iterable[FilterBank], precision: Precision) -> None:
    new = [bank for bank in banks if precision not in bank._spectra]
    for (size, bins), places in grouped((bank.size, bank._bins) for bank in new).items():
        for portion in portions(places, 4 * size):
            spectra = spectra_of([new[x]._pieces() for x in portion], size, bins, precision)
            for place, spectrum in zip(portion, spectra, strict=True):
                new[place]._spectra[precision] = spectrum


def _low_rate(banks: Sequence[FilterBank], plans: Sequence["_Plan"]) -> Reals:
    """Bands at a low rate, by band, bin, sample and part. A bin's squares sum to its power."""
    size, bins, carrier, precision = plans[0].shape
    many = len(plans)
    # Four FFTs side by side take less time than two in turn.
    spare = -many % 4 if many % 4 > 1 and precision == SINGLE and (carrier or size < LONG) else 0
    spectra = np.zeros((many + spare, size // 2 + 1 if carrier else size), dtype=precision)
    for spectrum, bank, plan in zip(spectra[:many], banks, plans, strict=True):
        whole = bank._spectrum(precision)
        for first, gains in plan.pieces():
            stop = first + len(gains)
            np.multiply(whole[first:stop], gains, spectrum[first - plan.shift : stop - plan.shift])
    if carrier:
        return fft.real_inverse(spectra, size)[:many].reshape(many, bins, -1, 1)
    bands = inverse_in_rows(spectra, bins)[:many]
    return bands[..., None].view(bands.real.dtype)


def _bin_sums(rows: Reals, others: Reals) -> Reals:
    """The sums of the products over the last two axes. It spoils ``rows``."""
    terms = rows.shape[2] * rows.shape[3]
    if not rows.flags.c_contiguous:
        return np.asarray(np.einsum("hijk,hijk->hi", rows, others))
    products = np.multiply(rows, others, out=rows).reshape(len(rows), -1, terms)
    # numpy is slow along so short an axis.
    return products[..., 0] if terms == 1 else products @ np.ones(terms, dtype=rows.dtype)


def _folded(sums: Reals, plan: "_Plan", bank: FilterBank) -> Reals:
    sums[0] += sums[-len(plan.smear) :].dot(plan.smear)
    return sums[: bank.count]


def bin_count(length: int, hop: int) -> int:
    """The whole bins in so many samples, of which the first is centred on the first sample."""
    return (length + hop // 2) // hop


def binned_products(samples: FloatArray, others: FloatArray, hop: int) -> FloatArray:
    """The mean product of two unfiltered signals, in the bins of a `FilterBank`."""
    count, head = bin_count(len(samples), hop), hop - hop // 2
    body = slice(head, head + (count - 1) * hop)
    sums = np.empty(count)
    sums[0] = samples[:head] @ others[:head]
    rows = samples[body].reshape(-1, hop), others[body].reshape(-1, hop)
    np.einsum("ij,ij->i", *rows, out=sums[1:])
    return sums / hop


@functools.lru_cache(maxsize=8)
def _fade_in(length: int) -> FloatArray:
    share = np.arange(1, length + 1) / (length + 1)
    return share * share * (3 - 2 * share)


class _Shape(NamedTuple):
    """The inverse FFT that gives a band at a low rate."""

    size: int
    bins: int
    carrier: bool
    """Whether the band stays a real signal. If not, it is moved down to a complex envelope."""
    precision: Precision


class _Plan(NamedTuple):
    """How to get one band from a spectrum of a given size."""

    shape: _Shape
    shift: int
    """The bins by which it is moved down."""
    pieces: Callable[[], Iterable[tuple[int, Complexes]]]
    """Gives the `response`. A long one is made anew each time, so as not to fill the memory."""
    smear: Reals
    """A one for each bin before the first that still belongs to it."""


@functools.lru_cache(maxsize=128)
def _plan(
    bins: int,
    hop: int,
    rate: float,
    edges_hz: Edges,
    reverse: bool,
    precision: Precision,
) -> _Plan:
    low_hz, high_hz = edges_hz
    bin_rate, centre, size = rate / hop, math.sqrt(low_hz * high_hz), bins * hop
    lowest, highest = extent(low_hz, high_hz, rate / 2)
    # Where a bin is shorter than a period, the ripple of p² counts, so the carrier is kept.
    carrier = centre < 0.4 * bin_rate
    needed = max(6 * centre, 2.01 * highest) if carrier else 1.001 * (highest - lowest)
    per_bin = smooth_above(needed / bin_rate)
    advance = (1 / per_bin - 1) / 2 / bin_rate
    scale = math.sqrt((1 if carrier else 2) / per_bin) * per_bin * bins

    def pieces() -> Iterator[tuple[int, Complexes]]:
        for first, gains in response(size, rate, low_hz, high_hz, advance, reverse):
            yield first, (gains * scale).astype(precision, copy=False)

    passed, width = passed_bins(size, rate, low_hz, high_hz), high_hz - low_hz
    return _Plan(
        _Shape(per_bin * bins, bins, carrier, precision),
        0 if carrier else passed.start,
        list(pieces()).copy if len(passed) < PIECE else pieces,
        np.ones(min(bins, math.ceil(4 * bin_rate / width)), dtype=np.finfo(precision).dtype),
    )
