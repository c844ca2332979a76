"""Schroeder's backward integration of bands, with the noise handled."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acousim.analysis.decay.bands import Band, envelopes_of, products_of
from acousim.analysis.decay.noise import Handling
from acousim.analysis.decay.rows import CurveRows, Measured, NoiseRows
from acousim.analysis.recording.lundeby import Floors, fluctuation, with_echoes
from acousim.analysis.recording.reading import Recording, broadband
from acousim.arguments import FloatArray
from acousim.dsp.envelope import SILENCE, Envelopes
from acousim.dsp.filterbank import binned_products
from acousim.dsp.lines import DB, first_below, positions
from acousim.dsp.rows import Mask, Places
from acousim.dsp.series import Series
from acousim.model.flag_rows import FlagRows
from acousim.model.flags import Flag

# So little of a decay gives no figure.
_FEW_DB = 20.0
# ISO 3382-2 counts an integrated response as so many decays.
_AVERAGES = 10.0


class _Known(NamedTuple):
    """What is known of each band before it is filtered. Places count in bins; NaN is for None."""

    hop: FloatArray
    rate: FloatArray
    peak: FloatArray
    early: FloatArray
    end: FloatArray
    bandwidth_hz: FloatArray
    limit_s: FloatArray
    clipped_s: FloatArray

    @classmethod
    def of(cls, bands: Sequence[Band]) -> _Known:
        return cls(*np.array([_known(band) for band in bands]).T.copy())

    @property
    def step_s(self) -> FloatArray:
        return self.hop / self.rate

    def time_s(self, position: Places | FloatArray | int) -> FloatArray:
        """The time from the onset. The first bin is centred on it."""
        return np.asarray((position * self.hop - self.hop // 2) / self.rate)


class _Integrals(NamedTuple):
    """Each row's energy from each position on. It means nothing from its ``length`` on."""

    energy: FloatArray
    length: Places

    def at(self, position: Places) -> FloatArray:
        return self.energy[np.arange(len(position)), np.minimum(position, self.length - 1)]

    def inside(self) -> Mask:
        return positions(self.energy.shape[1]) < self.length[:, None].astype(np.float64)


