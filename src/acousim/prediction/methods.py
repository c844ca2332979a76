"""One door to every method of prediction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, get_args

import numpy as np
from attrs import evolve

from acousim.arguments import FloatArray, choice, instance, number, whole
from acousim.errors import AcousimError
from acousim.model.atmosphere import Atmosphere, as_atmosphere
from acousim.model.bands import BandSet, as_bands
from acousim.model.decay import DecayCurve
from acousim.model.estimates import Estimate, Estimates, Time, Times
from acousim.model.flags import Flag
from acousim.model.room import Room, as_room
from acousim.prediction import formulas
from acousim.prediction.band_room import BandRoom, band_rooms
from acousim.prediction.certainty import with_method_error
from acousim.prediction.curves import predicted_times
from acousim.prediction.diffuseness import directional_times
from acousim.prediction.en12354 import annex_d
from acousim.prediction.influences import spreads, with_influences
from acousim.prediction.particles import RUNS, trace
from acousim.prediction.result import Influence, Method, Prediction
from acousim.prediction.sea import sea

if TYPE_CHECKING:
    from acousim.units import Quantity, QuantityArray

METHODS: tuple[Method, ...] = get_args(Method)
DEFAULT_BANDS = BandSet.octaves("125 Hz", "4 kHz")
_MOST_UNCERTAINTY = 0.5

_FORMULAS = {
    "sabine": formulas.sabine,
    "eyring": formulas.eyring,
    "millington": formulas.millington,
    "fitzroy": formulas.fitzroy,
    "arau": formulas.arau,
}


def predict(
    room: Room,
    bands: BandSet | None = None,
    *,
    method: Method | None = None,
    atmosphere: Atmosphere | None = None,
    air_absorption: bool = True,
    seed: int = 0,
    particles: int | None = None,
    coefficient_uncertainty: float = 0,
) -> Prediction:
    """A room's decay curve, EDT, T20, T30 and T60 by band (the octaves 125 Hz to 4 kHz).

    ``sea`` (statistical energy analysis), ``particles`` (a tracer) and ``en12354`` (Annex D of
    EN 12354-6) allow for uneven absorption. ``sabine``, ``eyring``, ``millington``, ``fitzroy``
    and ``arau`` assume a diffuse field. Only the first three of these formulas
    take any room, and ``particles`` also takes a shaped one. Without ``method``, a box gets
    ``sea``, a shaped room ``particles``, a list of surfaces ``sabine``, and a calibrated room the
    method that it was fitted with. ``seed`` and the number of ``particles`` in each band (2000 to
    40000 unless given) are the tracer's.

    A valid figure's uncertainty is its method's error in such a room, or the tracer's sampling
    error. One that may be over 35 % off is not valid. ``coefficient_uncertainty``, such as 0.15,
    adds that share of every coefficient, and `Prediction.influences` ranks the materials by it.

    >>> hard, soft = ac.Material(0.1, scattering=0.2), ac.Material(0.9, scattering=0.2)
    >>> room = ac.Room.shoebox(["9.5 m", "7 m", "2.5 m"], walls=hard, floor=hard, ceiling=soft)
    >>> ac.predict(room).t20["1 kHz"]
    T20 = 0.71 ± 0.072 s (not_diffuse, curved, nonlinear)
    >>> ac.predict(room, method="sabine").t20["1 kHz"]
    T20 = 0.35 s (not valid: outside_assumptions)
    """
    room = as_room(room)
    bands = DEFAULT_BANDS if bands is None else as_bands(bands)
    method = as_method(method, room)
    air = air_of(room, atmosphere)
    instance(air_absorption, "air_absorption", bool, "True or False")
    seed = whole(seed, "seed")
    if particles is not None:
        particles = whole(particles, "particles", at_least=100 * RUNS, at_most=10**7)
    share = number(coefficient_uncertainty, "coefficient_uncertainty", at_least=0)
    if share > _MOST_UNCERTAINTY:
        raise AcousimError(
            f"coefficient_uncertainty is a share of each coefficient, at most {_MOST_UNCERTAINTY}, "
            f"not {share:g}. Write 0.15 for 15 %."
        )
    rooms = band_rooms(room, bands, air, air_absorption)
    shared = [band.flags for band in rooms]

    curves: Sequence[DecayCurve]
    sigmas: Sequence[FloatArray] = ()
    groups, fields = (), ()
    if method == "sea":
        curves, groups = zip(*map(sea, rooms), strict=True)
    elif method == "en12354":
        curves, fields = zip(*map(annex_d, rooms), strict=True)
    elif method == "particles" and room.shape is not None:
        from acousim.prediction.seats.mean_decay import mean_decay

        traces = mean_decay(room, bands, air, air_absorption, seed, particles)
        (curves, sigmas), shared = zip(*traces, strict=True), [()] * len(bands)
    elif method == "particles":
        curves, sigmas = zip(*(trace(band, seed, particles) for band in rooms), strict=True)
    else:
        curves = [_FORMULAS[method](band) for band in rooms]
    curves = [evolve(c, flags=c.flags + b) for c, b in zip(curves, shared, strict=True)]

    rows = predicted_times(curves)
    for place, band in enumerate(rooms):
        if method == "particles":
            rows[place] = list(map(_with_spread, rows[place], sigmas[place]))
        else:
            rows[place] = with_method_error(rows[place], band, diffuse=method in _FORMULAS)
            # Whatever else is fitted to the curve shares the doubts about its T20.
            doubts = tuple(flag for flag in rows[place][1].flags if flag.invalidates)
            curves[place] = evolve(curves[place], flags=curves[place].flags + doubts)
    influences: tuple[Influence, ...] = ()
    if share:
        shares = spreads(room, rooms, partial(_smooth_times, method), share)
        rows, influences = with_influences(rows, shares)
    edt, t20, t30, t60 = (Times(bands, column) for column in zip(*rows, strict=True))
    given = method, room, air, air_absorption
    return Prediction(bands, tuple(curves), edt, t20, t30, t60, *given, groups, fields, influences)


def absorption_area(room: Room, bands: BandSet | None = None) -> Estimates[Quantity, QuantityArray]:
    """The equivalent absorption area of surfaces and objects, without air (EN 12354-6, eq. 1).

    >>> room = ac.Room("100 m³", [ac.Surface(ac.Material(0.2), "130 m²")])
    >>> ac.prediction.absorption_area(room)["1 kHz"]
    A = 26.00 m²
    """
    bands = DEFAULT_BANDS if bands is None else as_bands(bands)
    figures: Iterator[Estimate[Quantity]] = (
        Estimate(
            "A",
            band.area * band.mean_absorption + band.volume_absorption,
            "m²",
            flags=[flag for flag in band.flags if flag is Flag.EXTRAPOLATED],
        )
        for band in band_rooms(as_room(room), bands, Atmosphere(), air_absorption=False)
    )
    return Estimates(bands, tuple(figures))


def air_of(room: Room, atmosphere: Atmosphere | None) -> Atmosphere:
    """The air that was asked for, else the room's, else the default."""
    return as_atmosphere(room.atmosphere if atmosphere is None else atmosphere)


