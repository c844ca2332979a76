"""Where a recording was faded out or gated, or where a sweep's noise ends.

Any sum of decays and steady noise is convex in decibels, so no level stands above the chord
between an earlier and a later one. A fade bends the level downwards, and makes such a bulge.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acousim.analysis.recording.evidence import Evidence, blocks
from acousim.arguments import FloatArray
from acousim.dsp.envelope import SILENCE
from acousim.dsp.lines import DB
from acousim.dsp.rows import Places, grouped, taken

_FEWEST_VALUES = 12
# The least bulge, and one that needs no other octave to bear it out.
_BULGE_DB, _CLIFF_DB = 0.7, 4.0


class _Levels(NamedTuple):
    """Blocks along the last axis, with each level's standard deviation."""

    times: FloatArray
    levels: FloatArray
    scatter: FloatArray

    def of(self, which: int) -> "_Levels":
        return _Levels(self.times, self.levels[which], self.scatter[which])


class _Grid(NamedTuple):
    """The blocks of a recording of some length, and the triples of them that are compared."""

    times: FloatArray
    bounds: Places
    """Each row's starts and stops. A low octave's are widened to hold enough independent values."""
    reach: FloatArray
    """How far such a block reaches back. It must not take in an echo."""
    triples: Places
    share: FloatArray
    """How far along the chord each middle lies."""
    long: NDArray[np.bool_]
    """Whether the stretch before it is a good part of the time so far."""


class _Bends(NamedTuple):
    """Triples of blocks whose middle stands above the chord."""

    early: Places
    middle: Places
    late: Places
    share: FloatArray
    top: FloatArray
    drop: FloatArray
    bulge: FloatArray
    slow: NDArray[np.bool_]
    """Whether the level fell far more slowly before the middle."""


def fades(evidence: Evidence, ends: Places, first: Places) -> Places:
    """Where each row's fade begins, from a recording's ``first`` on; its end if it has none.

    A fade within the decay must show in most octaves. In the noise, each octave may have its own.
    """
    knees = ends.copy()
    for end in set(ends.ravel().tolist()):
        if end >= 32:
            (some,) = (ends == end).any(axis=1).nonzero()
            found = _fades(evidence.of(some), end, first[some])
            knees[some] = np.where(ends[some] == end, found, knees[some])
    return knees


def _fades(evidence: Evidence, end: int, first: Places) -> Places:
    grid = _grid(end, tuple(evidence.freedom.tolist()))
    rows = _smoothed(evidence, grid)
    bent, starts = _bent(rows, grid, first)
    knees = np.full(starts.shape, end)
    for (one, row), within in bent.items():
        knees[one, row] = blocks(end)[_knee(rows.of(one).of(row), int(starts[one, row]), within)]
    return np.asarray(np.minimum(knees[:, :-1], knees[:, -1:]))


@functools.lru_cache(maxsize=64)
def _grid(end: int, freedom: tuple[float, ...]) -> _Grid:
    edges, least = blocks(end), _FEWEST_VALUES / np.array(freedom)
    widths = np.diff(edges)
    times = np.asarray(edges[1:] - widths / 2, dtype=np.float64)
    more = np.maximum(least[:, None] - widths, 0).astype(np.intp) // 2
    bounds = np.array([np.maximum(edges[:-1] - more, 0), np.minimum(edges[1:] + more, end)])
    triples = _triples(len(times))
    early, middle, late = times[triples]
    share, long = (middle - early) / (late - early), early < 0.7 * middle
    return _Grid(times, bounds, np.append(least / 2, 0), triples, share, long)


def _smoothed(evidence: Evidence, grid: _Grid) -> _Levels:
    """For each recording, the blocks of each row and, last, the mean of the octaves."""
    times, (starts, stops), (many, count) = grid.times, grid.bounds, evidence.scatter.shape
    places = grid.bounds + (evidence.end + 1) * np.arange(count)[:, None]
    before, after = evidence.remaining.reshape(many, -1).take(places, axis=1).swapaxes(0, 1)
    levels, scatter = np.empty((2, many, count + 1, len(times)))
    own, shares = levels[:, :-1], scatter[:, :-1]
    shares[:] = 1 / (stops - starts)
    own[:] = DB * np.log(np.maximum((before - after) * shares, SILENCE))
    # In a steep decay only a block's beginning counts, however wide the block is.
    fall = (own[..., :-4] - own[..., 4:]) / (2 * DB * (times[4:] - times[:-4] + 1))
    np.maximum(shares[..., 4:], fall, out=shares[..., 4:])
    shares *= evidence.scatter[..., None] ** 2
    weights = np.maximum(evidence.scatter[:, None, :-1], 2) ** -2
    weights /= weights.sum(axis=2, keepdims=True)
    levels[:, -1:], scatter[:, -1:] = weights @ levels[:, :-2], weights**2 @ scatter[:, :-2]
    return _Levels(times, levels, np.sqrt(scatter))


