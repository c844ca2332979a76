"""The manual's table of limits, against the numbers that the code enforces."""

import re
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

import pytest

import acousim as ac
from tests.samples.prediction import classroom

PAGE = (Path(__file__).parents[1] / "docs" / "limits.md").read_text("utf-8")
ROWS = dict(re.findall(r"^\| (?!What|\*)(.+?) \| (.+) \|$", PAGE, re.MULTILINE))
# These were measured, or are set by others.
NOT_OURS = {"Reading", "`analyze`", "`analyze_many`", "A survey's room"}
NOT_OURS |= {"A MATLAB variable that is written"}
SCALES = {"million": 1e6, "MHz": 1e6, "MB": 1e6, "GiB": 2**30, "km": 1e3, "kHz": 1e3}
SCALES |= {"cm": 1e-2, "mm": 1e-3}
POWERS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
ROOM, CLICK = classroom(), ac.ImpulseResponse([1.0] + [0.0] * 999, "8 kHz")
PLACES = {"sources": {"S": ["1 m"] * 3}, "receivers": {"R": ["2 m"] * 3}}


def numbers(text):
    text = re.sub(r"ISO [\d-]+|`.*?`|,(?=\d{3})", "", text).replace("−", "-")
    found = re.findall(r"(-?\d+(?:\.\d+)?(?:e[+-]\d+)?)([⁻⁰¹²³⁴-⁹]*) ?(\w*)", text)
    return [
        float(base) ** int(power.translate(POWERS) or 1) * SCALES.get(word, 1)
        for base, power, word in found
    ]


def const(module, *names):
    return [resolve_name(f"acousim.{module}:{name}") for name in names]


def refusals(call, *values):
    """The bound that the error names for each of these values."""
    bounds = []
    for value in values:
        with pytest.raises(ac.AcousimError, match=r"at (least|most)") as error:
            call(value)
        bounds.append(numbers(re.split(r"at least|at most", str(error.value))[1])[0])
    return bounds


