"""The energy of bands over time, in a form that gives any stretch's mean at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.fft import Reals
from acousim.dsp.lines import positions
from acousim.dsp.rows import Mask, Places, running

# Signals are scaled to a peak of 1, so this is 300 dB down. It keeps logarithms finite.
SILENCE = 1e-30


class Envelopes:
    """Rows of mean squares in bins. Positions count the boundaries between the bins.

    ``freedom`` is the bandwidth times a bin's length: the independent values in one bin.
    Arguments have a value for each row, along their last axis.
    """

    __slots__ = ("_remaining", "_rows", "end", "freedom")

    def __init__(
        self, remaining: FloatArray, rows: Places, end: Places, freedom: FloatArray
    ) -> None:
        self._remaining, self._rows, self.end, self.freedom = remaining, rows, end, freedom

    @classmethod
    def of(cls, energies: Sequence[Reals], freedom: Sequence[float]) -> Envelopes:
        """The rows may differ in length."""
        ends = [len(row) for row in energies]
        # In whole eights, so that `running` pairs a row's bins whatever its neighbours are.
        remaining = np.zeros((len(ends), max(ends) // 8 * 8 + 8))
        for row, own, end in zip(energies, remaining, ends, strict=True):
            own[:end] = row
        # Summed from the quiet end, which keeps its digits.
        running(np.add, remaining[:, ::-1])
        return cls(remaining, np.arange(len(ends)), np.array(ends), np.array(freedom, np.float64))

    def __getitem__(self, rows: Places | Mask | slice) -> Envelopes:
        """Some of the rows, in their order."""
        return Envelopes(self._remaining, self._rows[rows], self.end[rows], self.freedom[rows])

    def row(self, row: int) -> FloatArray:
        """One row's energy from each of its positions on."""
        return np.asarray(self._remaining[self._rows[row], : self.end[row] + 1])

    def after(self, start: Places) -> Envelopes:
        """The parts from these positions on."""
        parts = [-np.diff(self.row(row)[first:]) for row, first in enumerate(start.tolist())]
        return Envelopes.of(parts, self.freedom.tolist())

    def remaining(self, position: Places) -> FloatArray:
        """The energy from a position on."""
        return self._remaining[self._rows, position]

    def mean(self, start: Places, stop: Places) -> FloatArray:
        """The mean square between two positions."""
        return np.maximum((self.remaining(start) - self.remaining(stop)) / (stop - start), SILENCE)

    def means(self, start: Places, width: Places, edges: Places) -> FloatArray:
        """Each row's mean squares between ``edges``, which count widths from its start."""
        remaining = self._remaining[self._rows[:, None], start[:, None] + width[:, None] * edges]
        return np.asarray((remaining[:, :-1] - remaining[:, 1:]) / width[:, None])

    def fall(self, level: FloatArray, stop: Places) -> Places:
        """Where each envelope falls through a level, before ``stop``.

        Up to there it is above the level on average, and from there on below, over stretches of
        every length. So no smoothing has to be chosen, and a dip does not pass for the end.
        """
        excess = self._tilted(level, stop)
        found: Places = excess.argmin(axis=1)
        for row in (found > stop).nonzero()[0].tolist():
            found[row] = excess[row, : stop[row] + 1].argmin()
        return found

    def less_noise(self, noise: FloatArray, stop: Places) -> FloatArray:
        """The energy from each position to ``stop``, with a steady noise subtracted.

        What a row holds beyond its own ``stop`` has no meaning.
        """
        energy = self._tilted(noise, stop)
        energy -= energy[np.arange(len(stop)), stop][:, None]
        return energy

    def to_come(self, noise: FloatArray, stop: Places, tail: FloatArray) -> FloatArray:
        """`less_noise` as a curve that never rises, with the energy that follows ``stop``."""
        energy = self.less_noise(noise, stop)
        # Where the noise dips, the subtraction would make the curve rise. As integers, positive
        # floats keep their order and are compared faster.
        bits = energy.view(np.int64)
        running(np.minimum, np.maximum(bits, 0, out=bits))
        energy += np.maximum(tail, SILENCE)[:, None]
        return energy

    def width(self, freedom: float) -> Places:
        """The bins that hold so many independent values."""
        return (freedom / self.freedom).astype(np.intp) + 1

    def _tilted(self, level: FloatArray, stop: Places) -> FloatArray:
        """The energy from each position on, plus that of a steady level up to it."""
        size, every = int(stop.max()) + 1, len(self._rows) == len(self._remaining)
        sums: FloatArray = np.einsum("i,j->ij", level, positions(size))
        sums += self._remaining[slice(None) if every else self._rows, :size]
        return sums