def _bent(rows: _Levels, grid: _Grid, first: Places) -> tuple[dict[tuple[int, int], int], Places]:
    """The first block within a fade, by recording and row, and where each search began."""
    times, levels, scatter = rows
    # The middle counts as the lowest so far, and each end as the highest still to come. So no
    # reflection makes a bulge, nor does a dip from which the level recovers.
    highest = np.maximum.accumulate(levels[..., ::-1], axis=2)[..., ::-1]
    past_top = np.arange(len(times)) >= levels.argmax(axis=2)[..., None]
    lowest = np.minimum.accumulate(np.where(past_top, levels, np.inf), axis=2)
    # Reverberation builds up before it decays, which also bends the level downwards.
    starts = (lowest >= highest[..., :1] - 12).sum(axis=2) - 1
    starts = np.maximum(starts, times.searchsorted(first[:, None] + grid.reach))
    (ones, which), bends = _bulges(levels, highest, lowest - 2 * scatter, grid, starts)
    bent: dict[tuple[int, int], int] = {}
    for (one, row), places in grouped(zip(ones.tolist(), which.tolist(), strict=True)).items():
        own = taken(bends, np.array(places))
        if (faded := _faded(rows.of(one), row, own)).any():
            bent[one, row] = int(own.late[faded].min())
    return bent, starts


def _bulges(
    levels: FloatArray, highest: FloatArray, lowest: FloatArray, grid: _Grid, starts: Places
) -> tuple[tuple[Places, Places], _Bends]:
    """The triples that may be fades, with the recording and the row of each."""
    # With the blocks first, taking one copies a whole line.
    high, low = (x.reshape(-1, len(grid.times)).T.copy() for x in (highest, lowest))
    # No chord begins before the search does.
    top = np.where(np.arange(len(high))[:, None] < starts.ravel(), np.nan, high)
    skipped = grid.triples[0].searchsorted(starts.min())
    triples, shares = grid.triples[:, skipped:], grid.share[skipped:]
    top = top.take(triples[0], axis=0)
    drop = top - high.take(triples[2], axis=0)
    bulge = low.take(triples[1], axis=0)
    bulge -= top
    bulge += shares[:, None] * drop
    triple, line = np.divmod(np.flatnonzero((bulge > _BULGE_DB) & (drop > 5)), starts.size)
    (early, middle, late), share = triples[:, triple], shares[triple]
    top, drop, bulge = top[triple, line], drop[triple, line], bulge[triple, line]
    one, row = np.divmod(line, starts.shape[1])
    # An octave alone needs a cliff, or a long stretch before the bend that fell half as fast.
    is_mean = row == starts.shape[1] - 1
    slow = levels[one, row, early] - levels[one, row, middle] < 0.5 * share * drop
    slow &= is_mean | grid.long[skipped + triple]
    kept = is_mean | slow | (bulge > _CLIFF_DB)
    bends = _Bends(early, middle, late, share, top, drop, bulge, slow)
    return (one[kept], row[kept]), taken(bends, kept)


def _faded(rows: _Levels, row: int, bends: _Bends) -> NDArray[np.bool_]:
    """Which bulges of a row are fades."""
    (times, levels, _), (early, middle, late, share, top, drop, bulge, slow) = rows, bends
    own, is_mean = levels[row], row == len(levels) - 1
    # In the noise, the level had all but stopped falling before the bend.
    before = (own[early] - own[middle]) / (times[middle] - times[early])
    flat = slow & (before < 0.35 * (own.max() - top) / times[early])
    if is_mean:
        plain = levels[:, middle] - levels[:, early] + share * (levels[:, early] - levels[:, late])
        shared = (plain[:-1] > 0.5 * plain[-1]).mean(axis=0) > 0.6
        needed = np.where(shared, np.where(flat, _BULGE_DB, 2 + 0.03 * drop), np.inf)
    else:
        needed = np.where(flat, _BULGE_DB, np.inf)
    reach, faded = (early, np.minimum(middle + 1, late)), bulge > needed
    if faded.any():
        faded = bulge - _bumps(levels[-1])[reach] > needed
    if not is_mean and bulge.max() > _CLIFF_DB:
        faded |= bulge - _bumps(own)[reach] > _CLIFF_DB
    return np.asarray(faded)


def _bumps(levels: FloatArray) -> FloatArray:
    """The largest lift between any two blocks. Flutter and faint echoes bulge by as much."""
    lifts = np.zeros(len(levels))
    for span in (1, 2):
        falls = levels[:-span] - levels[span:]
        lift = np.minimum(falls[: -2 * span], falls[2 * span :]) - falls[span:-span]
        np.maximum(lifts[2 * span : -span], lift, out=lifts[2 * span : -span])
    return np.maximum.accumulate(np.triu(np.broadcast_to(lifts, (len(lifts),) * 2)), axis=1)


def _triples(count: int) -> NDArray[np.intp]:
    """Three blocks at a time, near and far apart."""
    spans = [(2, 1), (4, 2), (4, 4), (8, 3), (8, 8), (8, 32), (14, 4), (14, 14), (26, 6), (26, 26)]
    found = {
        (max(middle - back, 0), middle, min(middle + on, count - 1))
        for middle in range(1, count - 1)
        for back, on in spans
    }
    return np.array(sorted(found)).T.copy()


def _knee(row: _Levels, first: int, last: int) -> int:
    """Go back from within a fade to the last block up to which the level is convex."""
    times, levels, scatter = row
    lowest = np.minimum.accumulate(levels[first:])
    for stop in range(last, first + 2, -1):
        before = slice(first, stop - 2)
        # The chord begins where it touches the curve, not at a block nearby that happens to dip.
        slopes = (levels[stop] - levels[before] - 4 * scatter[stop]) / (times[stop] - times[before])
        start = first + int(slopes.argmax())
        inner, drop = slice(start + 1, stop), levels[start] - levels[stop]
        chord = levels[start] - drop * (times[inner] - times[start]) / (times[stop] - times[start])
        above = lowest[start + 1 - first : stop - first] - chord - scatter[inner]
        if above.max() < 0.1 + 2 * scatter[stop] + 0.01 * drop:
            return stop
    return min(first + 2, last)
