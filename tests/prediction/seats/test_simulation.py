import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import acousim as ac
from acousim.prediction.seats import hybrid, simulation
from tests.samples.prediction import KILOHERTZ, box, classroom, hall
from tests.samples.seats import SEAT, SOURCE, at, hear, shaped

ROOM = box((8, 5, 3), 0.15, 0.3)
ELL = ac.Shape.from_plan(
    [at(x, y) for x, y in [(0, 0), (9, 0), (9, 4), (4, 4), (4, 8), (0, 8)]], "3 m"
)
PLACES = {"sources": {"S": at(*SOURCE)}, "receivers": {"R": at(*SEAT)}}


def with_hole(side):
    """The L with a square hole about (6.5, 4, 1.5), in a wall that faces its notch."""
    x, z = (np.array([a, m - side / 2, m + side / 2, b]) for a, m, b in ((4, 6.5, 9), (0, 1.5, 3)))
    kept = [t for t in ELL.triangles_m if not (t[:, 1] == 4).all()]
    for i, k in [(i, k) for i in range(3) for k in range(3) if (i, k) != (1, 1)]:
        a, b, c, d = ([x[i + p], 4, z[k + q]] for p, q in ((0, 0), (1, 0), (1, 1), (0, 1)))
        kept += [[a, b, c], [a, c, d]]
    return ac.Shape(kept, [0] * len(kept), ["wall"])


@pytest.mark.parametrize("method", ["hybrid", "barron"])
def test_the_table_has_each_source_at_each_receiver(method):
    sources = {"A": at(*SOURCE), "B": ac.Talker(at(7, 1, 1.6), aim=at(0, 0, 1))}
    receivers = {"Row 1": ["4 m", "200 cm", "1.2 m"], 2: at(*SEAT)}
    result = ac.simulate(ROOM, sources=sources, receivers=receivers, method=method, rays=2000)
    frame = result.to_frame()
    assert list(frame.columns[:4]) == ["source", "receiver", "band_hz", "parameter"]
    assert " ".join(frame.parameter.unique()) == "EDT T20 T30 C50 C80 D50 Ts G J_LF STI"
    assert len(frame) == 4 * (9 * 6 + 1)
    assert frame.valid.all()
    assert frame.uncertainty.notna().all()
    seat = result["b", "row 1"]
    assert (seat.source, seat.receiver, seat.position_m) == ("B", "Row 1", (4, 2, 1.2))
    assert re.search(r"^Source B\..*\n.*\n *Row 1 .* 0\.\d\d", repr(result), re.MULTILINE)
    assert ac.average(result).t30["1 kHz"].valid
    with pytest.raises(ac.AcousimError, match="name a source and a receiver"):
        result["Row 1"]


def test_names_stay_text():
    receivers = {f"<b>{k}\x1b": at(2 + k, 2, 1) for k in range(4)}
    result = ac.simulate(ROOM, sources=PLACES["sources"], receivers=receivers, method="barron")
    assert "<b>" not in result._repr_html_()
    assert "\x1b" not in repr(result)


def test_the_sti_takes_its_own_bands():
    room = ac.Room.shoebox(
        at(8, 5, 3), walls="brick_bare", floor="linoleum", ceiling="ceiling_tile"
    )
    sets = (
        KILOHERTZ,
        ac.BandSet.third_octaves("400 Hz", "630 Hz"),
        ac.BandSet.octaves("63 Hz", "8 kHz"),
    )
    first, *others = (hear(room, bands=bands, air_absorption=True)["R"].sti for bands in sets)
    assert first.valid
    assert [x.magnitude for x in others] == pytest.approx([first.magnitude] * 2, abs=0.01)


