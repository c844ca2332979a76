"""What to buy for a room, from several candidates."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence

from attrs import evolve

from acousim.arguments import choice, instance
from acousim.criteria.compliance import Compliance
from acousim.criteria.targets import Target
from acousim.errors import AcousimError
from acousim.model.room import Room
from acousim.model.room_parts import RoomObject
from acousim.model.table import printable
from acousim.prediction.checks import Parameter, check, target_for
from acousim.prediction.methods import predict
from acousim.prediction.planning.candidates import Candidate, Options
from acousim.prediction.planning.fit import Calibration
from acousim.prediction.planning.inherited import Inherited
from acousim.prediction.planning.models import best_method, rough_trace, traceable
from acousim.prediction.planning.plan import TreatmentPlan
from acousim.prediction.planning.search import SMOOTH, TRACED, Search
from acousim.prediction.result import Method, Prediction
from acousim.units import Percent, QuantityLike

_UNMEASURED = (
    "The plan does not start from a calibration, so its uncertainty leaves out that of the room's "
    "coefficients, which is usually the larger. Measure the room, or leave a wide margin."
)


def plan_treatment(
    room: Room | Calibration,
    candidates: Sequence[Candidate] | Candidate,
    target: Target | QuantityLike | None = None,
    *,
    coverable: Mapping[str, QuantityLike] | QuantityLike | None = None,
    occupants: Iterable[RoomObject] = (),
    margin: QuantityLike = "0 %",
    parameter: Parameter | None = None,
    method: Method | None = None,
    seed: int = 0,
) -> TreatmentPlan:
    """The cheapest mix of ``candidates`` with which no band is too long or too short.

    Without prices it is the least area. If no mix meets the target, the plan is not
    `TreatmentPlan.reached`, and holds the one whose worst band misses by the smallest ratio.

    :param room: Best a `Calibration`, whose doubts and uncertainties then carry over.
    :param candidates: Each needs data in the target's bands from 125 Hz to 4 kHz.
    :param target: As in `check`; by default the room's.
    :param coverable: The area that all candidates together may cover: by face, or in all.
    :param occupants: People or furniture that the room will hold, and the model does not.
    :param margin: How far inside its limits each time should lie.
    :param parameter: T20, or T30 if the room was calibrated to that.
    :param method: By default the tracer for a box or a shaped room, and else ``sabine``. The
        tracer checks another method's plan, which fails if it is not confirmed.
    :param seed: The tracer's, as in `acousim.predict`.

    >>> fit = ac.prediction.calibrate("200 m³", {"500 Hz": "1.4 s", "1 kHz": "1.2 s",
    ...                                          "2 kHz": "1.1 s"})
    >>> wool = ac.prediction.Candidate("stone_wool_50mm", area="60 m²", price=55)
    >>> plan = ac.prediction.plan_treatment(fit, [wool], "0.7 s")
    >>> plan.reached, plan.purchases[0].amount
    (True, 28.1)
    """
    fit = room if isinstance(room, Calibration) else None
    fix = "a room, or the result of ac.prediction.calibrate"
    given = instance(room if fit is None else fit.room, "room", Room, fix)
    chosen, goal = best_method(method, given), target_for(given, target)
    if fit is not None and chosen != given.method:
        raise AcousimError(
            f"the room was calibrated with {given.method}, and its coefficients hold only for that "
            "method. Leave the method out."
        )
    if parameter is None:
        parameter = "T30" if fit is not None and fit.measured.parameter == "T30" else "T20"
    name: Parameter = choice(parameter, "parameter", ("T20", "T30"))
    wanted = Percent.of(margin, "margin", at_least=0, at_most=50)
    people = [x for x in evolve(given, objects=occupants).objects if x.count]
    start = evolve(given, objects=[*given.objects, *people], method=chosen)
    options = Options(start, candidates, coverable, goal.bands)
    exact = functools.cache(lambda trial: predict(trial, goal.bands, seed=seed))

    inherited = None if fit is None else Inherited(fit, exact(fit.room))

    def judge(prediction: Prediction) -> Compliance:
        if inherited is not None:
            prediction = inherited.on(prediction, treated=prediction.room != start)
        found = check(prediction, goal, parameter=name)
        # Only the catalogue's people are known by their names.
        return evolve(found, people=0) if people else found

    def rough(trial: Room) -> Compliance:
        return judge(rough_trace(trial, goal.bands, seed))

    def model(trial: Room) -> Compliance:
        return judge(exact(trial))

    by_tracer = chosen == "particles"
    search = Search(options, model(start), wanted / 100, TRACED if by_tracer else SMOOTH)
    mix = search.run(rough if by_tracer else model, model)
    treated, traced = options.treated(mix), None
    if traceable(treated) and not by_tracer:
        second = predict(treated, goal.bands, method="particles", seed=seed)
        traced = check(second, goal, parameter=name)
    notes = (_UNMEASURED,) if inherited is None else inherited.notes
    return TreatmentPlan(
        options.purchases(mix),
        model(start),
        model(treated),
        exact(treated),
        options.candidates,
        traced,
        fit,
        wanted,
        (*notes, *_with(people, goal)),
    )


def _with(occupants: Sequence[RoomObject], goal: Target) -> list[str]:
    """Says who was counted, since a name does not tell people from furniture."""
    listed = printable(", ".join(f"{x.count} × {x.name or 'object'}" for x in occupants))
    state = {
        "occupied": " The limits hold with 80 % of the seats taken.",
        "empty": " The limits hold without people, so only furniture may be counted.",
        None: "",
    }[goal.state]
    return [f"The times, before and after, are with {listed}.{state}"] if occupants else []
