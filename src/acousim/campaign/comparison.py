"""A campaign's levels compared: between variants, over distance, and over the plan."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen

from acousim.arguments import FloatArray, instance
from acousim.campaign.levels import mean_energies
from acousim.campaign.patterns import AVERAGE_POSITION
from acousim.campaign.result import Campaign, Point
from acousim.errors import AcousimError
from acousim.model.bands import BandSet
from acousim.model.estimates import Estimate, Estimates, Figure, Figures, rows_of
from acousim.model.flags import Flag
from acousim.model.geometry import Geometry, as_name, name_key
from acousim.model.table import Row, Tabulated
from acousim.units import QuantityLike


@frozen(eq=False, repr=False)
class LevelDifferences(Tabulated):
    """One variant's levels minus another's, in dB. ``differences["R1"]`` is one position's."""

    variant: str
    reference: str
    positions: tuple[str, ...]
    """The positions that both have, the source among them."""
    by_position: tuple[Figures, ...]
    average: Figures | None
    """The difference of the energy means over the receivers that both have."""

    def __getitem__(self, position: str | int) -> Figures:
        key = name_key(as_name(position, "position"))
        for name, figures in zip(self.positions, self.by_position, strict=True):
            if name_key(name) == key:
                return figures
        raise AcousimError(
            f"The two variants do not share position {position}, only {', '.join(self.positions)}."
        )

    def _rows(self) -> Iterator[Row]:
        means = [] if self.average is None else [(AVERAGE_POSITION, self.average)]
        for position, figures in (*zip(self.positions, self.by_position, strict=True), *means):
            labels = {"variant": self.variant, "reference": self.reference, "position": position}
            yield from rows_of([figures], **labels)

    def _shown_rows(self) -> Iterator[Row]:
        for row in self._rows():
            title = (("variant", self.variant), ("minus", self.reference))
            yield row._replace(parameter=str(row.labels[-1][1]), labels=title)


@frozen(eq=False, repr=False)
class DistanceLevels(Tabulated):
    """A variant's receivers from the nearest to the farthest, beside the free-field line."""

    variant: str
    band_hz: float | None
    """The nominal centre; None for all bands together."""
    positions: tuple[str, ...]
    distances_m: FloatArray
    levels: tuple[Figure, ...]
    free_field_db: FloatArray
    """6 dB less for each doubling of the distance, from the level of the nearest receivers."""
    decay_per_doubling: Figure
    """The fall of the regression line for each doubling, in dB. A free field has 6."""

    def _rows(self) -> Iterator[Row]:
        columns = (self.positions, self.distances_m, self.levels, self.free_field_db)
        for position, distance, level, free in zip(*columns, strict=True):
            figures: list[Figure] = [
                Estimate("distance", distance, "m"),
                level,
                Estimate("free_field", free, "dBFS"),
            ]
            rows = rows_of(figures, variant=self.variant, position=position)
            yield from (row._replace(band_hz=self.band_hz) for row in rows)
        labels = (("variant", self.variant), ("position", AVERAGE_POSITION))
        yield self.decay_per_doubling._row(self.band_hz)._replace(labels=labels)


@frozen(eq=False, repr=False)
class LevelMap(Tabulated):
    """A variant's levels over the plan: a row for each of `y_m`, a column for each of `x_m`."""

    variant: str
    band_hz: float | None
    """The nominal centre; None for all bands together."""
    x_m: FloatArray
    y_m: FloatArray
    """Each coordinate that a receiver of the geometry has, rising."""
    positions: tuple[tuple[str, ...], ...]
    """Empty where the geometry has no receiver."""
    levels: tuple[tuple[Figure | None, ...], ...]
    """None where nothing was measured."""

    @property
    def levels_db(self) -> FloatArray:
        """The levels in dBFS, valid or not, and NaN where there is none."""
        return np.array([[math.nan if x is None else x.magnitude for x in r] for r in self.levels])

    def _rows(self) -> Iterator[Row]:
        for names, levels in zip(self.positions, self.levels, strict=True):
            for name, level in zip(names, levels, strict=True):
                if level is not None:
                    labels = (("variant", self.variant), ("position", name))
                    yield level._row(self.band_hz)._replace(labels=labels)


def difference(campaign: Campaign, variant: str, reference: str) -> LevelDifferences:
    """How many decibels ``variant`` lies above ``reference``, at each position and on average.

    The average takes only the receivers that both have, so a missing one does not shift it.

    >>> result = ac.campaign.run("dataraw", ac.campaign.preset("ultrasonic"))
    >>> ac.campaign.difference(result, "Variante_2", "Variante_1").average.broadband.value < 0
    True
    """
    ours, theirs = (_as_campaign(campaign)._points_of(name) for name in (variant, reference))
    others = {point.position: point for point in theirs}
    pairs = [(point, others[point.position]) for point in ours if point.position in others]
    if not pairs:
        raise AcousimError(f"{variant} and {reference} have no position in common.")
    listed = {name for average in campaign.averages for name in average.positions}
    receivers = [pair for pair in pairs if pair[0].position in listed and not pair[0].is_source]
    mean = None
    if receivers:
        means = (mean_energies(pair[side].energies for pair in receivers) for side in (0, 1))
        levels = (energies.levels(campaign.full_scale) for energies in means)
        mean = _minus(*levels, incomplete=len(receivers) < len(listed))
    return LevelDifferences(
        ours[0].variant,
        theirs[0].variant,
        tuple(point.position for point, _ in pairs),
        tuple(_minus(point.levels, other.levels) for point, other in pairs),
        mean,
    )


