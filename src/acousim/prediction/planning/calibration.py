"""A room's absorption, fitted to its measured decay times."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from attrs import evolve

from acousim.analysis.room.averages import average
from acousim.arguments import FloatArray, choice, shown
from acousim.errors import AcousimError
from acousim.model.atmosphere import Atmosphere, as_atmosphere
from acousim.model.estimates import Estimate, Estimates, Figures, Times
from acousim.model.flags import Flag
from acousim.model.geometry import Coordinates
from acousim.model.material import Material
from acousim.model.room import Room
from acousim.model.room_parts import FACES
from acousim.prediction.methods import predict
from acousim.prediction.planning.exponents import Adjustable
from acousim.prediction.planning.fit import RETURNED, Calibration
from acousim.prediction.planning.measured import Fitted, Measured, measured_times, times_of
from acousim.prediction.planning.models import (
    bare_volume,
    best_method,
    is_bare_volume,
    rough_trace,
    traceable,
)
from acousim.prediction.result import Method
from acousim.prediction.seats.simulation import simulate
from acousim.prediction.seats.talker import Talker
from acousim.units import QuantityLike

# For each source. The mean over a few seats is then good to about 0.5 %.
_RAYS = 60_000


def calibrate(
    room: Room | QuantityLike,
    measured: Measured,
    *,
    parameter: Fitted | None = None,
    sources: Mapping[Any, Coordinates | Talker] | None = None,
    receivers: Mapping[Any, Coordinates] | None = None,
    known: Iterable[str] = (),
    method: Method | None = None,
    atmosphere: Atmosphere | None = None,
    seed: int = 0,
) -> Calibration:
    """Change a room's absorption until it has the measured decay times.

    In each band with a valid time, one exponent k takes every coefficient α to 1 − (1 − α)^k.
    Objects, scattering and the other bands stay as they are.

    :param room: The room as it was measured, or its volume alone.
    :param measured: Times by band, an analysis, several or their average, or a survey's room.
    :param parameter: EDT, T20 or T30. By default T20, or the one that ``measured`` holds.
    :param sources: With ``receivers``, as in `acousim.simulate`: the mean over these seats is
        fitted, and not the decay of the whole room.
    :param known: The names of materials or faces to leave alone.
    :param method: By default the tracer for a box or a shaped room, and else ``sabine``. The
        fitted room keeps it, for `acousim.predict` to use.
    :param atmosphere: The air during the measurement, if it is not the room's.
    :param seed: The tracer's, as in `acousim.predict`.

    >>> fit = ac.prediction.calibrate("200 m³", {"500 Hz": "1.4 s", "1 kHz": "1.2 s"})
    >>> fit.reached, round(ac.predict(fit.room).t20["1 kHz"].magnitude, 2)
    (True, 1.2)
    """
    times = measured_times(measured, parameter)
    given = _as_room(room)
    if atmosphere is not None:
        given = evolve(given, atmosphere=as_atmosphere(atmosphere))
    if is_bare_volume(given):
        given = _by_sabine(given, times)
    chosen = best_method(method, given)
    start = evolve(given, method=chosen)
    if (sources is None) != (receivers is None):
        raise AcousimError("sources and receivers go together. Give both, or neither.")
    at_seats = bool(sources and receivers and traceable(start))
    if at_seats and chosen != "particles":
        raise AcousimError(f"the method {chosen} knows no seats. Leave it out, or the places.")

    def rough(trial: Room) -> Times:
        return times_of(rough_trace(trial, times.bands, seed), times.parameter)

    def exact(trial: Room) -> Times:
        if not (at_seats and sources and receivers):
            return times_of(predict(trial, times.bands, seed=seed), times.parameter)
        seats = simulate(
            trial,
            sources=sources,
            receivers=receivers,
            bands=times.bands,
            seed=seed,
            rays=_RAYS,
            progress_bar=False,
        )
        found = times_of(average(seats), times.parameter)
        return Estimates(found.bands, found.by_band)

    before = exact(start)
    search = _Search(
        Adjustable(start, _free(start, known), times.bands, times.valid), times, before
    )
    if chosen == "particles":
        search.run(rough, tolerance=0.015, most=8)
        fitted, after = search.run(exact, tolerance=0.008, most=4)
    else:
        fitted, after = search.run(exact, tolerance=2e-4, most=30)
    seats = len(sources or ()) * len(receivers or ()) * at_seats
    return Calibration(fitted, start, times, before, after, search.exponents(after), seats)


class _Search:
    """The secant method in all bands at once, which do not depend on each other."""

    def __init__(self, room: Adjustable, measured: Times, before: Times) -> None:
        self.room, self.measured = room, measured
        self.handles, self.slopes = room.start, np.ones(len(measured))
        self.handles = self._next(self._misses(before))

    def run(
        self, model: Callable[[Room], Times], tolerance: float, most: int
    ) -> tuple[Room, Times]:
        """The room whose bands came closest, and its times."""
        tried: list[tuple[FloatArray, FloatArray, Times]] = []
        while len(tried) < most:
            times = model(self.room.at(self.handles))
            misses = self._misses(times)
            if tried:
                steps = self.handles - tried[-1][0]
                # Over a shorter step, a slope would be the tracer's noise.
                long = np.abs(steps) > 3 * tolerance
                slopes = (misses - tried[-1][1]) / np.where(long, steps, 1)
                self.slopes = np.where(long, np.clip(slopes, 0.2, 5), self.slopes)
            tried.append((self.handles, misses, times))
            following = np.where(np.abs(misses) <= tolerance, self.handles, self._next(misses))
            if (following == self.handles).all():
                break
            self.handles = following
        handles, all_misses, results = zip(*tried, strict=True)
        misses = np.array(all_misses)
        closest = np.abs(misses).argmin(axis=0), np.arange(len(self.measured))
        if (np.abs(misses[-1]) <= np.abs(misses)[closest] + tolerance).all():
            self.handles = handles[-1]
            return self.room.at(self.handles), results[-1]
        self.handles = np.array(handles)[closest]
        room = self.room.at(self.handles)
        return room, model(room)

    def exponents(self, after: Times) -> Figures:
        """Each band's exponent. That of a band which was not reached says why."""
        figures = []
        bands = self.measured, self.room.exponents(self.handles), after, self.room.air_alone_s
        for time, exponent, found, air in zip(*bands, strict=True):
            flags = [] if time.valid else [Flag.NO_VALID_FIGURES]
            if time.valid and not abs(found.magnitude / time.magnitude - 1) <= RETURNED:
                flags = [Flag.AIR_DOMINATES if time.magnitude >= air else Flag.UNCALIBRATED]
            figures.append(Estimate[float]("exponent", exponent, "", flags=flags))
        return Estimates(self.measured.bands, tuple(figures))

    def _misses(self, times: Times) -> FloatArray:
        # A band without a time does not decay.
        logs = np.nan_to_num(np.log(times.magnitudes / self.measured.magnitudes), nan=1)
        return np.where(self.measured.valid, logs, 0)

    def _next(self, misses: FloatArray) -> FloatArray:
        return np.clip(self.handles - misses / self.slopes, self.room.shortest, self.room.longest)