def enforced():
    record, sweep = ac.measurement.record, ac.measurement.ExponentialSweep
    wool = ac.prediction.Candidate("stone_wool_50mm", on="ceiling")
    samples = const("measurement.excitations", "_MAX_SAMPLES")
    fractions = refusals(lambda x: ac.BandSet(x, "1 kHz", "1 kHz"), 0, 10**6)
    return {
        "Sample rate": refusals(partial(ac.ImpulseResponse, [1.0]), "1 Hz", "1e12 Hz"),
        "Band fraction": fractions * 2,
        "Band frequencies": refusals(lambda x: ac.BandSet(1, x, x), "1e-9 Hz", "1e12 Hz"),
        "A response": [
            *const("analysis.recording.reading", "_FEWEST_SAMPLES"),
            const("io.response.matlab.choice", "_SHORTEST")[0] - 1,
        ],
        "The samples' peak": const("arguments", "_LARGEST_SAMPLE")
        + const("campaign.steps", "_LARGEST_SPAN"),
        "`direct_to_reverberant`'s window": refusals(
            lambda x: ac.direct_to_reverberant(CLICK, window=x), "9 s"
        ),
        "Air": refusals(ac.Atmosphere, "1 K", "999 K")
        + refusals(lambda x: ac.Atmosphere(pressure=x), "1 Pa", "1e9 Pa"),
        "A campaign's responses": const("campaign.steps", "_FEWEST_SAMPLES")
        + refusals(lambda x: ac.campaign.Settings(length=x), "9999 s")
        + const("campaign.steps", "_MOST_AIR_DB")
        + const("campaign.files.output", "_LONGEST_NAME"),
        "Samples in a file": const("io.response.channels", "MAX_SAMPLES"),
        "A response as text": [8, *const("io.response.text.blocks", "_FREE_BYTES")],
        "Nesting": const("io.nesting", "MOST_LEVELS"),
        "Worker processes of a command": const("cli.workers", "_MOST_WORKERS"),
        "Tracing seats": const("prediction.seats.hybrid", "_MOST_BYTES", "GROUPS"),
        "An excitation with its repeats": [*samples, samples[0] // (60 * 48_000), 48_000],
        "An excitation's level": refusals(lambda x: sweep(level_db=x), -999, 9),
        "MLS order": refusals(lambda x: ac.measurement.MLS(order=x), 1, 99),
        "Listening": refusals(lambda x: record(duration=x), "9999 s")
        + refusals(lambda x: record(repeats=x), 9999)
        + refusals(lambda x: record(background=x), "1 ms", "9999 s"),
        "A calibrator": refusals(lambda x: ac.level_calibration(CLICK, level_db=x), 1, 999)
        + const("analysis.levels.calibrator", "_LOWEST_HZ"),
        "Spacing of a stereo pair": const("stereo.pair", "_WIDEST_M"),
        "A box's sides": refusals(
            lambda x: ac.Room.shoebox([x] * 3, walls="window", floor="window", ceiling="window"),
            "1e-9 m",
            "1e9 m",
        ),
        "A room": refusals(lambda x: ac.Room(x, ROOM.surfaces), "1e-20 m³", "1e20 m³")
        + refusals(partial(ac.Surface, "window"), "1e20 m²")
        + [const("criteria.targets", "HEIGHTS_M")[0][1]],
        "`count`": refusals(lambda x: ac.RoomObject("1 m²", count=x), 10**9)
        + refusals(lambda x: ac.prediction.Candidate("chair_wood", count=x), 10**9),
        "Absorption coefficient": [*const("model.material", "_MOST_ABSORPTION"), 1],
        "A data sheet's bands": const("io.table.data_sheet", "_LOWEST_HZ"),
        "A model": const("model.shape", "MOST_TRIANGLES")
        + const("io.room.shapes.faces", "MOST_BYTES")
        + const("io.room.shapes.obj", "_MOST_CORNERS"),
        "A floor plan": const("model.floor_plan", "_MOST_CORNERS"),
        "A model's or plan's size": const(
            "model.shape", "_LEAST_LENGTH_M", "_MOST_LENGTH_M", "_MOST_HEIGHT_M", "_FARTHEST_M"
        ),
        "`particles=`": refusals(lambda x: ac.predict(ROOM, particles=x), 1, 10**12)
        + const("prediction.particles", "_MOST_REFLECTIONS"),
        "`rays=`": refusals(lambda x: ac.simulate(ROOM, **PLACES, rays=x), 1, 10**12)
        + const("prediction.seats.hybrid", "_MOST_REFLECTIONS"),
        "Length of a trace to the seats": const(
            "prediction.seats.swarm", "_LONGEST_S", "_MOST_FREE_PATHS"
        ),
        "Order of image sources": const("prediction.seats.simulation", "_MOST_ORDER"),
        "Sources × receivers × bands": const("prediction.seats.simulation", "_MOST_ECHOGRAMS"),
        "A source or seat": const("model.places", "_ON_A_WALL_M")
        + const("prediction.seats.simulation", "_NEAREST_M"),
        "Points of a seat grid": const("model.places", "_MOST_GRID_POINTS"),
        "A synthesised response": const("prediction.synthesis", "_MOST_SAMPLES")
        + const("prediction.seats.response", "_MOST_SAMPLES"),
        "`room_modes`": const("prediction.modes", "_MOST_MODES"),
        "`coefficient_uncertainty`; a plan's `margin`": const(
            "prediction.methods", "_MOST_UNCERTAINTY"
        )
        + refusals(lambda x: ac.prediction.plan_treatment(ROOM, wool, "1 s", margin=x), "99 %"),
        "A batch": const("plot.reporting.measured", "_MOST_TABLES", "_MOST_LINES"),
        "`--decays`": const("plot.reporting.measured", "_MOST_DECAYS"),
        "A campaign": const("plot.reporting.campaigns", "_MOST_TABLES", "_MOST_DRAWN"),
        "Seats": const("plot.reporting.seats", "_MOST_MAPPED", "MOST_LISTED", "_MOST_BY_BAND"),
        "A workbook's sheet": [const("io.table.workbook", "_MOST_ROWS")[0] + 1],
    }


def test_the_table_gives_the_numbers_that_are_enforced():
    stated = {what: numbers(limit) for what, limit in ROWS.items() if what not in NOT_OURS}
    assert stated == {what: pytest.approx(limits) for what, limits in enforced().items()}
