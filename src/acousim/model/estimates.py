"""Figures with their unit, their uncertainty and the reasons to doubt them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar, cast

import numpy as np
from attrs import evolve, field, frozen

from acousim.arguments import FloatArray
from acousim.errors import AcousimError
from acousim.model.bands import BandSet
from acousim.model.flags import Flag, as_flags
from acousim.model.table import Row, Tabulated, format_figure
from acousim.model.value import Value
from acousim.units import Hertz, Metres, Q, QuantityLike, Seconds, SquareMetres

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from acousim.units import Quantity, QuantityArray

One = TypeVar("One")
Many = TypeVar("Many")

# Figures in these units are quantities. Decibels, ratios and percentages are plain numbers.
_DIMENSIONAL = frozenset(measure.unit for measure in (Seconds, Hertz, Metres, SquareMetres))


@frozen(eq=False, repr=False)
class FittedLine(Value):
    """The line behind a decay time: level = ``intercept_db`` + ``slope_db_per_s`` · t."""

    intercept_db: float
    slope_db_per_s: float
    start_s: Seconds = field(alias="start")
    end_s: Seconds = field(alias="end")
    nonlinearity: float
    """ξ = 1000 (1 − r²) of ISO 3382-2, in ‰."""

    def level_db(self, time_s: float) -> float:
        """The line's level at a time in seconds."""
        return self.intercept_db + self.slope_db_per_s * time_s


@frozen(eq=False, repr=False)
class Estimate(Value, Generic[One]):
    """One figure. Times, lengths and areas are quantities; decibels and ratios are floats."""

    parameter: str
    magnitude: float = field(converter=float)
    """The figure as a plain number in `unit`; NaN if it could not be evaluated."""
    unit: str
    sigma: float = field(default=math.nan, converter=float)
    """The standard uncertainty as a plain number in `unit`; NaN if none can be given."""
    flags: tuple[Flag, ...] = field(default=(), converter=as_flags)
    line: FittedLine | None = None
    """The fitted line, if the figure is a decay time."""

    def __attrs_post_init__(self) -> None:
        if self.magnitude != self.magnitude and not self.flags:
            raise AcousimError(f"{self.parameter} is NaN without a reason. Give it a flag.")

    @property
    def value(self) -> One:
        """The figure."""
        return cast("One", with_unit(self.magnitude, self.unit))

    @property
    def uncertainty(self) -> One:
        """The standard uncertainty (one standard deviation)."""
        return cast("One", with_unit(self.sigma, self.unit))

    @property
    def valid(self) -> bool:
        """Whether the figure exists and meets the conditions of its method."""
        return math.isfinite(self.magnitude) and not any(f.invalidates for f in self.flags)

    def flagged(self, *flags: Flag) -> Estimate[One]:
        """The same figure with more flags."""
        return evolve(self, flags=(*self.flags, *flags)) if flags else self

    def _row(self, band_hz: float | None = None) -> Row:
        return Row(
            band_hz, self.parameter, self.magnitude, self.unit, self.sigma, self.valid, self.flags
        )

    def __repr__(self) -> str:
        spread = f" ± {self.sigma:.2g}" if math.isfinite(self.sigma) else ""
        text = f"{self.parameter} = {format_figure(self.magnitude, self.unit)}{spread} {self.unit}"
        notes = ("" if self.valid else "not valid: ") + ", ".join(self.flags)
        return text.rstrip() + (f" ({notes})" if notes else "")


@frozen(eq=False, repr=False)
class Estimates(Tabulated, Generic[One, Many]):
    """One parameter in every band. ``estimates["1 kHz"]`` is the `Estimate` of one band."""

    bands: BandSet
    by_band: tuple[Estimate[One], ...]
    broadband: Estimate[One] | None = None
    """The figure of the unfiltered response, where there is one."""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if len(self.by_band) != len(self.bands):
            raise AcousimError(
                f"by_band has {len(self.by_band)} figures for {len(self.bands)} bands. "
                "Give one for each band."
            )

    @property
    def parameter(self) -> str:
        """The name in tables, such as ``"T30"``."""
        return self.by_band[0].parameter

    @property
    def unit(self) -> str:
        """The unit in tables; empty for a ratio."""
        return self.by_band[0].unit

    @property
    def magnitudes(self) -> FloatArray:
        """The figures as plain numbers in `unit`."""
        return np.array([estimate.magnitude for estimate in self])

    @property
    def sigmas(self) -> FloatArray:
        """The standard uncertainties as plain numbers in `unit`."""
        return np.array([estimate.sigma for estimate in self])

    @property
    def values(self) -> Many:
        """The figures by band, valid or not."""
        return cast("Many", with_unit(self.magnitudes, self.unit))

    @property
    def uncertainties(self) -> Many:
        """The standard uncertainties by band."""
        return cast("Many", with_unit(self.sigmas, self.unit))

    @property
    def valid(self) -> NDArray[np.bool_]:
        """Which bands can be trusted."""
        return np.array([estimate.valid for estimate in self])

    @property
    def flags(self) -> tuple[tuple[Flag, ...], ...]:
        """The flags of each band."""
        return tuple(estimate.flags for estimate in self)

    def __getitem__(self, band: QuantityLike) -> Estimate[One]:
        return self.by_band[self.bands.index(band)]

    def __iter__(self) -> Iterator[Estimate[One]]:
        return iter(self.by_band)

    def __len__(self) -> int:
        return len(self.by_band)

    def _rows(self) -> Iterator[Row]:
        for nominal, estimate in zip(self.bands.nominal_hz.tolist(), self, strict=True):
            yield estimate._row(nominal)
        if self.broadband is not None:
            yield self.broadband._row()


if TYPE_CHECKING:
    Time: TypeAlias = Estimate[Quantity]
    Times: TypeAlias = Estimates[Quantity, QuantityArray]
    Figure: TypeAlias = Estimate[float]
    Figures: TypeAlias = Estimates[float, FloatArray]
else:
    # The type arguments would import pint.
    Time = Figure = Estimate
    Times = Figures = Estimates


def rows_of(figures: Iterable[Estimate[Any] | Tabulated], **labels: str | int) -> Iterator[Row]:
    """The table rows of some figures. Labels such as ``file=`` become leading columns."""
    leading = tuple(labels.items())
    for item in figures:
        for row in (item._row(),) if isinstance(item, Estimate) else item._rows():
            yield row._replace(labels=leading + row.labels) if leading else row


def with_unit(magnitude: float | FloatArray, unit: str) -> object:
    """A quantity, or a plain number where the unit is a decibel, a ratio or a percentage."""
    return Q(magnitude, unit) if unit in _DIMENSIONAL else magnitude