def level_against_distance(
    campaign: Campaign, variant: str, band: QuantityLike | None = None
) -> DistanceLevels:
    """The receivers' levels by distance, in one band or in all together.

    >>> result = ac.campaign.run("dataraw", ac.campaign.preset("ultrasonic"))
    >>> ac.campaign.level_against_distance(result, "Variante_1", "16 kHz").positions
    ('13', '14', '15', '4')
    """
    _geometry(campaign)
    placed = ((float(p.distance_m), p) for p in campaign.receivers(variant) if p.distance_m)
    ordered = sorted(placed, key=lambda pair: pair[0])
    distances = np.array([distance for distance, _ in ordered])
    levels = tuple(_level(point, band) for _, point in ordered)
    values = np.array([level.magnitude for level in levels])
    if np.isnan(values).all():
        raise AcousimError(f"No receiver of {variant} has a level here. Choose another band.")
    nearest = np.isclose(distances, distances[~np.isnan(values)].min()) & ~np.isnan(values)
    anchor = 10 * math.log10(np.mean(10 ** (values[nearest] / 10)))
    return DistanceLevels(
        ordered[0][1].variant,
        _nominal(campaign.settings.bands, band),
        tuple(point.position for _, point in ordered),
        distances,
        levels,
        anchor - 20 * np.log10(distances / distances[nearest][0]),
        _decay_per_doubling(distances, levels),
    )


def level_map(campaign: Campaign, variant: str, band: QuantityLike | None = None) -> LevelMap:
    """The receivers' levels on the grid of their x and y, in one band or in all together.

    >>> result = ac.campaign.run("dataraw", ac.campaign.preset("ultrasonic"))
    >>> ac.campaign.level_map(result, "Variante_1").x_m.tolist()
    [0.0, 0.3, 0.6, 1.2]
    """
    geometry, points = _geometry(campaign), campaign.receivers(variant)
    names: dict[tuple[float, float], str] = {}
    for name, (x, y, *_) in geometry.receivers_m:
        if (other := names.setdefault((x, y), name)) != name:
            raise AcousimError(
                f"Receivers {other} and {name} have the same x and y, and a map has one level for "
                "each place. Run the campaign with a geometry of one height."
            )
    xs, ys = (sorted({float(place[axis]) for place in names}) for axis in (0, 1))
    levels = {name_key(point.position): _level(point, band) for point in points}
    grid = tuple(tuple(names.get((x, y), "") for x in xs) for y in ys)
    return LevelMap(
        points[0].variant,
        _nominal(campaign.settings.bands, band),
        np.array(xs),
        np.array(ys),
        grid,
        tuple(tuple(levels.get(name_key(name)) for name in row) for row in grid),
    )


def _as_campaign(value: object) -> Campaign:
    return instance(value, "campaign", Campaign, "what ac.campaign.run gives")


def _geometry(campaign: Campaign) -> Geometry:
    if (geometry := _as_campaign(campaign).settings.geometry) is None:
        raise AcousimError("This campaign has no geometry. Run it with one in its settings.")
    return geometry


def _nominal(bands: BandSet, band: QuantityLike | None) -> float | None:
    return None if band is None else float(bands.nominal_hz[bands.index(band)])


def _level(point: Point, band: QuantityLike | None) -> Figure:
    level = point.levels.broadband if band is None else point.levels[band]
    assert level is not None
    return level


def _minus(ours: Figures, theirs: Figures, *, incomplete: bool = False) -> Figures:
    flags = (Flag.INCOMPLETE,) * incomplete
    pairs = zip((*ours, ours.broadband), (*theirs, theirs.broadband), strict=True)
    differences: list[Figure] = [
        Estimate("difference", a.magnitude - b.magnitude, "dB", flags=a.flags + b.flags + flags)
        for a, b in pairs
        if a is not None and b is not None
    ]
    return Estimates(ours.bands, tuple(differences[:-1]), differences[-1])


def _decay_per_doubling(distances: FloatArray, levels: Sequence[Figure]) -> Figure:
    name, valid = "decay_per_doubling", np.array([level.valid for level in levels])
    doublings = np.log2(distances[valid])
    if not valid.any() or np.ptp(doublings) < 0.01:
        reason = Flag.ONE_POSITION if valid.any() else Flag.NO_VALID_FIGURES
        return Estimate(name, math.nan, "dB", flags=(reason,))
    x, y = doublings - doublings.mean(), np.array([level.magnitude for level in levels])[valid]
    slope = float(x @ y / (x @ x))
    misfit = y - y.mean() - slope * x
    sigma = math.sqrt(misfit @ misfit / (len(x) - 2) / (x @ x)) if len(x) > 2 else math.nan
    return Estimate(name, -slope, "dB", sigma, () if valid.all() else (Flag.INCOMPLETE,))