def integrate(bands: Sequence[Band], handling: Handling) -> Measured:
    """The decay curves. Whatever the method, Lundeby's iteration judges how far each holds."""
    envelopes, known = envelopes_of(bands), _Known.of(bands)
    end = np.minimum(envelopes.end, known.end.astype(np.intp))
    echoes = [[echo // band.recording.hop for echo in band.part.echoes] for band in bands]
    floors = with_echoes(envelopes, end, echoes)
    flags = FlagRows.of(x.part.flags + x.doubts + (Flag.TIME_REVERSED,) * x.reverse for x in bands)
    best = _best(envelopes, floors)
    lowest = np.maximum(best.at(floors.limit), floors.noise / floors.decay.rate)
    range_db = DB * np.log(best.energy[:, 0] / lowest)
    _doubt(flags, bands, envelopes, end, floors, best, range_db)
    late = _arrives_late(best, envelopes, floors, known.early, echoes)
    flags.add(Flag.NOT_IMPULSIVE, floors.found & late)
    integrals, limit, by_hand = best, floors.limit, ~np.isnan(known.limit_s)
    other = floors.found & (by_hand | (handling.method != "lundeby_chu"))
    if other.any():
        limit = np.where(other, _limits(bands, known, envelopes, end, floors, handling), limit)
        signal = envelopes if handling.repeat is None else products_of(bands)
        integrals = _either(other, _by_method(signal, floors, limit, handling), best)
        nothing = other & (integrals.length < 2)
        flags.add(Flag.LOW_RANGE, nothing & ~by_hand)
        flags.add(Flag.BAD_LIMIT, nothing & by_hand)
        reach_db = np.where(other & ~nothing, _agrees_for_db(integrals, best) + 10, np.inf)
        flags.add(Flag.METHOD_RANGE, reach_db < range_db - 3)
        flags.add(Flag.MANUAL_LIMIT, other & ~nothing & by_hand)
        range_db = np.minimum(range_db, reach_db)
    flags.replace(Flag.TRUNCATED, Flag.SHORT_WINDOW, flags.has(Flag.WINDOWED))
    # NaN in the rows that have no curve.
    one = np.where(integrals.length > 1, 1.0, np.nan)
    total = integrals.energy[:, 0] * one
    noise, steps = _noise(known, floors, fluctuation(envelopes, floors), limit, total, one)
    curves = CurveRows(
        _levels(integrals, known.hop if handling.integration == "trapezoid" else None),
        flags,
        known.step_s,
        known.time_s(1),
        range_db * one,
        known.bandwidth_hz * one,
        np.full(len(bands), _AVERAGES),
        known.clipped_s * one,
        noise,
        np.full(len(bands), -1),
    )
    return Measured(curves, steps)


def _known(band: Band) -> tuple[float, ...]:
    recording, _, part, edges, doubts, limit_s, _ = band
    hop, width = recording.hop, edges[1] - edges[0] if edges else math.nan
    # A clipped excitation spoils the whole response.
    clipped = math.nan if part.clipped_s is None or Flag.CLIPPED in doubts else part.clipped_s
    end = (part.end + hop // 2) // hop
    return hop, recording.rate, recording.peak, recording.early, end, width, limit_s, clipped


def _best(envelopes: Envelopes, floors: Floors) -> _Integrals:
    noise, limit = floors.noise * floors.steady, floors.limit
    return _Integrals(envelopes.to_come(noise, limit, floors.decay.energy_after(limit)), limit + 1)


def _levels(integrals: _Integrals, trapezoid_hop: FloatArray | None) -> Series:
    energy, count = integrals.energy[:, 1:], np.maximum(integrals.length - 1, 0)
    if trapezoid_hop is not None and energy.shape[1] > 1:
        # The trapezoid rule counts the first sample of each integral half.
        halves = np.diff(energy) / (2 * trapezoid_hop[:, None]) * (count > 1)[:, None]
        energy, count = np.minimum.accumulate(energy[:, :-1] + halves, axis=1), count - (count > 1)
    parts = [row[:size] for row, size in zip(energy, count.tolist(), strict=True)]
    series = Series.end_to_end(parts, count)
    levels = series.values[:-1]
    levels /= integrals.energy[:, 0].repeat(count)
    np.log(levels, out=levels)
    levels *= DB
    return series


def _doubt(
    flags: FlagRows,
    bands: Sequence[Band],
    envelopes: Envelopes,
    end: Places,
    floors: Floors,
    best: _Integrals,
    range_db: FloatArray,
) -> None:
    """Flag the bands that have no decay, or no steady noise after it."""
    found, steady = floors.found, floors.steady
    brief, falling = np.zeros((2, len(end)), dtype=np.bool_)
    if not found.all():
        brief[~found], falling[~found] = _why_no_decay(envelopes[~found], end[~found])
    short = np.where(found, steady & (range_db < _FEW_DB), ~brief & ~falling)
    for row in short.nonzero()[0].tolist():
        short[row] = _cut_short(bands[row].recording, int(end[row]))
    after_direct = best.at(envelopes.width(1.2) + 3)
    click = after_direct < best.energy[:, 0] * 10 ** (-np.minimum(30, range_db - 5) / 10)
    empty = np.where(found, np.where(range_db < 10, steady, click), ~brief & ~falling)
    flags.add(Flag.TOO_SHORT, brief)
    flags.add(Flag.TRUNCATED, short | falling)
    flags.add(Flag.NO_NOISE_FLOOR, found & (short | ~steady))
    flags.add(Flag.NO_DECAY, empty & ~short)


def _arrives_late(
    best: _Integrals,
    envelopes: Envelopes,
    floors: Floors,
    early: FloatArray,
    echoes: Sequence[Sequence[int]],
) -> Mask:
    # An echo may be the stronger part. What comes before it must be a decay.
    first = np.array([own[0] if own else -1 for own in echoes])
    echo = best.at(first) * (first >= 0)
    least, late = np.maximum(early / 4, envelopes.width(5)), np.zeros(len(early), dtype=np.bool_)
    # A tenth of a decay's energy arrives within 0.008 of its decay time, and half within 0.05.
    for times, part, share in ((1, 4, 0.5), (1.6, 10, 0.9)):
        place = np.maximum(times * least, floors.decay.time / part)
        left = best.at(place.astype(np.intp)) - echo
        late |= (place < best.length) & (left > share * (best.energy[:, 0] - echo))
    return late


def _thirds(envelopes: Envelopes, end: Places) -> FloatArray:
    third = np.maximum(end // 3, 1)
    starts = np.minimum(np.arange(4)[:, None] * third, end)
    return np.maximum(-np.diff(envelopes.remaining(starts), axis=0) / third, SILENCE)


def _why_no_decay(envelopes: Envelopes, end: Places) -> tuple[Mask, Mask]:
    """Which are too short to tell, and which fall to their end."""
    brief, (first, second, last) = end // 3 < envelopes.width(2), _thirds(envelopes, end)
    margin = 1.1 + 3 / np.sqrt(envelopes.freedom * np.maximum(end // 3, 1))
    return brief, ~brief & (first > second) & (first > margin * last) & (second > 1.05 * last)


def _cut_short(recording: Recording, end: int) -> bool:
    """Whether all frequencies together fall evenly to the end, and by little.

    One band scatters by as much, so that it seems steady, or to have met its noise.
    """
    samples, hop = recording.samples[: end * recording.hop], recording.hop
    envelope = broadband([binned_products(samples, samples, hop)], [hop])
    _, (falling,) = _why_no_decay(envelope, envelope.end)
    sooner, later = -DB * np.diff(np.log(_thirds(envelope, envelope.end)[:, 0]))
    return bool(falling and sooner / 2 < later < _FEW_DB / 3)


def _limits(
    bands: Sequence[Band],
    known: _Known,
    envelopes: Envelopes,
    end: Places,
    floors: Floors,
    handling: Handling,
) -> Places:
    by_hand, whole = ~np.isnan(known.limit_s), envelopes.end
    own = {"none": whole, "fixed": whole, "chu": end}.get(handling.method, floors.limit).copy()
    for row in (floors.found & ~by_hand & (handling.method == "threshold")).nonzero()[0].tolist():
        width, remaining = floors.decay.interval[row], envelopes.row(row)[: end[row] + 1]
        smoothed = (remaining[:-width] - remaining[width:]) / width
        peak, band, noise = int(smoothed.argmax()), bands[row], floors.noise[row]
        if handling.background is not None:
            noise = band.stretch.background(band.edges_hz)
        below = first_below(smoothed[peak:], noise)
        own[row] = end[row] if below is None else max(1, peak + below + width // 2)
    given = np.maximum(1, np.minimum(np.round(known.limit_s / known.step_s + 0.5), whole))
    return np.where(by_hand, given, own).astype(np.intp)


def _by_method(signal: Envelopes, floors: Floors, limit: Places, handling: Handling) -> _Integrals:
    energy = signal.less_noise(floors.noise * floors.steady * handling.subtracts, limit)
    if handling.adds_tail:
        energy += floors.decay.energy_after(limit)[:, None]
    np.minimum.accumulate(energy, axis=1, out=energy)
    return _Integrals(energy, np.minimum(np.count_nonzero(energy > SILENCE, axis=1), limit + 1))


def _either(where: Mask, these: _Integrals, those: _Integrals) -> _Integrals:
    energy = np.ones((len(where), max(these.energy.shape[1], those.energy.shape[1])))
    energy[:, : those.energy.shape[1]] = those.energy
    energy[where, : these.energy.shape[1]] = np.maximum(these.energy[where], SILENCE)
    return _Integrals(energy, np.where(where, these.length, those.length))


def _agrees_for_db(integrals: _Integrals, best: _Integrals) -> FloatArray:
    """How far the best curves fall before these are 1 dB off them."""
    energy, shared = integrals.energy, np.minimum(integrals.length, best.length)
    reference = _Integrals(DB * np.log(best.energy / best.energy[:, :1]), shared)
    levels = DB * np.log(energy[:, : best.energy.shape[1]] / energy[:, :1])
    off = (np.abs(levels - reference.energy) > 1) & reference.inside()
    return -reference.at(np.where(off.any(axis=1), off.argmax(axis=1), shared))


def _noise(
    known: _Known,
    floors: Floors,
    freedom: FloatArray,
    limit: Places,
    energy: FloatArray,
    one: FloatArray,
) -> tuple[NoiseRows, FloatArray]:
    """The floors and their steps on the scale of the samples, in seconds."""
    step, scale_db = known.step_s, 20 * np.log10(known.peak) * one
    noise, decay = floors.rounds.noise.T, floors.rounds.decay
    rate, origin = decay.rate.T, -known.time_s(0) / step
    steps = np.array(
        [
            DB * np.log(noise) + scale_db,
            DB * (decay.log_level.T - rate * origin) + scale_db,
            -DB * rate / step,
            known.time_s(decay.reaches(noise.T).T),
            decay.interval.T * step,
        ]
    ).T
    steps[np.arange(len(noise)) >= floors.round_count[:, None]] = np.nan
    start, stop, limit_s = known.time_s(np.array([floors.start, floors.stop, limit]))
    level_db, energy_db = DB * np.log([floors.noise, energy * step]) + scale_db
    slope = -DB * floors.decay.rate / step
    return NoiseRows(level_db, start, stop, limit_s, energy_db, freedom / step, slope), steps