def test_a_hole_is_measured_and_located():
    result = hear(shaped(with_hole(0.5), 0.01, 1.0), (1, 6, 1.4), (2, 2, 1.2), rays=4000)
    # In a diffuse field it takes its share of the absorption area.
    assert result.lost[0] == pytest.approx(0.25 / (0.25 + 206 * 0.01), rel=0.15)
    assert not result.to_frame().valid.any()
    assert "leaking" in result["R"].sti.flags
    assert np.median(np.linalg.norm(result.leaks.m_as("m") - [6.5, 4, 1.5], axis=1)) < 0.6
    place = re.search(r"hole.* near \((.*?)\) m", repr(result))[1]
    assert np.array(place.split(","), float) == pytest.approx([6.5, 4, 1.5], abs=0.6)
    assert "leaking" in ac.predict(result.room, KILOHERTZ, particles=2000).t30.flags[0]


@pytest.mark.parametrize(("side", "open_air"), [(0.15, False), (1.0, True)])
def test_a_small_hole_or_one_that_is_meant_leaves_the_figures_valid(side, open_air):
    result = hear(shaped(with_hole(side), 0.1, 0.5, open_air=open_air), (1, 6, 1.4), (2, 2, 1.2))
    assert result.lost[0] > 0
    assert result.to_frame().valid.all()
    assert "hole" not in repr(result)
    assert ac.predict(result.room, KILOHERTZ, particles=2000).t30.valid[0]


def test_round_a_corner_time_counts_from_the_first_arrival():
    seat = hear(shaped(ELL, 0.2, 0.3), (8, 3, 1.5), (3, 7, 1.5))["R"]
    assert seat.c80.valid[0]
    assert "no_line_of_sight" in seat.c80.flags[0]
    # No way is shorter than that round the corner, and the mirror path by two walls is longer.
    assert (
        np.hypot(4, 1) + np.hypot(1, 3) - 0.3 < 343.2 * seat.echogram.arrival_s < np.hypot(11, 10)
    )
    assert all(x.order for x in seat.echogram.reflections)


@pytest.mark.parametrize("method", ["hybrid", "barron"])
@pytest.mark.parametrize("absorption", [0, 0.002])
def test_a_tail_that_was_not_traced_far_enough_is_not_valid(method, absorption):
    seat = hear(box((40, 30, 20), absorption, 0.5), method=method, rays=None)["R"]
    for figure in (seat.t30["1 kHz"], seat.c80["1 kHz"], seat.g["1 kHz"], seat.sti):
        assert not figure.valid
        assert "short_trace" in figure.flags


def test_a_room_that_absorbs_nothing_has_no_mean_decay():
    room = shaped(ac.Shape.box(at(40, 30, 20)), 0, 0.5)
    assert "no_decay" in still_air(room).t30.flags[0]


def still_air(room):
    return ac.predict(room, KILOHERTZ, air_absorption=False, particles=1000)


def test_a_trace_that_ends_at_its_cap_says_so(monkeypatch):
    room = box((40, 30, 4), [0.1] * 5 + [0.9], 0.1)
    monkeypatch.setattr(hybrid, "_MOST_REFLECTIONS", 1)
    t30 = hear(room, seat=(35, 25, 1), rays=None)["R"].t30["1 kHz"]
    assert t30.sigma > 0.01 * t30.magnitude
    assert {"imprecise", "few_particles"} & set(t30.flags)


def test_many_seats_are_traced_in_blocks_and_each_to_the_goal(monkeypatch):
    monkeypatch.setattr(simulation, "_AT_ONCE", 7 * 30)
    seats = ac.seat_grid(ROOM, "floor")
    result = ac.simulate(ROOM, sources=PLACES["sources"], receivers=seats, bands=KILOHERTZ)
    assert result.receivers == tuple(seats)
    assert max(seat.t30.sigmas[0] / seat.t30.magnitudes[0] for seat in result) <= 0.01
    for seat in result:
        distance = np.linalg.norm(np.subtract(seat.position_m, SOURCE))
        assert 343.2 * seat.echogram.arrival_s == pytest.approx(distance, rel=1e-3)


