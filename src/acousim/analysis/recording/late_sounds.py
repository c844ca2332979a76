"""Sounds that lift a response above its own decay.

Decays and steady noise fall ever more slowly. So over four windows in a row, the fall from the
second to the third is at least the smaller of the falls on either side. What it lacks is the lift.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from acousim.analysis.recording.evidence import Evidence
from acousim.arguments import FloatArray
from acousim.dsp.lines import DB
from acousim.dsp.rows import Mask, Places

# The least lift of three octaves together, and of one alone. Real decays reach 4 dB.
_LIFT_DB, _LIFT_ALONE_DB = 5.5, 10.0
# Once a sound is found, so much shows that it has reached an octave.
_REACHED_DB, _SKIRTS_DB = 2.0, 12.0
# A lift within this of one shortly before it is that one again: flutter, or unsteady noise.
_ALIKE, _ALIKE_DB = 1.25, 3.0
# A level that merely stops falling for a while, as between a decay and a fade, is no sound.
_RISE_DB = 3.0
_RINGING, _FIRST = 8.0, 8


class Sound(NamedTuple):
    """Where a late sound begins, and the rows of the evidence that it reaches."""

    place: int
    rows: Mask


class _Windows(NamedTuple):
    """For each place: one window at the very start, two before the place and two after it."""

    places: Places
    starts: Places
    stops: Places
    apart: FloatArray
    """How many widths lie between the first of them and the one just before the place."""
    last: Places
    """The places that are too near the end for the last window."""
    chance: FloatArray
    """The scatter of the window after the place, as a share of one frame's."""


def late_sounds(evidence: Evidence, gap: int, early: list[int]) -> list[list[Sound]]:
    """Each recording's sounds from its ``early`` on. ``gap`` is the longest between reflections."""
    lifted = np.asarray(_Lifts(evidence, gap).lifted(np.array(early)[:, None]).any(axis=1))
    return [
        _Lifts(evidence.of(one), gap).sounds(early[one]) if some else []
        for one, some in enumerate(lifted.tolist())
    ]


