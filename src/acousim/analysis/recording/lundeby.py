"""Lundeby's iteration: the noise floor, the late decay, and where the two meet.

Lundeby, Vigran, Bietz and Vorländer, "Uncertainties of measurements in room acoustics",
Acustica 81 (1995). Positions and rates count in the bins of `Envelopes`, with a row for each.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.envelope import SILENCE, Envelopes
from acousim.dsp.rows import Mask, Places, put, taken

_ROUNDS = 5
MOST_ROUNDS = _ROUNDS + 1
"""An echo can add one."""
# The late decay is fitted from 25 dB down to 6 dB above the noise, in ten intervals.
_FIT_FROM, _FIT_TO, _INTERVALS = 316.0, 4.0, 10
# Intervals are whole bins, so a short fit has up to twice as many.
_EDGES, _EIGHTHS = np.arange(2 * _INTERVALS), np.arange(9)


class LateDecays(NamedTuple):
    """mean square = exp(``log_level`` − ``rate`` · position)."""

    log_level: FloatArray
    rate: FloatArray
    interval: Places
    fitted_to: Places

    @property
    def time(self) -> FloatArray:
        """The bins in which it falls by 60 dB."""
        return math.log(1e6) / self.rate

    def reaches(self, level: FloatArray) -> FloatArray:
        """The position at which it has fallen to a mean square."""
        return np.asarray((self.log_level - np.log(level)) / self.rate)

    def energy_after(self, position: Places) -> FloatArray:
        """Its integral from a position on."""
        return np.asarray(
            np.exp(np.minimum(self.log_level - self.rate * position, 700)) / self.rate
        )


class Rounds(NamedTuple):
    """The noise that each round started from, and the decay that it fitted. A column for each."""

    noise: FloatArray
    decay: LateDecays


class Floors(NamedTuple):
    """The iteration's results. Without a ``steady`` stretch, ``noise`` is the level at the end."""

    round_count: Places
    noise: FloatArray
    steady: Mask
    start: Places
    stop: Places
    decay: LateDecays
    limit: Places
    rounds: Rounds

    @property
    def found(self) -> Mask:
        """Whether a decay stands out of the noise. The other rows hold harmless numbers."""
        return self.round_count > 0


