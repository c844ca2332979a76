"""One response's decay times, as a campaign keeps them for thousands of responses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import frozen

from acousim.arguments import FloatArray
from acousim.model.atmosphere import Atmosphere
from acousim.model.bands import BandSet
from acousim.model.decay import RANGES
from acousim.model.estimates import Estimate, Estimates, Times, rows_of
from acousim.model.flags import Flag, as_flags
from acousim.model.response import ImpulseResponse
from acousim.model.table import Row, Tabulated

PlainTime: TypeAlias = tuple[float, float, tuple[Flag, ...]]
"""A time and its uncertainty in seconds, and its flags."""
ByBand: TypeAlias = list[list[PlainTime]]


class Cut(NamedTuple):
    """A response, the sample at which it begins, and the air to take out of its times, if any."""

    ir: ImpulseResponse
    onset: int
    air: Atmosphere | None


@frozen(eq=False, repr=False)
class DecayTimes(Tabulated):
    """EDT, T20 and T30 by band."""

    bands: BandSet
    # A row for each parameter. Arrays take a tenth of the memory of `Estimates`.
    _seconds: FloatArray
    _sigmas: FloatArray
    _flags: tuple[tuple[tuple[Flag, ...], ...], ...]

    @classmethod
    def _of(
        cls,
        bands: BandSet,
        by_band: Sequence[Sequence[PlainTime]],
        doubts: Sequence[tuple[Flag, ...]],
    ) -> DecayTimes:
        """From each band's EDT, T20 and T30, and the flags that all three get."""
        rows = list(zip(*by_band, strict=True))
        return cls(
            bands,
            np.array([[time[0] for time in row] for row in rows]),
            np.array([[time[1] for time in row] for row in rows]),
            tuple(
                tuple(as_flags(time[2] + more) for time, more in zip(row, doubts, strict=True))
                for row in rows
            ),
        )

    @property
    def edt(self) -> Times:
        """Early decay time."""
        return self._times("EDT")

    @property
    def t20(self) -> Times:
        """Reverberation time from −5 to −25 dB."""
        return self._times("T20")

    @property
    def t30(self) -> Times:
        """Reverberation time from −5 to −35 dB."""
        return self._times("T30")

    def _plain(self) -> Iterator[tuple[str, float, tuple[Flag, ...]]]:
        """Each time's parameter, seconds and flags, without the cost of an `Estimate`."""
        for name, seconds, flags in zip(RANGES, self._seconds.tolist(), self._flags, strict=True):
            yield from ((name, *cell) for cell in zip(seconds, flags, strict=True))

    def _times(self, name: str) -> Times:
        row = list(RANGES).index(name)
        cells = zip(
            self._seconds[row].tolist(), self._sigmas[row].tolist(), self._flags[row], strict=True
        )
        return Estimates(self.bands, tuple(Estimate(name, t, "s", s, f) for t, s, f in cells))

    def _rows(self) -> Iterator[Row]:
        return rows_of([self.edt, self.t20, self.t30])