class _Lifts:
    """Of several recordings it can only tell where they are `lifted`."""

    def __init__(self, evidence: Evidence, gap: int) -> None:
        self._evidence, self._gap = evidence, gap
        self._grid, self._pools = _grid(evidence.end, gap), evidence.pools()
        self._places = self._grid.places
        # Each octave with its neighbours and the unfiltered samples, then each octave alone.
        alone, self._least = _octaves_alone(len(evidence.freedom))
        alone = np.broadcast_to(alone, (*self._pools.shape[:-2], *alone.shape))
        self._weights = np.concatenate([self._pools, alone], axis=-2)
        self._scatter = evidence.scatter_of(self._weights)
        self._lifts = _lift(self._levels(self._grid))
        self._excess = self._lifts - self._needed(self._grid)

    def lifted(self, early: Places | int) -> Mask:
        """Which places show a lift. A window that closes before ``early`` holds reflections."""
        return np.asarray((self._excess > 0).any(axis=-2) & (self._grid.stops[3] > early))

    def sounds(self, early: int) -> list[Sound]:
        """The sounds from ``early`` on that are no repetition of what came just before."""
        places, excess, found = self._places, self._excess, list[Sound]()
        done = np.zeros(len(excess), dtype=np.intp)
        for index in self.lifted(early).nonzero()[0].tolist():
            open_ = np.where(done < places[index], excess[:, index], 0)
            if open_.max() <= 0:
                continue
            place = self._start(int(places[index]), int(open_.argmax()))
            done[open_ > 0] = place
            if place >= max(early, _FIRST) and (rows := self._reached(place)).any():
                # A low octave shows a loud sound first, and a high one says best when it began.
                place = self._start(
                    place, int(np.where(rows, self._scatter[: len(rows), 0], np.inf).argmin())
                )
                sound = Sound(place, rows)
                if not any(_holds(x, sound, int(self._width(place))) for x in found):
                    found = [*(x for x in found if not self._heralds(x, sound)), sound]
                done[np.append(rows, rows[:-1])] = place + self._width(place) // 2
        return sorted(found, key=lambda sound: sound.place)

    def _heralds(self, one: Sound, other: Sound) -> bool:
        """Whether a sound is only a low octave's filter, which rings ahead of the other."""
        ringing = _RINGING / self._evidence.freedom[one.rows].max()
        return _holds(other, one, ringing)

    def _width(self, places: Places | int) -> Places:
        return np.asarray(np.minimum(places // 4, self._gap))

    def _levels(self, windows: _Windows) -> FloatArray:
        """The mean fall in a window so far, and the four windows' levels, by rows and places."""
        levels = self._weights @ np.moveaxis(
            self._evidence.levels(windows.starts, windows.stops), -2, 0
        )
        levels[0] = (levels[0] - levels[2]) / windows.apart
        # At the end there is no decay to count on.
        levels[4][..., windows.last] = levels[3][..., windows.last]
        return np.asarray(levels)

    def _needed(self, windows: _Windows) -> FloatArray:
        return np.asarray(np.maximum(self._least, 2.5 + 8 * self._scatter * windows.chance))

    def _start(self, place: int, row: int) -> int:
        """The frame from which the level stays, on average, at twice what the decay promises."""
        width = int(self._width(place))
        windows = self._levels(_windows(np.array([place]), np.array([width]), self._evidence.end))
        frames = np.arange(place - width // 2, min(place + width, self._evidence.end))
        own = self._evidence.levels(frames, frames + 1)
        own -= self._evidence.levels(np.array([place - width]), np.array([place]))
        fall = _fall(windows[:, row, 0]) * (frames - place + width / 2) / width
        over = self._weights[row] @ 10 ** (np.minimum(own + fall, 40) / 10)
        return int(frames[np.append(0, np.cumsum(over[:-1] - 2.5)).argmin()])

    def _known(self, place: int) -> FloatArray:
        """How high a lift can be in each row, and be no more than one shortly before it."""
        places, width = self._places, self._width(place)
        before = (places <= place - width) & (places >= place - 2 * width - self._gap)
        # By the bandwidth: flutter is itself a part of the scatter that was measured.
        frame = np.sqrt(self._weights**2 @ (DB**2 / self._evidence.freedom))
        chance = 4 * frame[:, None] / np.sqrt(self._width(places[before]))
        lifts = (self._lifts[:, before] - chance).max(axis=1, initial=0)
        # Each pulse has its own spectrum, so what three octaves have shown counts for all.
        shown = float(np.sort(lifts[: len(self._pools)])[-2])
        return np.asarray(
            _ALIKE * np.maximum(lifts, shown) + _ALIKE_DB + np.minimum(2 * frame, shown)
        )

    def _reached(self, place: int) -> Mask:
        at, width, count = np.array([place]), int(self._width(place)), len(self._pools)
        both = _windows(at.repeat(2), np.array([width, max(1, width // 4)]), self._evidence.end)
        windows = self._levels(both)
        lifts, sudden = _lift(windows).T
        rises = np.maximum(sudden, windows[3, :, 0] - windows[2, :, 0]) > _RISE_DB
        new = rises & (lifts > np.maximum(self._needed(both)[:, 0] - 1, self._known(place)))
        rows = new[:count] | np.append(new[count:], False)
        # An octave is spared if it shows clearly that it is, and its skirts take in nothing loud.
        alone = np.append(np.arange(count, len(lifts)), count - 1)
        own, before, after = lifts[alone], *windows[2:4, alone, 0]
        beside = np.where((self._pools > 0) & (own > _LIFT_ALONE_DB), after, -np.inf).max(axis=1)
        touched = own + 4 * self._evidence.scatter / width**0.5 > _REACHED_DB
        reached = (lifts[:count] > _REACHED_DB) & (touched | (beside - _SKIRTS_DB > before))
        for _ in range(count):
            rows = reached & (self._pools @ rows > 0) if rows.any() else rows
        rows[-1] |= reached[-1] and rows.any()
        return np.asarray(rows)


def _holds(one: Sound, other: Sound, within: float) -> bool:
    """Whether a sound reaches all that another does, at about the same time."""
    return abs(other.place - one.place) < within and not (other.rows & ~one.rows).any()


def _lift(windows: FloatArray) -> FloatArray:
    return np.asarray(windows[3] - windows[2] + _fall(windows))


def _fall(windows: FloatArray) -> FloatArray:
    """The least that a decay falls from the second window to the third."""
    so_far, a, b, c, d = windows
    return np.asarray(np.maximum(np.minimum(np.minimum(a - b, c - d), so_far), 0))


def _windows(places: Places, widths: Places, end: int) -> _Windows:
    starts = np.minimum(places + np.arange(-3, 2)[:, None] * widths, end)
    starts[0] = 0
    stops, last = np.minimum(starts + widths, end), np.flatnonzero(starts[4] == end)
    return _Windows(places, starts, stops, places / widths - 1, last, (stops[3] - places) ** -0.5)


@functools.lru_cache(maxsize=16)
def _octaves_alone(rows: int) -> tuple[FloatArray, FloatArray]:
    """Their weights, and the least lift of each pool and each of them."""
    return np.eye(rows)[:-1], np.repeat([_LIFT_DB, _LIFT_ALONE_DB], rows)[:-1, None]


@functools.lru_cache(maxsize=64)
def _grid(end: int, gap: int) -> _Windows:
    """About eight places in each window."""
    growing = _FIRST * 1.03 ** np.arange(math.log(max(4 * gap, _FIRST + 1) / _FIRST, 1.03))
    every = np.append(growing, np.arange(4 * gap, end, max(1, gap / 8))).astype(np.intp).tolist()
    places = np.array(sorted({place for place in every if _FIRST <= place < end - 1}))
    return _windows(places, np.minimum(places // 4, gap), end)