def methods_for(room: Room) -> tuple[Method, ...]:
    """The methods that can take a room, the one to prefer first."""
    if room.size_m is not None:
        return METHODS
    formulas: tuple[Method, ...] = ("sabine", "eyring", "millington")
    return formulas if room.shape is None else ("particles", *formulas)


def as_method(method: object, room: Room) -> Method:
    """Check a method that suits the room. None is the room's own, or the one to prefer."""
    if method is None:
        method = room.method or methods_for(room)[0]
    known = choice(method, "method", METHODS)
    if known not in methods_for(room):
        has = "only a volume and surfaces" if room.shape is None else "another shape"
        raise AcousimError(
            f"the method {known} needs a box, and this room has {has}. "
            f"Give its size and faces (ac.Room.shoebox), or use {', '.join(methods_for(room))}."
        )
    return known


def _with_spread(time: Time, sigma: float) -> Time:
    flags = (Flag.FEW_PARTICLES,) if time.valid and not sigma <= 0.1 * time.magnitude else ()
    return evolve(time, sigma=sigma).flagged(*flags)


def _smooth_times(method: Method, band: BandRoom) -> FloatArray:
    """A method's four times. The tracer's scatter would hide a small change, so not its own."""
    if method == "particles":
        return directional_times(band)
    solve = {"sea": sea, "en12354": annex_d}.get(method)
    curve = _FORMULAS[method](band) if solve is None else solve(band)[0]
    return np.array([time.magnitude for time in predicted_times([curve])[0]])