def test_a_long_run_shows_its_progress(monkeypatch, capsys):
    clock = iter(range(0, 10**6, 3))
    monkeypatch.setattr(simulation, "monotonic", lambda: next(clock))
    monkeypatch.setattr("time.monotonic", lambda: next(clock))
    hear(ROOM, rays=2000)
    assert "Tracing" not in capsys.readouterr().err
    hear(ROOM, rays=2000, progress_bar=True)
    assert "16 of 16" in capsys.readouterr().err


def test_without_a_method_each_kind_of_room_gets_its_own():
    ell = shaped(ELL, 0.2, 0.3)
    methods = [
        ac.predict(x, KILOHERTZ, particles=1000).method for x in (ROOM, ell, hall(200, (230, 0.2)))
    ]
    assert methods == ["sea", "particles", "sabine"]
    target = ac.prediction.Target.up_to("5 s", KILOHERTZ)
    treatment = ac.prediction.solve_area(ell, "ceiling_tile", "ceiling", target)
    assert treatment.prediction.method == "particles"
    with pytest.raises(ac.AcousimError, match=r"sea needs a box.*particles"):
        ac.predict(ell, method="sea")


@pytest.mark.parametrize(
    ("room", "options", "message"),
    [
        (hall(200, (230, 0.2)), {}, 'method="barron"'),
        (ROOM, {"method": "baron"}, "Did you mean 'barron'"),
        (ROOM, {"receivers": {"far": at(9, 1, 1)}}, "receiver far at .* outside"),
        (ROOM, {"receivers": {"R": at(*SOURCE)}}, "receiver R and source S are both at"),
        (ROOM, {"receivers": {"R": at(1, 1)}}, "receiver R must be x, y and z"),
        (ROOM, {"receivers": {"R": [1, 1, 1]}}, "receiver R"),
        (ROOM, {"receivers": {1: at(1, 1, 1), "1": at(2, 1, 1)}}, "a name of its own"),
        (ROOM, {"sources": [at(1, 1, 1)]}, "sources must give each name its place"),
        (ROOM, {"sources": {}}, "sources must give each name its place"),
        (ROOM, {"rays": 10}, "rays must be at least"),
        (ROOM, {"order": 50}, "order must be at most"),
    ],
)
def test_misuse_is_named(room, options, message):
    with pytest.raises(ac.AcousimError, match=message):
        ac.simulate(room, **PLACES | options)


def test_a_talker_must_face_somewhere():
    with pytest.raises(ac.AcousimError, match="own position"):
        ac.Talker(at(1, 1, 1), aim=at(1, 1, 1))


def run(script, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_only_the_tracer_loads_numba():
    script = f"""
import sys, acousim as ac, acousim.cli.predict
room = ac.from_json({ac.to_json(classroom())!r})
ac.predict(room)
ac.simulate(room, sources={{1: ["1 m"] * 3}}, receivers={{1: ["2 m"] * 3}}, method="barron")
print("numba" in sys.modules)"""
    assert run(script).stdout == "False\n"


def test_a_kernel_compiles_once_and_says_so_where_the_package_cannot_be_written_to(tmp_path):
    shutil.copytree(
        Path(ac.__file__).parent, tmp_path / "acousim", ignore=shutil.ignore_patterns("__pycache__")
    )
    kernel = tmp_path / "acousim" / "prediction" / "seats" / "kernel"
    # A file in the cache folder's place stops even root.
    (kernel / "__pycache__").touch()
    (kernel / "small.py").write_text("from .compiling import kernel\n@kernel\ndef one(): return 1")
    script = "from acousim.prediction.seats.kernel.small import one; one()"
    home = tmp_path / "home"
    variables = {"PYTHONPATH": str(tmp_path), "HOME": str(home), "XDG_CACHE_HOME": str(home)}
    home.touch()
    assert "NUMBA_CACHE_DIR" in run(script, **variables).stderr
    home.unlink()
    first, second = (run(script, **variables).stderr for _ in range(2))
    assert "compiling the ray tracer" in first
    assert "kept for later" in first
    assert not second