def _as_room(room: object) -> Room:
    if isinstance(room, Room):
        return room
    try:
        return bare_volume(room)
    except AcousimError as error:
        raise AcousimError(f"room must be a Room or a volume. As the latter: {error}") from None


def _by_sabine(room: Room, times: Times) -> Room:
    """A bare volume with about its measured absorption, and no data for the other bands."""
    factor = 0.161 * room.volume_m3 / room.area_m2
    absorption = {
        label: min(max(factor / time.magnitude, 0.01), 0.45)
        for label, time in zip(times.bands.labels, times, strict=True)
        if time.valid
    }
    return evolve(room, surfaces=[evolve(room.surfaces[0], material=Material(absorption))])


def _free(room: Room, known: object) -> list[bool]:
    """For each surface, whether it may change."""
    if not isinstance(known, Iterable):
        raise AcousimError(f'known must be a list of names, as in ["window"], not {shown(known)}.')
    names = [name for x in room.surfaces for name in (x.face, x.material.name) if name]
    names += ["walls"] * (room.size_m is not None)
    given = [known] if isinstance(known, str) else known
    fixed = {choice(name, "known: the material or face", names).casefold() for name in given}
    fixed |= set(FACES[:4] if room.size_m and "walls" in fixed else ())
    free = [not fixed & {x.face.casefold(), x.material.name.casefold()} for x in room.surfaces]
    if not math.fsum(x.area_m2 for x, changes in zip(room.surfaces, free, strict=True) if changes):
        raise AcousimError("every surface is known, so there is nothing to fit. Name fewer.")
    return free
