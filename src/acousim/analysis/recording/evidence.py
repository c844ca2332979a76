"""The level of every octave over time, and how much each scatters by chance."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.envelope import SILENCE
from acousim.dsp.lines import DB
from acousim.dsp.octaves import octave_powers
from acousim.dsp.rows import Places


class Evidence(NamedTuple):
    """A row for each octave and, last, for the unfiltered samples. Places count in frames.

    For several recordings of one length, ``remaining`` and ``scatter`` have a first axis more.
    """

    edges_hz: FloatArray
    hop: int
    remaining: FloatArray
    """The energy from each place on."""
    freedom: FloatArray
    """The independent values in a frame, by the bandwidth."""
    scatter: FloatArray
    """The standard deviation of one frame's level in dB. That of n frames is 1/√n of it."""

    @property
    def end(self) -> int:
        """The number of frames."""
        return int(self.remaining.shape[-1]) - 1

    def of(self, which: int | Places | list[int]) -> "Evidence":
        """That of one recording, or of some in their order."""
        if not isinstance(which, int) and len(which) == len(self.scatter):
            return self
        return self._replace(remaining=self.remaining[which], scatter=self.scatter[which])

    def levels(self, starts: Places, stops: Places) -> FloatArray:
        """Each row's level in dB over some stretches."""
        return _levels(self.remaining, starts, stops)

    def pools(self) -> FloatArray:
        """Weights that make each row the mean of an octave and its neighbours, by their worth."""
        weights = _neighbours(len(self.freedom)) / self.scatter[..., None, :] ** 2
        return np.asarray(weights / weights.sum(axis=-1, keepdims=True))

    def scatter_of(self, weights: FloatArray) -> FloatArray:
        """The scatter of such means, as a column."""
        return np.asarray(np.sqrt(weights**2 @ self.scatter[..., None] ** 2))


def frames_of(length: int, longest_frame: float) -> tuple[int, int]:
    """The samples in a frame, and the frames; none if they could show nothing but a decay."""
    hop = 1 << max(4, int(min(longest_frame, length / 64)).bit_length() - 1)
    return hop, length // hop if length >= 32 * hop else 0


def gather(signals: Sequence[FloatArray], rate: float, hop: int) -> Evidence:
    """The evidence of recordings that have the same `frames_of`."""
    edges_hz, powers = octave_powers(signals, rate, hop)
    many, rows, count = powers.shape
    remaining, whole = np.zeros((many, rows, count + 1)), powers[:, -1:]
    # Deeper down are only rounding errors, and what a frame leaks from its loud octaves.
    powers += 1e-7 * whole + 1e-14 * whole.max(axis=2, keepdims=True)
    np.cumsum(powers[..., ::-1], axis=2, out=remaining[..., -2::-1])
    freedom = np.full(rows, hop / 2)
    freedom[:-1] = (edges_hz[1:] - edges_hz[:-1]) * (hop / rate)
    # Modes, flutter and rumble scatter more than the bandwidth promises.
    edges = blocks(count)
    levels = _levels(remaining, edges[:-1], edges[1:])
    bends = np.abs(levels[..., 2:] - 2 * levels[..., 1:-1] + levels[..., :-2])
    bends *= np.sqrt(edges[2:-1] - edges[1:-2])
    bends.sort()
    scatter = np.maximum(DB / np.sqrt(freedom), bends[..., bends.shape[2] // 2] / 1.65)
    return Evidence(edges_hz, hop, remaining, freedom, scatter)


@functools.lru_cache(maxsize=256)
def blocks(end: int) -> Places:
    """Edges of blocks that grow with time, so that a short decay in a long file is resolved."""
    edges = [0]
    while edges[-1] < end:
        edges.append(edges[-1] + max(2, end // 400, min(edges[-1] // 12, end // 48)))
    return np.array(sorted({round(edge * (end / edges[-1])) for edge in edges}))


def _levels(remaining: FloatArray, starts: Places, stops: Places) -> FloatArray:
    means = remaining.take(starts, axis=-1)
    means -= remaining.take(stops, axis=-1)
    means /= np.maximum(stops - starts, 1.0)
    np.log(np.maximum(means, SILENCE, out=means), out=means)
    means *= DB
    return means


@functools.lru_cache(maxsize=16)
def _neighbours(rows: int) -> FloatArray:
    near = np.eye(rows) + np.eye(rows, k=1) + np.eye(rows, k=-1)
    near[-1, :-1] = near[:-1, -1] = 0
    return near
