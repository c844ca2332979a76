"""How much of a material a room needs to reach a target."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve, frozen

from acousim.arguments import FloatArray
from acousim.criteria.compliance import Compliance
from acousim.criteria.targets import Target
from acousim.errors import AcousimError
from acousim.model.atmosphere import Atmosphere
from acousim.model.material import Material, as_material
from acousim.model.room import Room, as_room, base_of
from acousim.model.room_parts import Surface
from acousim.model.table import Row, Tabulated, WideTable, printable, with_caption
from acousim.prediction.checks import Parameter, check, target_for
from acousim.prediction.methods import air_of, as_method, methods_for, predict
from acousim.prediction.planning.candidates import Candidate
from acousim.prediction.planning.models import rough_trace
from acousim.prediction.planning.planner import plan_treatment
from acousim.prediction.result import Method, Prediction
from acousim.units import QuantityLike, SquareMetres

if TYPE_CHECKING:
    from acousim.units import Quantity

_SCANNED, _TRACED = 17, 5


@frozen(eq=False, repr=False)
class Treatment(Tabulated):
    """The least area of a material that reaches a target, or the area that comes closest."""

    patch: Surface
    prediction: Prediction
    """The treated room, in the target's bands."""
    compliance: Compliance
    areas_m2: FloatArray
    """The areas that were scanned, from none to all that the face has free."""
    times_s: FloatArray
    """The reverberation times for each of `areas_m2`, a column for each band."""

    @property
    def area(self) -> Quantity:
        """The area of the material."""
        return self.patch.area_m2.quantity

    @property
    def reached(self) -> bool:
        """Whether the treated room passes, on valid figures."""
        return self.compliance.passed

    @property
    def room(self) -> Room:
        """The treated room."""
        return self.prediction.room

    def _rows(self) -> Iterator[Row]:
        yield from self.compliance._rows()
        yield Row(None, "area", float(self.patch.area_m2), "m²", math.nan, self.reached, ())

    def _table(self) -> WideTable:
        patch = self.patch
        what = (
            f"{patch.area_m2:.2f} m² of {patch.material.name or 'the material'} on {patch.face} "
            f"({self.areas_m2[-1]:.2f} m² free), by {self.prediction.method}"
        )
        if self.reached:
            summary = f"Reached with {what}." if patch.area_m2 else "Reached as the room is."
        elif _miss(self.compliance) <= 0:
            summary = f"Within the limits, but on figures that are not valid, with {what}."
        else:
            summary = f"Not reached. The closest is {what}."
        return with_caption(self.compliance._table(), printable(summary))


def solve_area(
    room: Room,
    material: Material | str,
    face: str,
    target: Target | QuantityLike | None = None,
    *,
    method: Method | None = None,
    parameter: Parameter = "T20",
    atmosphere: Atmosphere | None = None,
    air_absorption: bool = True,
    seed: int = 0,
) -> Treatment:
    """The least area of ``material`` on ``face`` with which every band meets the target.

    If there is none, the result is not `Treatment.reached` and holds the area whose worst band
    misses by the smallest ratio. That need not be the whole face: a softer ceiling can lengthen
    T20. ``target`` is as in `check`; ``method`` and ``seed`` are as in `acousim.predict`.
    For several materials, faces or prices there is `plan_treatment`.

    >>> room = ac.Room.shoebox(["8 m", "5 m", "3 m"], walls="wood_lining", floor="linoleum",
    ...                        ceiling="concrete_smooth", scattering=0.5)
    >>> ac.prediction.solve_area(room, "ceiling_tile", "ceiling", "0.7 s").reached
    True
    """
    room, material = as_room(room), as_material(material)
    chosen = as_method(method, room)
    if chosen == "particles" and (method is not None or not air_absorption):
        steady = next(known for known in methods_for(room) if known != "particles")
        raise AcousimError(
            "the method particles scatters from run to run, so it cannot be solved for an area. "
            f"Solve with {steady}, then trace the treated room, or use "
            "ac.prediction.plan_treatment."
        )
    goal = target_for(room, target)
    base = base_of(room, face)
    if chosen == "particles":
        aired = evolve(room, atmosphere=air_of(room, atmosphere))
        whole = Surface(material, base.area_m2, base.face)
        return _by_tracer(aired, whole, goal, parameter, seed)

    @functools.cache
    def attempt(area: float) -> tuple[Surface, Prediction, Compliance]:
        patch = Surface(material, SquareMetres(area), base.face)
        prediction = predict(
            room.with_patch(patch),
            goal.bands,
            method=chosen,
            atmosphere=atmosphere,
            air_absorption=air_absorption,
            seed=seed,
        )
        return patch, prediction, check(prediction, goal, parameter=parameter)

    areas = np.linspace(0, base.area_m2, _SCANNED).tolist()
    times = np.array([attempt(area)[2].times.magnitudes for area in areas])
    area = _search(lambda area: _miss(attempt(area)[2]), areas)
    return Treatment(*attempt(area), np.array(areas), times)


def _by_tracer(
    room: Room, whole: Surface, goal: Target, parameter: Parameter, seed: int
) -> Treatment:
    """The planner's answer, since a scan and a bisection need a method without noise."""
    candidate = Candidate(whole.material, on=whole.face)
    plan = plan_treatment(room, candidate, goal, parameter=parameter, seed=seed)
    areas = np.linspace(0, whole.area_m2, _TRACED)
    rooms = (room.with_patch(evolve(whole, area=SquareMetres(area))) for area in areas)
    scan = (check(rough_trace(x, goal.bands, seed), goal, parameter=parameter) for x in rooms)
    patch = evolve(whole, area=SquareMetres(sum(x.amount for x in plan.purchases)))
    times = np.array([x.times.magnitudes for x in scan])
    return Treatment(patch, plan.prediction, plan.after, areas, times)


def _miss(compliance: Compliance) -> float:
    """The logarithm of the worst band's ratio to its limit: 0 or less within the limits."""
    ratios = []
    for judged in compliance.judged:
        # A band without a time does not decay.
        time = float(np.nan_to_num(judged.time.magnitude, nan=1e9))
        ratios += [time / judged.longest_s, judged.shortest_s / time]
    return math.log(max(ratios))


def _search(miss: Callable[[float], float], areas: list[float]) -> float:
    """The least area that does not miss, or else the one that misses least."""
    from scipy.optimize import minimize_scalar

    tolerance = 1e-4 * areas[-1]
    best = next((area for area in areas if miss(area) <= 0), None)
    if best is None:
        # Between too long and too short there may be a window narrower than the scan's step.
        best = min(areas, key=miss)
        place = areas.index(best)
        bounds = areas[max(place - 1, 0)], areas[min(place + 1, len(areas) - 1)]
        options: Any = {"xatol": tolerance}
        refined = float(minimize_scalar(miss, bounds=bounds, method="bounded", options=options).x)
        # A gain of a thousandth is within the line fit's ripple, and not worth any material.
        if miss(refined) > 0:
            return refined if miss(refined) < miss(best) - 1e-3 else best
        best = refined
    low = max((area for area in areas if area < best), default=best)
    while best - low > tolerance:
        middle = (low + best) / 2
        low, best = (low, middle) if miss(middle) <= 0 else (middle, best)
    # Rounded up, the area as it is printed reaches the target too.
    rounded = min(math.ceil(100 * best) / 100, areas[-1])
    return rounded if rounded - best < 10 * tolerance and miss(rounded) <= 0 else best
