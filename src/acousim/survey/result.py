"""A building's rooms with their verdicts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from acousim.analysis.figures.parameters import Analysis, analyze
from acousim.analysis.room.single_numbers import single_number
from acousim.arguments import choice, instance
from acousim.batch.channels import request_for
from acousim.batch.problems import Problem, failed
from acousim.criteria.compliance import Outcome, Parameter, deciding, mid_time
from acousim.io.files import file_error
from acousim.io.response.channels import MAX_SAMPLES, Request
from acousim.io.response.read_write import read_channels, response_of
from acousim.model.bands import BandSet
from acousim.model.estimates import Estimate
from acousim.model.reading import LateSound
from acousim.model.table import Block, Cell, Row, Tabulated, WideTable, format_figure, printable
from acousim.survey.responses import SurveyedResponse, digest_of
from acousim.survey.rooms import SurveyedRoom
from acousim.units import Hertz

if TYPE_CHECKING:
    import pandas as pd


@frozen(eq=False, repr=False, kw_only=True)
class Survey(Tabulated):
    """The rooms in the table's order. ``survey["1.01"]`` is one of them.

    The long form is led by ``room``, ``file``, ``channel`` and the room's ``verdict``. A room's
    means, limits and margin have no file.
    """

    rooms: tuple[SurveyedRoom, ...]
    problems: tuple[Problem, ...] = ()
    """The `failures`, what belongs to no room, and the positions that need a second look."""
    folder: str
    """Where the responses lie."""
    table: str | None = None
    """The file of the table of rooms."""
    bands: BandSet
    parameter: Parameter = "T20"
    """The time that was judged."""
    separate_microphones: bool = False
    late_sound: LateSound = "auto"
    sample_rate_hz: Hertz | None = field(alias="sample_rate", default=None)
    variable: str | None = None

    @property
    def verdicts(self) -> dict[str, Outcome]:
        """Each room's "pass", "fail" or "undecided", by its name."""
        return {room.name: room.verdict for room in self}

    @property
    def failures(self) -> tuple[Problem, ...]:
        """The files that could not be read or analysed, and the rooms that have none."""
        return failed(self.problems)

    def analysis(self, response: SurveyedResponse) -> Analysis:
        """Read and analyse one of a room's ``responses`` again, for its decay curves."""
        instance(response, "response", SurveyedResponse, 'survey["1.01"].responses[0]')
        options = Request(Path(), self.sample_rate_hz, self.variable, MAX_SAMPLES)
        request = request_for(Path(self.folder, response.file), options)
        ir = response_of(request, read_channels(request), response.channel)
        if digest_of(ir) != response._digest:
            raise file_error(request.file, "the file has changed. Run the survey again.")
        return analyze(ir, self.bands, late_sound=self.late_sound)

    def to_frame(self) -> pd.DataFrame:
        """The long form, led by ``room``, ``file``, ``channel`` and ``verdict``.

        A room's own rows are each measured mean with its spread and count (``T20``, ``T20_spread``,
        ``T20_count``), ``Tmf``, the times with the ``people`` (``T20_occupied``), the limits
        ``shortest`` and ``longest``, ``passed`` (1, 0 or empty), ``margin``, ``marginal``,
        ``positions`` and ``volume``.
        """
        frame = super().to_frame()
        own = frame["file"] == ""
        channel = frame["channel"].mask(own).astype(float)
        return frame.assign(file=frame["file"].mask(own), channel=channel)

    def __getitem__(self, name: str) -> SurveyedRoom:
        rooms = {room.name: room for room in self}
        instance(name, "room", str, 'its name as text, such as "1.10"')
        return rooms[name if name in rooms else choice(name, "room", rooms)]

    def __iter__(self) -> Iterator[SurveyedRoom]:
        return iter(self.rooms)

    def __len__(self) -> int:
        return len(self.rooms)

    @property
    def _tally(self) -> str:
        """Such as "3 pass, 2 fail"."""
        counts = Counter(self.verdicts.values())
        return ", ".join(f"{counts[x]} {x}" for x in ("pass", "fail", "undecided") if counts[x])

    @property
    def _inputs(self) -> list[Path]:
        """What no output may replace."""
        names = [x.file for room in self for x in room.responses] + [x.name for x in self.failures]
        return [Path(self.folder, name) for name in [*names, self.table] if name]

    def _rows(self) -> Iterator[Row]:
        for room in self:
            yield from room._rows()

    def _table(self) -> WideTable:
        title = f"{len(self)} room{'s' * (len(self) != 1)}: {self._tally}"
        cells = {printable(room.name): _cells(room) for room in self}
        header = [x for x in next(iter(cells.values())) if any(y[x].text for y in cells.values())]
        lines = tuple((name, tuple(line[x] for x in header)) for name, line in cells.items())
        quiet = [room.name for room in self if room.sti is not None and room.noise is None]
        where = "" if all(room.noise is None for room in self) else f" in {', '.join(quiet)}"
        notes = [
            *_remarks(self.rooms),
            *(f"{problem.outcome.capitalize()}: {problem}" for problem in self.problems),
            f"Times are {self.parameter}. Tmf, C50 and STI are as measured. "
            + f"STI is without background noise{where}. " * bool(quiet)
            + "A margin below 0 is outside the limit. A figure in (brackets) is not valid.",
        ]
        return WideTable((Block(title, tuple(header), lines, "room"),), {}, tuple(notes))


def _remarks(rooms: tuple[SurveyedRoom, ...]) -> Iterator[str]:
    """Each sentence once, after the rooms that it is about: first what would decide them."""
    for lead, said in (("To decide ", "needs"), ("", "notes")):
        about: dict[str, list[str]] = {}
        for room in rooms:
            for sentence in getattr(room, said):
                about.setdefault(sentence, []).append(room.name)
        yield from (f"{lead}{', '.join(names)}: {sentence}" for sentence, names in about.items())


def _cells(room: SurveyedRoom) -> dict[str, Cell]:
    """A room's line by its headings. A column that is empty in all lines is not shown."""
    clarity = single_number(room.mean.c50) if room.mean and room.mean.c50 else None
    worst = deciding(room.judged)
    return {
        "target": Cell(printable(room.target.name) if room.target else ""),
        "positions": Cell(f"{room.positions}, {room.grade}" if room.grade else str(room.positions)),
        "Tmf (s)": _figure(room.tmf),
        "occupied": _figure(mid_time(room.occupied, room.positions)) if room.occupied else Cell(),
        "C50 (dB)": _figure(clarity),
        "STI": _figure(room.sti),
        "verdict": Cell(room._worded),
        "margin (s)": Cell(f"{worst.margin_s:+.3f}, {worst.label}" if worst else ""),
    }


def _figure(figure: Estimate[Any] | None) -> Cell:
    if figure is None or math.isnan(figure.magnitude):
        return Cell("-")
    text = format_figure(figure.magnitude, figure.unit)
    return Cell(text if figure.valid else f"({text})", valid=figure.valid)
