"""`acousim predict`."""

import textwrap
from pathlib import Path
from typing import Any, Literal

from attrs import evolve

from acousim.arguments import choice
from acousim.cli import complain
from acousim.cli.output import (
    Client,
    Date,
    Format,
    Title,
    check_documents,
    emit,
    output_format,
    say,
)
from acousim.cli.planning import WithCalibration, calibrated, wishes
from acousim.cli.seats import WithSeats, lacking, one_seat, seat_method, write_response
from acousim.errors import AcousimError
from acousim.io.files import file_error
from acousim.io.room.files import read_room_file
from acousim.model.bands import BandSet
from acousim.model.room import Room, describe
from acousim.model.table import printable
from acousim.prediction.band_room import ASSUMED_SCATTERING, without_scattering
from acousim.prediction.checks import target_for
from acousim.prediction.comparison import MethodComparison, compare
from acousim.prediction.methods import air_of, as_method, methods_for
from acousim.prediction.planning.plan import TreatmentPlan
from acousim.prediction.planning.planner import plan_treatment
from acousim.prediction.result import Method
from acousim.prediction.seats.result import SeatMethod
from acousim.prediction.seats.simulation import simulate
from acousim.prediction.treatment import Treatment, solve_area

_BANDS = {
    "octave": BandSet.octaves("125 Hz", "4 kHz"),
    "third": BandSet.third_octaves("100 Hz", "5 kHz"),
}


def predict(
    file: Path,
    /,
    *,
    bands: Literal["octave", "third"] = "octave",
    method: Literal[Method, SeatMethod] | None = None,
    target: str | None = None,
    add: str | None = None,
    on: str = "ceiling",
    margin: str | None = None,
    no_plan: bool = False,
    format: Format | None = None,
    out: Path | None = None,
    report: Path | None = None,
    title: Title = None,
    client: Client = None,
    date: Date = None,
    no_seats: bool = False,
    seed: int = 0,
    rays: int | None = None,
    wav: Path | None = None,
    seat: str | None = None,
    source: str | None = None,
) -> None:
    """Reverberation times of a room in a TOML file, and what its seats hear.

    A file with [measured] is calibrated first, and one with [treatment] gets a plan of what to buy.

    Args:
        file: The room.
        bands: Octaves from 125 Hz to 4 kHz, or their thirds.
        method: The method whose check is shown, or that --add uses: sea for a box, particles for
            a model, else sabine. Or the seats': hybrid traces them, barron takes their distances.
        target: "DIN 18041 A1" to A5, B2 to B5, "ANSI S12.60", a time like "0.6 s", or
            "Tmf 0.6 s". Overrides the file's.
        add: Find the area of this material that reaches the target.
        on: The face that --add covers.
        margin: How far inside the limits a plan should lie, such as "10 %".
        no_plan: Leave out the file's treatment.
        format: A table to read, or every figure as CSV or JSON.
        out: A file to write. Its ending, .txt, .csv, .json or .xlsx, sets the format.
        report: An HTML page to write, with the tables and figures.
        no_seats: Leave out the file's sources and receivers.
        seed: Another seed draws other rays.
        rays: How many leave each source. By default, until C80 is good to 0.2 dB and T30 to 1 %.
        wav: A file to write one seat's impulse response to, from 63 Hz to 16 kHz.
        seat: The receiver for --wav, if there are several.
        source: The source for --wav, if there are several.
    """
    described = read_room_file(file)
    room, materials, places, inputs, *_ = described
    form = output_format(format, out, inputs)
    cover = {"title": title, "client": client, "date": date}
    check_documents(form, out, report, inputs, decays=False, **cover)
    room = room if target is None else evolve(room, target=target)
    by_seat: SeatMethod | None = None
    if method in ("hybrid", "barron"):
        by_seat, method = method, None
    if (missing := lacking(places)) and (by_seat or rays is not None or wav):
        raise file_error(file, f"there are no seats to predict. Add {missing}.")
    heard = one_seat(places, wav, seat, source, inputs)
    material = None if add is None else materials[choice(add, "--add: the material", materials)]
    if material is None and on != "ceiling":
        raise AcousimError("--on needs --add, the material to put there.")
    if no_plan and (add or margin):
        raise AcousimError("--no-plan does not go with --add or --margin. Leave one out.")
    wanted = {} if no_plan else wishes(described, material, on, margin)
    if "candidates" in wanted:
        target_for(room)
    elif wanted:
        raise file_error(file, "there are no candidates. Add [[treatment.candidates]], or --add.")
    fit = None
    if described.measured:
        fit = calibrated(described._replace(room=room), _BANDS[bands], method, seed)
        room = fit.room
    result: MethodComparison | Treatment | TreatmentPlan
    if material is not None and fit is None and wanted.keys() <= {"candidates"}:
        result = treatment = solve_area(room, material, on, method=method, seed=seed)
        room = treatment.room
    elif wanted:
        result = plan = plan_treatment(fit or room, **wanted, method=method, seed=seed)
        room = plan.room
    else:
        # Fitted coefficients hold only for the method that they were fitted with.
        methods = [as_method(method, room), *(methods_for(room) if fit is None else ())]
        result = compare(room, _BANDS[bands], methods=methods, seed=seed)
    options: dict[str, Any] = {"method": seat_method(room, by_seat), "seed": seed, "rays": rays}
    seats = None
    if not (missing or no_seats):
        seats = simulate(room, **places, bands=_BANDS[bands], **options)
    if wav is not None and heard is not None:
        write_response(wav, room, heard, **options)
    # A page, a workbook or JSON holds one result. A plan has its calibration within it.
    chief = fit if fit is not None and isinstance(result, MethodComparison) else result
    if report is not None:
        from acousim.plot.reporting import writing

        writing.report(report, chief, title=title, client=client, date=date, seats=seats)
    if form == "table" and out is None:
        say(introduction(room), end="\n\n")
    whole = result if fit is None else WithCalibration(fit, result)
    if form == "workbook":
        emit(chief, form, out, inputs, seats=seats, **cover)
    elif form != "json":
        emit(whole if seats is None else WithSeats(whole, seats), form, out, inputs)
    else:
        emit(
            chief if seats is None or isinstance(chief, TreatmentPlan) else seats, form, out, inputs
        )
    if missing and any(places.values()):
        complain(f"no seats were predicted, since {file} has no {missing}.")


def introduction(room: Room) -> str:
    """The room, its air, and what was assumed or left out."""
    air = air_of(room, None)
    lines = [describe(room), f"Air at {air.temperature_k.text} and {air.humidity_percent.text}."]
    if assumed := without_scattering(room):
        faces = ", ".join(dict.fromkeys(s.face or s.material.name or "a surface" for s in assumed))
        lines.append(
            f"A scattering of {ASSUMED_SCATTERING} was assumed on {printable(faces)}. It decides "
            "the result where absorption is uneven: set it with the key scattering."
        )
    reached = {surface.face for surface in room.surfaces if surface.area_m2}
    if room.shape and (hidden := [x for x in room.shape.materials if x not in reached]):
        lines.append(f"No sound reaches {printable(', '.join(hidden))}: covered, or outside.")
    if room.size_m is None and room.shape is None and room.method is None:
        lines.append("The room is not a box, so only sabine, eyring and millington apply.")
    if room.target is None:
        lines.append('There is no target to check. Add target = "DIN 18041 A3", or use --target.')
    return "\n".join(textwrap.fill(line, 96) for line in lines)
