"""What the planner gives."""

from __future__ import annotations

import math
from collections.abc import Iterator

from attrs import field, frozen

from acousim.criteria.compliance import Compliance, Judged, is_marginal
from acousim.model.estimates import Estimate, Figure, rows_of
from acousim.model.room import Room
from acousim.model.table import (
    Block,
    Cell,
    Row,
    Tabulated,
    WideTable,
    printable,
)
from acousim.prediction.planning.candidates import Candidate, Purchase
from acousim.prediction.planning.fit import Calibration
from acousim.prediction.result import Prediction
from acousim.units import Percent


@frozen(eq=False, repr=False)
class TreatmentPlan(Tabulated):
    """The cheapest mix of candidates that meets a target, or the one that comes closest.

    The long form adds ``buy`` and ``on``, for the rows ``area``, ``count`` and ``cost``.
    """

    purchases: tuple[Purchase, ...]
    """What to order: each has a ``name``, ``face``, ``amount``, ``unit`` and ``cost``."""
    before: Compliance
    after: Compliance
    prediction: Prediction
    """The mean decay of the treated room. `after` adds what a calibration knows of its seats."""
    candidates: tuple[Candidate, ...]
    traced: Compliance | None = None
    """The tracer's check, where another method made the plan for a room with a geometry."""
    calibration: Calibration | None = None
    wanted_margin_percent: Percent = field(alias="wanted_margin", default=Percent(0))
    _doubts: tuple[str, ...] = ()
    """How the model differs from the measured room."""

    @property
    def room(self) -> Room:
        """The treated room."""
        return self.prediction.room

    @property
    def reached(self) -> bool:
        """Whether the treated room passes on valid figures, by the tracer too if it can tell."""
        return self.after.passed and (self.traced is None or self.traced.passed)

    @property
    def marginal(self) -> bool:
        """Whether the verdict could turn within two standard uncertainties."""
        return is_marginal(self.after.judged)

    @property
    def cost(self) -> float:
        """The sum of the purchases, in the prices' currency. NaN without prices."""
        priced = self.candidates[0].price is not None
        return math.fsum(x.cost for x in self.purchases) if priced else math.nan

    @property
    def margin(self) -> Figure:
        """How far the worst time lies inside its limit, in per cent of that; below 0 outside."""
        margins = list(map(margin_of, self.after.judged))
        worst = min(margins, key=lambda x: x.magnitude if x.magnitude == x.magnitude else -math.inf)
        return worst.flagged(*(flag for x in margins for flag in x.flags))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the plan rests on, and what to do about a doubt."""
        notes, method = list(self._doubts), self.prediction.method
        if self.traced is not None:
            times = ", ".join(f"{x.time.magnitude:.2f} s at {x.label}" for x in self.traced.judged)
            advice = "" if self.traced.passed else " Leave the method out, to plan with the tracer."
            notes.append(f"The tracer's check gives {times}: {self.traced.verdict}.{advice}")
        elif method != "particles":
            notes.append(
                "The room has no geometry, so the tracer could not check the plan. Spread the "
                "absorption over the ceiling and the walls: on one face of a bare room, it can "
                "leave twice the time."
            )
        if self.reached and self.margin.magnitude < self.wanted_margin_percent - 1e-6:
            notes.append(f"The margin of {self.wanted_margin_percent.text} is out of reach.")
        elif self.reached and self.marginal and self.purchases:
            notes.append("The cheapest mix lies close to a limit. A margin would make it safer.")
        return (*notes, *self.after.notes)

    @property
    def _summary(self) -> str:
        margin, method = self.margin.magnitude, self.prediction.method
        if self.reached:
            how = "" if self.purchases else " as the room is"
            return f"Reached{how}, with a margin of {margin:.1f} %, by {method}."
        if self.after.passed:
            return f"Not confirmed: within the limits by {method}, but not by the tracer."
        if margin >= 0:
            return f"Not confirmed: within the limits by {method}, on figures that are not valid."
        by = f"misses by {-margin:.1f} %" if margin < 0 else "has a band that does not decay"
        return f"Not reached. The closest mix {by}, by {method}."

    def _rows(self) -> Iterator[Row]:
        nowhere = (("buy", ""), ("on", ""))
        rows = [*_renamed(self.before, "before"), *self.after._rows(), *rows_of([self.margin])]
        if self.traced is not None:
            rows += _renamed(self.traced, "traced")
        yield from (row._replace(labels=nowhere) for row in rows)
        for x in self.purchases:
            figures = [("area" if x.face else "count", x.amount, x.unit), ("cost", x.cost, "")]
            for figure in (figure for figure in figures if math.isfinite(figure[1])):
                yield Row(
                    None, *figure, math.nan, self.reached, (), (("buy", x.name), ("on", x.face))
                )

    def _table(self) -> WideTable:
        table = self.after._table(_renamed(self.before, "before"))
        (times,) = table.blocks
        if not self.purchases:
            blocks = [times._replace(title=f"{self._summary}\n{times.title}")]
            return table._replace(blocks=tuple(blocks), notes=self.notes)
        priced = math.isfinite(self.cost)
        lines = [
            (
                printable(x.name),
                (
                    Cell(printable(x.face)),
                    Cell(amount_of(x.amount, x.unit)),
                    *[Cell(f"{x.cost:.2f}")] * priced,
                ),
            )
            for x in self.purchases
        ]
        lines += [("in all", (Cell(), Cell(), Cell(f"{self.cost:.2f}")))] * priced
        buy = Block(self._summary, ("on", "amount", *["cost"] * priced), tuple(lines), "buy")
        return table._replace(blocks=(buy, times), notes=self.notes)


def margin_of(judged: Judged) -> Figure:
    """How far a time lies inside the nearer limit, in per cent of that limit."""
    time, limit = judged.time, judged.longest_s
    share = 1 - time.magnitude / limit
    if judged.shortest_s and time.magnitude / judged.shortest_s - 1 < share:
        share, limit = time.magnitude / judged.shortest_s - 1, judged.shortest_s
    flags = [flag for flag in time.flags if flag.invalidates]
    return Estimate("margin", 100 * share, "%", 100 * time.sigma / limit, flags)


def amount_of(amount: float, unit: str) -> str:
    """Such as "12.5 m²", or "30"."""
    return f"{amount:.10g}" + (unit != "count") * f" {unit}"


def _renamed(compliance: Compliance, suffix: str) -> Iterator[Row]:
    mean = [x.time for x in compliance.judged if x.band_hz is None]
    for row in rows_of([compliance.times, *mean]):
        yield row._replace(parameter=f"{row.parameter}_{suffix}")
