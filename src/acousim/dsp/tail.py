"""Where a response stops being a decay into steady noise: at a fade-out or a second event.

A sum of decays and steady noise falls ever more slowly, so its level in decibels is convex.
A second event rises above what came before, and a fade bends the level downwards.
"""

import functools
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray
from acousim.dsp.envelope import SILENCE, Envelope


class Usable(NamedTuple):
    """The position at which the usable part ends, and why it ends there."""

    end: int
    faded: bool = False
    second_event: bool = False


class _Blocks(NamedTuple):
    edges: NDArray[np.intp]
    middles: FloatArray
    levels: FloatArray
    scatter: FloatArray
    """Each level's standard deviation."""


def usable_part(envelope: Envelope, early: int, suspects: Sequence[int] = ()) -> Usable:
    """Look for a second event, then for a fade. A rise before ``early`` is a reflection.

    ``suspects`` are positions at which wider bands show an event, so less evidence will do.
    """
    end, blocks = envelope.end, _blocks(envelope, envelope.end)
    if blocks is None:
        return Usable(end)
    event = _rise(envelope, blocks, early) or end
    for place in suspects:
        if 8 <= place < event - 4:
            height, scatter = _steps(envelope, blocks, np.array([place]))
            event = place - place // 25 if height[0] > 2 + 2.5 * scatter[0] else event
    if event < end:
        blocks = _blocks(envelope, event)
    fade = None if blocks is None else _fade(blocks, min(early, event // 4))
    return Usable(fade or event, fade is not None, event < end)


def second_event(envelope: Envelope, early: int) -> int | None:
    """Where a wide band rises, or steps up from its decay, as at the slam of a door."""
    blocks = _blocks(envelope, envelope.end)
    if blocks is None:
        return None
    rise = _rise(envelope, blocks, early)
    first, last = max(early, 8), min(envelope.end * 0.9, rise * 1.25 if rise else math.inf)
    if first >= last:
        return rise
    places = (first * 1.02 ** np.arange(math.log(last / first, 1.02))).astype(np.intp)
    heights, scatter = _steps(envelope, blocks, places)
    clear = np.flatnonzero(heights > np.maximum(5.5, 2.5 + 8 * scatter))
    if not len(clear):
        return rise
    # The windows show a step before they are centred on it.
    return int(places[clear[0] + heights[clear[0] :][:12].argmax()])


def swells(envelope: Envelope, early: int) -> bool:
    """Whether the sound grows to its peak long after its start, as a recorded sweep does."""
    blocks = _blocks(envelope, envelope.end)
    if blocks is None:
        return False
    levels, peak = blocks.levels, int(blocks.levels.argmax())
    if blocks.edges[peak] < 1.25 * early:
        return False
    start = levels[: max(1, int(blocks.edges.searchsorted(early)))].max()
    deepest_dip = (np.maximum.accumulate(levels[:peak]) - levels[:peak]).max()
    return bool(levels[peak] > start + 6 and deepest_dip < 18)


@functools.lru_cache(maxsize=256)
def _grid(end: int, least: int) -> tuple[NDArray[np.intp], FloatArray, FloatArray]:
    """Blocks that grow with time, so that a short decay in a long file is still resolved."""
    edges = [0]
    while edges[-1] < end:
        edges.append(edges[-1] + max(least, end // 400, min(edges[-1] // 12, end // 48)))
    stretched = np.round(np.array(edges) * (end / edges[-1])).astype(np.intp)
    stretched = np.unique(stretched)
    return stretched, (stretched[1:] + stretched[:-1]) / 2, np.diff(stretched).astype(np.float64)


# One envelope is asked for its end, its events and its swell in turn.
@functools.lru_cache(maxsize=1)
def _blocks(envelope: Envelope, end: int) -> _Blocks | None:
    edges, middles, widths = _grid(end, envelope.width(6))
    if len(widths) < 6:
        return None
    remaining = envelope.remaining[edges]
    levels = 10 * np.log10(np.maximum((remaining[:-1] - remaining[1:]) / widths, SILENCE))
    # Modes, sparse echoes and coloured noise scatter more than the bandwidth promises.
    roots = np.sqrt(widths)
    bends = np.abs(levels[2:] - 2 * levels[1:-1] + levels[:-2]) * roots[1:-1]
    bends.sort()
    scatter = max(4.34 / envelope.freedom**0.5, float(bends[len(bends) // 2]) / 1.65)
    return _Blocks(edges, middles, levels, scatter / roots)


def _steps(
    envelope: Envelope, blocks: _Blocks, places: NDArray[np.intp]
) -> tuple[FloatArray, FloatArray]:
    """How far the level is lifted for good at each place, and the scatter of one window."""
    widths = np.minimum(places // 4, (envelope.end - places) // 2)
    remaining = envelope.remaining[places + np.arange(-2, 3)[:, None] * widths]
    a, b, c, d = 10 * np.log10(np.maximum(remaining[:-1] - remaining[1:], SILENCE))
    # The slower of the decays on either side, so that meeting the noise is no step.
    fall = np.maximum(np.minimum(a - b, c - d), 0)
    # An echo lifts one window only.
    height = np.minimum(c - b + fall, d - b + 2 * np.maximum(a - b, 0) + 3)
    return height, blocks.scatter[0] * np.sqrt(blocks.edges[1] / widths)


def _rise(envelope: Envelope, blocks: _Blocks, early: int) -> int | None:
    first = max(0, int(blocks.edges.searchsorted(early)) - 1)
    levels, scatter = blocks.levels[first:], blocks.scatter[first:]
    if len(levels) < 2:
        return None
    risen = levels - 2 * scatter > np.minimum.accumulate(levels + 3.5 * scatter) + 4
    # Deeper still are only rounding errors, and the filter's ringing around the FFT's circle.
    risen &= levels > blocks.levels.max() - 100
    for place in np.flatnonzero(risen).tolist():
        # The event may begin in the block before the one that shows it.
        start = int(blocks.edges[max(1, first + place - 1)])
        if _doubles(envelope, start, int(blocks.edges[first + place + 1])):
            return start
    return None


def _doubles(envelope: Envelope, start: int, stop: int) -> bool:
    """Whether twice the energy follows that the decay so far promises. Flutter does not."""
    width = max(1, start // 4)
    stop = min(max(stop, start + 2 * width), envelope.end)
    before = envelope.mean(start - width, start)
    sooner = envelope.mean(start - 2 * width, start - width) if start > 1 else before
    return envelope.mean(start, stop) > 2 * before * min(1, before / sooner)


def _fade(blocks: _Blocks, early: int) -> int | None:
    times, levels, scatter = blocks.middles, blocks.levels, blocks.scatter
    # Reverberation builds up before it decays, which also bends the level downwards.
    top = int(levels.argmax())
    fallen = levels[top:] < levels[top] - 12
    first = max(top + int(fallen.argmax()) - 1, int(times.searchsorted(early)))
    if not fallen.any() or len(levels) - first < 4:
        return None
    for start, stop in pairwise(_lower_hull(times.tolist(), levels.tolist(), first)):
        drop = levels[start] - levels[stop]
        if stop - start < 2 or drop < 5:
            continue
        bulge, corner = _bulge(blocks, start, stop)
        # A slight bend counts too if the level had all but stopped falling before it.
        before = (levels[start] - levels[corner]) / (times[corner] - times[start])
        level = before < 0.5 * drop / (times[stop] - times[start])
        if bulge < (0.7 if level else 2 + 0.03 * drop) + 4 * scatter[start]:
            continue
        part = levels[start : stop + 1]
        echo = (part - np.minimum.accumulate(part)).max() > 2 + 5 * scatter[start]
        if stop == len(levels) - 1 or not echo:
            return int(blocks.edges[_knee(blocks, first, stop)])
    return None


def _knee(blocks: _Blocks, first: int, last: int) -> int:
    """Go back from within a fade to the last block up to which the level is convex."""
    times, levels = blocks.middles, blocks.levels
    for stop in range(last, first + 2, -1):
        before = slice(first, stop - 2)
        # The chord begins where it touches the curve, not at a block nearby that happens to dip.
        falls = levels[stop] - levels[before] - 4 * blocks.scatter[stop]
        slopes = falls / (times[stop] - times[before])
        start = first + int(slopes.argmax())
        allowed = 0.1 + 2.5 * blocks.scatter[stop]
        allowed += 0.01 * (levels[start] - levels[stop])
        if _bulge(blocks, start, stop)[0] < allowed:
            return stop
    return first + 2


def _bulge(blocks: _Blocks, start: int, stop: int) -> tuple[float, int]:
    """How far and where the levels between two blocks stand above the chord, less scatter."""
    times, levels, inner = blocks.middles, blocks.levels, slice(start + 1, stop)
    slope = (levels[stop] - levels[start]) / (times[stop] - times[start])
    above = levels[inner] - slope * times[inner] - blocks.scatter[inner]
    place = int(above.argmax())
    return float(above[place] - levels[start] + slope * times[start]), start + 1 + place


def _lower_hull(times: list[float], levels: list[float], first: int) -> list[int]:
    hull = [first]
    slopes = [-np.inf]
    for place in range(first + 1, len(levels)):
        time, level = times[place], levels[place]
        while (slope := (level - levels[hull[-1]]) / (time - times[hull[-1]])) <= slopes[-1]:
            hull.pop()
            slopes.pop()
        hull.append(place)
        slopes.append(slope)
    return hull
