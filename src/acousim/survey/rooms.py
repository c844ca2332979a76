"""One room of a survey: its figures, its verdict, and what that rests on."""

from __future__ import annotations

import math
from collections.abc import Iterator

from attrs import field, frozen

from acousim.analysis.room.averages import AverageFigure, RoomAverage
from acousim.criteria.compliance import (
    Compliance,
    Judged,
    Outcome,
    Verdict,
    deciding,
    verdict_rows,
    with_verdicts,
)
from acousim.criteria.targets import MID_BANDS, Target
from acousim.model.estimates import Estimate, Estimates, Figures, Time, Times, rows_of
from acousim.model.room_parts import RoomObject
from acousim.model.table import Row, Tabulated, WideTable, widen
from acousim.survey.responses import SurveyedResponse
from acousim.units import CubicMetres, Metres

# The least number of source and microphone pairs, by Table 1 of ISO 3382-2.
_GRADES = {"engineering": 6, "survey": 2}


@frozen(eq=False, repr=False, kw_only=True)
class SurveyedRoom(Tabulated):
    """A room's measured figures and its verdict. A room without responses has None for figures."""

    name: str
    verdict: Outcome = "undecided"
    marginal: bool = False
    """Whether the verdict could turn within two standard uncertainties."""
    needs: tuple[str, ...] = ()
    """What would decide a room that is undecided."""
    notes: tuple[str, ...] = ()
    """What else the verdict rests on."""
    volume_m3: CubicMetres | None = field(alias="volume", default=None)
    height_m: Metres | None = field(alias="height", default=None)
    target: Target | None = None
    positions: int = 0
    """How many positions have a valid reverberation time."""
    mean: RoomAverage | None = None
    """Each parameter as measured, with its spread and count: ``room.mean.t20``."""
    tmf: Time | None = None
    """The measured mean of 500 Hz, 1 kHz and 2 kHz."""
    sti: AverageFigure | None = None
    speech_db: tuple[float, ...] = ()
    """The level behind `sti`: one in dB(A), or one for each octave. Without any it is in quiet."""
    noise: Figures | None = None
    """The background behind `sti`."""
    people: RoomObject | None = None
    """Those who were added, with their ``count`` and each one's ``absorption_area``."""
    occupied: Times | None = None
    """The mean times with the `people`."""
    compliance: Compliance | None = None
    """The times against the limits. Its own verdict takes them as they are: see `judged`."""
    _band_verdicts: tuple[Verdict, ...] = ()
    """The verdicts of `judged`."""
    responses: tuple[SurveyedResponse, ...] = ()

    @property
    def grade(self) -> str | None:
        """What ISO 3382-2 allows: "survey" from 2 positions, "engineering" from 6.

        They must be valid in each band from 500 Hz to 2 kHz.
        """
        if self.mean is None:
            return None
        key = "t20" if self.compliance is None else self.compliance.times.parameter.casefold()
        fewest = min(self.positions, *getattr(self.mean, key)._counts_within(MID_BANDS))
        return next((name for name, least in _GRADES.items() if fewest >= least), None)

    @property
    def judged(self) -> tuple[Judged, ...]:
        """Each time that has limits: undecided if from one position, or if people could turn it."""
        found = () if self.compliance is None else self.compliance.judged
        return tuple(x._replace(verdict=y) for x, y in zip(found, self._band_verdicts, strict=True))

    @property
    def margin(self) -> Time | None:
        """How far the worst band lies within its limit; below 0 outside. None if undecided."""
        worst = deciding(self.judged)
        return worst and Estimate("margin", worst.margin_s, "s", worst.time.sigma)

    @property
    def _worded(self) -> str:
        return self.verdict + ", marginal" * self.marginal

    def _rows(self) -> Iterator[Row]:
        """The room's own rows have no file and no channel."""
        labels = (("room", self.name), ("file", ""), ("channel", ""), ("verdict", self.verdict))
        yield from (row._replace(labels=labels) for row in self._own_rows())
        for x in self.responses:
            yield from rows_of(
                [x], room=self.name, file=x.file, channel=x.channel, verdict=self.verdict
            )

    def _own_rows(self) -> Iterator[Row]:
        yield Row(None, "positions", self.positions, "count", math.nan, True, ())
        if self.volume_m3 is not None:
            yield Row(None, "volume", float(self.volume_m3), "m³", math.nan, True, ())
        if self.people is not None:
            yield Row(None, "people", self.people.count, "count", math.nan, True, ())
        if self.mean is not None and self.sti is not None:
            yield from self.mean._rows()
            yield from self.sti._rows()
        yield from self._checked_rows()
        yield from verdict_rows(self.judged)
        if self.margin is not None:
            yield self.margin._row()
            yield Row(None, "marginal", float(self.marginal), "", math.nan, True, ())

    def _checked_rows(self) -> Iterator[Row]:
        if self.tmf is not None:
            yield self.tmf._row()
        if self.occupied is not None:
            means = [x.time._row() for x in self.judged if x.band_hz is None]
            for row in (*self.occupied._rows(), *means):
                yield row._replace(parameter=f"{row.parameter}_occupied")
        if self.target is not None:
            yield from self.target._rows()

    def _table(self) -> WideTable:
        notes = (*self.notes, *self.needs)
        title = f"{self.name}: {self._worded}" + (f" ({self.target.name})" if self.target else "")
        if self.mean is None or self.sti is None:
            return WideTable((), {}, (title, *notes))
        mean = self.mean
        columns = (mean.edt, mean.t20, mean.t20.spread, mean.t30, mean.c50)
        rows = [*rows_of(Estimates(x.bands, x.by_band) for x in columns if x), self.sti._row()]
        table = widen([*rows, *self._checked_rows()])
        return with_verdicts(table, self.judged, title)._replace(notes=notes)
