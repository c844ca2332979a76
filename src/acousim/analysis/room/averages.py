"""Averages over positions, with their spread and count."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, overload, runtime_checkable

import numpy as np
from attrs import evolve, field, frozen

from acousim.analysis.figures.speech import SpeechTransmission, grade_of
from acousim.arguments import FloatArray
from acousim.errors import AcousimError
from acousim.model.bands import BandSet
from acousim.model.decay import DecayResult
from acousim.model.estimate_arrays import EstimateArray
from acousim.model.estimates import Estimate, Estimates, Figure, Figures, Many, One, rows_of
from acousim.model.flags import Flag
from acousim.model.level import REFERENCES
from acousim.model.means import mean_of
from acousim.model.table import Row, Tabulated

if TYPE_CHECKING:
    from acousim.units import Quantity, QuantityArray


@frozen(eq=False, repr=False)
class Average(Estimates[One, Many]):
    """The mean of one parameter's valid figures in each band. It serves wherever they would."""

    spread: Estimates[One, Many] = field(kw_only=True)
    """The standard deviation between the positions."""
    count: Figures = field(kw_only=True)
    """How many positions had a valid figure."""

    @property
    def positions(self) -> int:
        """How many positions the best covered band has."""
        return int(self.count.magnitudes.max())

    def _counts_within(self, bands: BandSet) -> list[int]:
        """The `count` of each band that lies within these; a lone 0 if none does."""
        centres, edges = self.bands.centres_hz, bands.edges_hz
        counts = self.count.magnitudes[(edges[0] < centres) & (centres < edges[-1])]
        return [int(count) for count in counts] or [0]

    def _rows(self) -> Iterator[Row]:
        yield from super()._rows()
        yield from rows_of([self.spread, self.count])


@frozen(eq=False, repr=False)
class SingleAverage(Tabulated, Estimate[One]):
    """The mean of one figure over the positions where it is valid. It serves wherever it would."""

    spread: Estimate[One] = field(kw_only=True)
    """The standard deviation between the positions."""
    count: Figure = field(kw_only=True)
    """How many positions had a valid figure."""

    def _rows(self) -> Iterator[Row]:
        return rows_of([self, self.spread, self.count])


if TYPE_CHECKING:
    AverageFigure: TypeAlias = SingleAverage[float]
    AverageTimes: TypeAlias = Average[Quantity, QuantityArray]
    AverageFigures: TypeAlias = Average[float, FloatArray]
else:
    AverageFigure = SingleAverage
    AverageTimes = AverageFigures = Average


@frozen(eq=False, repr=False)
class RoomAverage(Tabulated):
    """Each parameter of several results, averaged. Those that the results lack are None."""

    bands: BandSet
    edt: AverageTimes
    t20: AverageTimes
    t30: AverageTimes
    t60: AverageTimes | None = None
    c50: AverageFigures | None = None
    c80: AverageFigures | None = None
    d50: AverageFigures | None = None
    ts: AverageTimes | None = None
    failures: tuple[str, ...] = ()
    """What a batch could not analyse, and why. With any, each mean is ``incomplete``."""

    def _rows(self) -> Iterator[Row]:
        return rows_of(parameters_of(self).values())

    def _shown_rows(self) -> Iterator[Row]:
        missing = {"failures_left_out": len(self.failures)} if self.failures else {}
        for figures in parameters_of(self).values():
            yield from rows_of([figures], average_of=figures.parameter, **missing)


@frozen(eq=False, repr=False)
class SpeechAverage(Tabulated):
    """The results of `sti` at several positions, averaged."""

    sti: AverageFigure
    mti: AverageFigures

    @property
    def grade(self) -> str | None:
        """That of the mean STI. None if it is not valid."""
        return grade_of(self.sti)

    def _rows(self) -> Iterator[Row]:
        yield from self.mti._rows()
        yield from self.sti._rows()


class _Entry(Protocol):
    """An item of a batch, whose module lies above this one."""

    @property
    def analysis(self) -> DecayResult: ...


@runtime_checkable
class ArrayResult(Protocol):
    """The result of `analyze_many`, whose module lies above this one too."""

    @property
    def onsets_s(self) -> FloatArray: ...

    @property
    def problems(self) -> Sequence[object]: ...


@overload
def average(positions: Iterable[DecayResult | _Entry] | ArrayResult) -> RoomAverage: ...
@overload
def average(positions: Iterable[SpeechTransmission]) -> SpeechAverage: ...
@overload
def average(positions: Iterable[Estimates[One, Many]]) -> Average[One, Many]: ...
@overload
def average(positions: Iterable[Estimate[One]]) -> SingleAverage[One]: ...
@overload
def average(positions: EstimateArray[Any]) -> Average[Any, Any] | SingleAverage[Any]: ...
def average(positions: object) -> Tabulated:
    """The mean over positions of whole results, of one parameter by band, or of single figures.

    Whole results are those of `analyze`, `predict` or `sti`, a `Batch`, or the arrays of
    `analyze_many`. If some responses failed, the result lists them and its means are flagged
    ``incomplete``.

    Only valid figures count. The mean is arithmetic, as in ISO 3382, but by energy for levels in
    dBFS or dB SPL. Its uncertainty is that of ISO 3382-2 for N positions, √(Σσ²)/N, or the
    spread over √N where the positions differ by more than that explains.

    >>> bands = ac.BandSet.octaves("1 kHz", "1 kHz")
    >>> seats = [ac.Estimates(bands, [ac.Estimate("T30", t, "s")]) for t in (1.9, 2.0, 2.1)]
    >>> ac.average(seats)["1 kHz"]
    T30 = 2.00 ± 0.058 s
    """
    members, failures = _members(positions)
    if failures and not members:
        raise AcousimError(
            f"The batch has no analysis to average. The first failure: {failures[0]}"
        )
    if isinstance(positions, ArrayResult):
        return room_average(members, failures)

    def all_are(kind: type) -> bool:
        return bool(members) and all(isinstance(member, kind) for member in members)

    if all_are(DecayResult):
        return room_average([parameters_of(member) for member in members], failures)
    if all_are(SpeechTransmission):
        return SpeechAverage(_single([x.sti for x in members]), _average([x.mti for x in members]))
    if all_are(Estimates):
        return _average(members, len(failures))
    if all_are(Estimate):
        return _single(members, len(failures))
    raise AcousimError(
        "positions must be a list of one or more results, or of one parameter of each, such as "
        "[ac.analyze(ir) for ir in irs] or [result.t30 for result in results]."
    )