def lundeby(envelopes: Envelopes, end: Places) -> Floors:
    """Iterate on the bins before ``end``."""
    floors, rows = _blank(len(end)), (end >= 8).nonzero()[0]
    part, own_end = envelopes[rows], end[rows]
    # The last third, not the last tenth: a start that is too high mends itself, one too low not.
    noise, steady = part.mean(own_end - own_end // 3, own_end), np.ones(len(rows), dtype=np.bool_)
    for number in range(_ROUNDS):
        if not len(rows):
            break
        decay, falls = _late_decays(part, noise, steady, own_end)
        if not falls.all():
            rows, noise, steady, decay = (
                rows[falls],
                noise[falls],
                steady[falls],
                taken(decay, falls),
            )
            part, own_end = part[falls], own_end[falls]
        floors.rounds.noise[rows, number], floors.round_count[rows] = noise, number + 1
        put(floors.rounds.decay, (rows, number), decay)
        start, stop, after, is_steady = _noise_after(part, decay, noise, own_end)
        floors.start[rows], floors.stop[rows] = start, stop
        floors.noise[rows], floors.steady[rows] = after, is_steady
        # A change of 0.5 dB moves the crossing by a quarter of an interval.
        # Nor is it worth following the noise's own scatter.
        settled = np.maximum(0.115, 2 / np.sqrt(part.freedom * (stop - start) + 16))
        moves = (is_steady != steady) | (np.abs(np.log(after / noise)) >= settled)
        rows, noise, steady = rows[moves], after[moves], is_steady[moves]
        part, own_end = part[moves], own_end[moves]
    decay = _last(floors)
    limit = np.minimum(np.maximum(decay.reaches(floors.noise) + 0.5, decay.fitted_to), end)
    return floors._replace(decay=decay, limit=limit.astype(np.intp) * floors.found)


def with_echoes(envelopes: Envelopes, end: Places, echoes: Sequence[Sequence[int]]) -> Floors:
    """`lundeby` from each row's last echo on, since the decay may have met the noise before it."""
    floors = lundeby(envelopes, end)
    rows = np.array([row for row, own in enumerate(echoes) if own and own[-1] < end[row]])
    if len(rows):
        first, last = np.array([(echoes[row][0], echoes[row][-1]) for row in rows]).T
        late = _from_echo(envelopes[rows], end[rows], first, last)
        put(floors, rows[late.found], taken(late, late.found))
    return floors


def fluctuation(envelopes: Envelopes, floors: Floors) -> FloatArray:
    """The independent values per bin that the noise's scatter amounts to, at most the band's."""
    freedom, width = envelopes.freedom.copy(), (floors.stop - floors.start) // 8
    rows = floors.steady & (width >= envelopes.width(2))
    means = envelopes[rows].means(floors.start[rows], width[rows], _EIGHTHS)
    mean = np.maximum(means.sum(axis=1, keepdims=True) / 8, SILENCE)
    variance = np.square(means / mean - 1).sum(axis=1) / 7
    # Eight values give a variance only within a factor of two.
    freedom[rows] = np.minimum(freedom[rows], 2 / np.maximum(variance * width[rows], SILENCE))
    return freedom


def _blank(count: int) -> Floors:
    shape = count, MOST_ROUNDS
    (noise, level, rate), places = np.ones((3, *shape)), np.zeros((2, *shape), dtype=np.intp)
    rounds, decays = np.zeros((3, count), dtype=np.intp), LateDecays(level, rate, *places)
    steady, stop = np.zeros(count, dtype=np.bool_), np.ones(count, dtype=np.intp)
    own = rounds[0], np.ones(count), steady, rounds[1], stop
    return Floors(*own, decays, rounds[2], Rounds(noise, decays))


def _last(floors: Floors) -> LateDecays:
    places = np.arange(len(floors.noise)), floors.round_count - 1
    return taken(floors.rounds.decay, places)


def _from_echo(envelopes: Envelopes, end: Places, first_echo: Places, shift: Places) -> Floors:
    last, first = lundeby(envelopes.after(shift), end - shift), lundeby(envelopes, first_echo)
    decays, limit = last.rounds.decay, last.limit + shift
    decays.log_level[:] += decays.rate * shift[:, None]
    decays.fitted_to[:] += shift[:, None]
    # A single reflection has no decay of its own. Yet a low band's short stretch before an echo
    # can seem to fall slowly by chance, and then promises more than the recording holds.
    promised = first.decay.energy_after(limit) - first.decay.energy_after(end)
    held = envelopes.remaining(limit) - envelopes.remaining(end)
    single = (last.decay.rate > 2 * first.decay.rate) & (promised <= _FIT_TO * held)
    (rows,) = (last.found & first.found & single).nonzero()
    added = Rounds(last.noise[rows], taken(first.decay, rows))
    put(last.rounds, (rows, last.round_count[rows]), added)
    last.round_count[rows] += 1
    limit[rows] = np.maximum(limit[rows], np.minimum(added.decay.reaches(added.noise), end[rows]))
    start, stop = last.start + shift, last.stop + shift
    return last._replace(start=start, stop=stop, decay=_last(last), limit=limit)


def _noise_after(
    envelopes: Envelopes, decay: LateDecays, noise: FloatArray, end: Places
) -> tuple[Places, Places, FloatArray, Mask]:
    """The stretch from which the noise is taken next, its mean square, and whether it is steady."""
    crossing, tenth = np.maximum(decay.reaches(noise), decay.fitted_to), np.maximum(end // 10, 1)
    # From where the line is 10 dB under the noise, and no farther than needed: noise drifts.
    start = np.minimum(crossing + math.log(10) / decay.rate, end - tenth).astype(np.intp)
    length = np.maximum((2 * crossing).astype(np.intp), np.maximum(envelopes.width(50), tenth))
    stop = np.minimum(end, start + length)
    level = envelopes.mean(start, stop)
    of_decay = (decay.energy_after(start) - decay.energy_after(stop)) / (stop - start)
    steady = of_decay < level / 4
    return start, stop, np.where(steady, level - of_decay, level), steady


def _late_decays(
    envelopes: Envelopes, noise: FloatArray, steady: Mask, end: Places
) -> tuple[LateDecays, Mask]:
    """The fits, and which of them fall."""
    lower, least = envelopes.fall(_FIT_TO * noise, end), envelopes.width(1)
    start = np.maximum(np.minimum(envelopes.fall(_FIT_FROM * noise, lower), lower - 3 * least), 0)
    stop = np.maximum(lower, start + 3)
    span = stop - start
    width = span // np.maximum(np.minimum(span // least, _INTERVALS), 3)
    count = span // width
    edges = np.minimum(_EDGES, count[:, None])
    means = envelopes.means(stop - count * width, width, edges) - (noise * steady)[:, None]
    np.maximum(means, noise[:, None] / 2, out=means)
    # How many intervals before the stop each one begins; 0 for those that a row does not have.
    ahead = count[:, None] - edges[:, :-1]
    used = ahead > 0
    moment = ((ahead - (count[:, None] + 1) / 2) * used * np.log(means)).sum(axis=1)
    step = moment / (count * (count * count - 1) / 12)
    falls = (lower > 0) & (step * count >= 0.1)
    step[~falls] = 1
    # A line through logarithms runs low where they scatter. Its height is set by their ratios.
    height = (means * used * np.exp(-step[:, None] * ahead)).sum(axis=1)
    log_level = np.log(height / count * step / -np.expm1(-step)) + step / width * stop
    return LateDecays(log_level, step / width, width, stop), falls