def _members(positions: object) -> tuple[list[Any], tuple[str, ...]]:
    """What each position gave, and why others gave nothing."""
    if isinstance(positions, ArrayResult):
        arrays: dict[str, Any] = parameters_of(positions)
        columns = {name: x._by_response() for name, x in arrays.items()}
        rows = zip(*columns.values(), strict=True)
        failures = tuple(map(str, positions.problems))
        return [dict(zip(columns, row, strict=True)) for row in rows], failures
    if isinstance(positions, EstimateArray):
        members = positions._by_response()
        return members, ("see the result's problems.",) * (len(positions) - len(members))
    if not isinstance(positions, Iterable) or isinstance(positions, Estimates | str):
        return [], ()
    members = [getattr(x, "analysis", x) for x in positions]
    return members, tuple(map(str, getattr(positions, "failures", ())))


def room_average(
    positions: Sequence[dict[str, Estimates[Any, Any]]], failures: tuple[str, ...]
) -> RoomAverage:
    """The means of those `parameters_of` that all positions have."""
    shared = [name for name in positions[0] if all(name in x for x in positions)]
    means = {name: _average([x[name] for x in positions], len(failures)) for name in shared}
    return RoomAverage(means["t20"].bands, **means, failures=failures)


def parameters_of(result: Tabulated | ArrayResult) -> dict[str, Estimates[Any, Any]]:
    """The decay times and energy ratios that a result has, by their attribute's name."""
    names = ("edt", "t20", "t30", "t60", "c50", "c80", "d50", "ts")
    return {name: found for name in names if (found := getattr(result, name, None)) is not None}


def is_level(unit: str) -> bool:
    """Whether decibels have a reference, and so are averaged by energy."""
    return unit in REFERENCES


def _single(members: list[Estimate[One]], failed: int = 0) -> SingleAverage[One]:
    first = members[0]
    for place, other in enumerate(members):
        if (other.parameter, other.unit) != (first.parameter, first.unit):
            raise AcousimError(
                f"positions[{place}] is {other!r}, but positions[0] is {first!r}. Average one "
                "parameter."
            )
    mean, spread, count = _summary(members, failed)
    return SingleAverage(
        mean.parameter,
        mean.magnitude,
        mean.unit,
        mean.sigma,
        mean.flags,
        spread=spread,
        count=count,
    )


def _average(members: list[Estimates[One, Many]], failed: int = 0) -> Average[One, Many]:
    first = members[0]
    for place, other in enumerate(members):
        if (other.parameter, other.unit, other.bands) != (first.parameter, first.unit, first.bands):
            raise AcousimError(
                f"positions[{place}] is {other.parameter} in {other.bands!r}, but positions[0] is "
                f"{first.parameter} in {first.bands!r}. Average one parameter in one set of bands."
            )
    by_band = [_summary(column, failed) for column in zip(*members, strict=True)]
    broadband = [member.broadband for member in members if member.broadband is not None]
    overall = _summary(broadband, failed) if len(broadband) == len(members) else (None, None, None)
    means, spreads, counts = (tuple(band[place] for band in by_band) for place in range(3))
    return Average(
        first.bands,
        means,
        overall[0],
        spread=Estimates(first.bands, spreads, overall[1]),
        count=Estimates(first.bands, counts, overall[2]),
    )


def _summary(figures: Sequence[Estimate[Any]], failed: int = 0) -> tuple[Estimate[Any], ...]:
    """The mean, spread and count of one band. So many positions ``failed`` to give a figure."""
    name, unit = figures[0].parameter, figures[0].unit
    valid = [figure for figure in figures if figure.valid]
    if valid:
        mean = mean_of(valid, name, by_energy=is_level(unit))
        mean = mean.flagged(Flag.INCOMPLETE) if len(valid) < len(figures) + failed else mean
    else:
        reasons = [flag for figure in figures for flag in figure.flags if flag.invalidates]
        mean = Estimate(name, math.nan, unit, flags=[Flag.NO_VALID_FIGURES, *reasons])
    spread, doubts = math.nan, [Flag.ONE_POSITION if valid else Flag.NO_VALID_FIGURES]
    if len(valid) > 1:
        spread, doubts = float(np.std([figure.magnitude for figure in valid], ddof=1)), []
        mean = evolve(mean, sigma=np.fmax(mean.sigma, spread / math.sqrt(len(valid))))
    return (
        mean,
        Estimate(f"{name}_spread", spread, "dB" if is_level(unit) else unit, flags=doubts),
        Estimate(f"{name}_count", len(valid), "count", flags=[Flag.INCOMPLETE] * bool(failed)),
    )
