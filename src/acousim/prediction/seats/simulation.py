"""One door to both methods of predicting seats."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from time import monotonic
from typing import Any, TypeAlias, TypeVar, get_args

import numpy as np

from acousim.analysis.figures.derived import schroeder_frequency
from acousim.arguments import FloatArray, choice, instance, shown, whole
from acousim.errors import AcousimError
from acousim.model.atmosphere import Atmosphere, speed_of_sound
from acousim.model.bands import BandSet, as_bands
from acousim.model.enclosure import coordinates
from acousim.model.flags import Flag
from acousim.model.geometry import Coordinates
from acousim.model.places import check_places, shape_of
from acousim.model.room import Room, as_room
from acousim.model.shape import as_point
from acousim.model.table import printable
from acousim.prediction.band_room import BandRoom, band_rooms
from acousim.prediction.methods import DEFAULT_BANDS, air_of
from acousim.prediction.seats.barron import barron, sabine_times
from acousim.prediction.seats.heard import Heard, Lanes, lanes_for, seat_fields
from acousim.prediction.seats.losses import joined, losses_of
from acousim.prediction.seats.result import Seat, SeatMethod, Simulation
from acousim.prediction.seats.talker import Radiator, Talker
from acousim.progress import progress_bar
from acousim.units import Metres, Seconds

T = TypeVar("T")
Point: TypeAlias = tuple[Metres, ...]

_MOST_ORDER = 10
_NEAREST_M = 0.01
# Seats times bands that are traced together, which bounds the memory.
_AT_ONCE = 4200
_MOST_ECHOGRAMS = 100_000


def simulate(
    room: Room,
    *,
    sources: Mapping[Any, Coordinates | Talker],
    receivers: Mapping[Any, Coordinates],
    bands: BandSet | None = None,
    method: SeatMethod = "hybrid",
    seed: int = 0,
    rays: int | None = None,
    order: int = 3,
    atmosphere: Atmosphere | None = None,
    air_absorption: bool = True,
    progress_bar: bool = True,
) -> Simulation:
    """EDT, T20, T30, C50, C80, D50, Ts, G, J_LF and the STI of each source at each receiver.

    :param sources: By name, x, y and z of an omnidirectional source, or a `Talker`.
    :param receivers: By name, x, y and z.
    :param bands: By default the octaves 125 Hz to 4 kHz. The STI takes its own besides.
    :param method: ``"hybrid"`` traces a box or a shaped room, with image sources and rays.
        ``"barron"`` takes any room, and needs only Sabine's time and the distances.
    :param seed: The same seed gives the same result, on any number of cores.
    :param rays: How many leave each source. By default rays are added until C80 is good to 0.2 dB
        and T30 to 1 % at every seat, or until they have made 100 million reflections.
    :param order: The most reflections of an image source. Rays carry what is beyond it.
    :param progress_bar: Whether a long run shows a bar on standard error.

    >>> room = ac.Room.shoebox(["8 m", "5 m", "3 m"], walls="wood_lining", floor="linoleum",
    ...                        ceiling="ceiling_tile", scattering=0.3)
    >>> result = ac.simulate(room, sources={"S": ["1 m", "2 m", "1.5 m"]},
    ...                      receivers={"back": ["7 m", "3 m", "1.2 m"]})
    >>> round(result["back"].sti.value, 1)
    0.8
    """
    room, method = as_room(room), choice(method, "method", get_args(SeatMethod))
    lanes = lanes_for(DEFAULT_BANDS if bands is None else as_bands(bands))
    air, seed = air_of(room, atmosphere), whole(seed, "seed")
    instance(air_absorption, "air_absorption", bool, "True or False")
    instance(progress_bar, "progress_bar", bool, "True or False")
    order = whole(order, "order", at_most=_MOST_ORDER)
    rays = None if rays is None else whole(rays, "rays", at_least=2000, at_most=10**9)
    voices = _named(sources, "source", _as_source)
    places = _named(receivers, "receiver", as_point)
    wavenumbers = 2 * np.pi * lanes.centres_hz / speed_of_sound(air)
    radiators = {name: Radiator(voice, wavenumbers) for name, voice in voices.items()}
    origins = {name: radiator.position for name, radiator in radiators.items()}
    _check_job(room, method, origins, places, lanes)
    room = check_places(room, origins, places)
    rooms = [band for each in lanes.sets for band in band_rooms(room, each, air, air_absorption)]
    modal, names = _modal_flags(room, rooms), list(places)
    blocks = -(-len(names) * len(wavenumbers) // _AT_ONCE)
    size, seats = -(-len(names) // blocks), []
    with _late_bar(progress_bar) as bar:
        hear: _Barron | _Hybrid = _Barron(rooms, lanes)
        if method == "hybrid":
            hear = _Hybrid(room, air, air_absorption, lanes, (order, rays, seed), bar)
        for stream, (source, voice) in enumerate(voices.items()):
            aim = voice.aim_m if isinstance(voice, Talker) else None
            at: dict[str, Any] = {
                "source_position": tuple(map(Metres, origins[source])),
                "aim": aim,
            }
            for block in (names[first : first + size] for first in range(0, len(names), size)):
                heard = hear(radiators[source], np.array([places[x] for x in block]), stream)
                heard = heard._replace(flags=list(map(tuple.__add__, heard.flags, modal)))
                seats += [
                    Seat(**fields, **at, source=source, receiver=name, position=places[name])
                    for name, fields in zip(block, seat_fields(heard, lanes), strict=True)
                ]
    lost, leaks = hear.lost[: lanes.asked], tuple(tuple(map(Metres, x)) for x in hear.leaks)
    return Simulation(tuple(seats), method, room, air, air_absorption, seed, hear.rays, lost, leaks)


class _Barron:
    rays, leaks = 0, ()

    def __init__(self, rooms: list[BandRoom], lanes: Lanes) -> None:
        self.rooms, self.asked, self.lost = rooms, lanes.asked, np.zeros(len(rooms))

    def __call__(self, source: Radiator, seats: FloatArray, stream: int) -> Heard:
        return barron(self.rooms, source, seats, self.asked)


class _Hybrid:
    """The tracer, with a tally of its rays over all sources. It is what loads numba."""

    def __init__(
        self,
        room: Room,
        air: Atmosphere,
        air_absorption: bool,
        lanes: Lanes,
        options: tuple[int, int | None, int],
        bar: Callable[[int, int], None],
    ) -> None:
        from acousim.prediction.seats.scene import scene_of
        from acousim.prediction.seats.tracer import Task

        shape, self.open_air = shape_of(room), room.open_air
        losses = joined(
            [losses_of(room, shape.materials, x, air, air_absorption) for x in lanes.sets]
        )
        c = speed_of_sound(air)
        self.task = Task(scene_of(shape), shape.materials, losses, lanes, c, *options, bar)
        self.rays, self.lost, self.leaks = 0, np.zeros(len(losses.flags)), np.empty((0, 3))

    def __call__(self, source: Radiator, seats: FloatArray, stream: int) -> Heard:
        from acousim.prediction.seats.hybrid import trace
        from acousim.prediction.seats.leaks import leak_flags, leak_places

        heard, rays, lost, flights = trace(self.task, source, seats, stream)
        self.rays, self.lost = self.rays + rays, np.maximum(self.lost, lost)
        if self.open_air or not len(flights):
            return heard
        self.leaks = np.vstack([self.leaks, leak_places(self.task.scene, flights)])
        return heard._replace(flags=list(map(tuple.__add__, heard.flags, leak_flags(lost))))


def _named(given: object, role: str, check: Callable[[Any, str], T]) -> dict[str, T]:
    if not isinstance(given, Mapping) or not given:
        raise AcousimError(
            f'{role}s must give each name its place, as in {{"{role[0].upper()}1": ["3 m", "4 m", '
            f'"1.2 m"]}}, not {shown(given)}.'
        )
    named: dict[str, T] = {}
    for key, place in given.items():
        if (name := str(key).strip()) in named or not name:
            raise AcousimError(f"each {role} needs a name of its own, unlike {shown(key)}.")
        named[name] = check(place, printable(f"{role} {name}"))
    return named


def _as_source(value: object, name: str) -> Talker | Point:
    return value if isinstance(value, Talker) else as_point(value, name)


def _check_job(
    room: Room,
    method: SeatMethod,
    sources: Mapping[str, FloatArray],
    receivers: Mapping[str, Point],
    lanes: Lanes,
) -> None:
    if method == "hybrid" and room.shape is None and room.size_m is None:
        raise AcousimError(
            "the method hybrid needs a room's shape, and this one has only a volume and surfaces. "
            'Use method="barron", or make it with ac.Room.from_shape or ac.Room.shoebox.'
        )
    if method == "barron" and room.open_air:
        raise AcousimError('the method barron needs a closed room. Use method="hybrid".')
    if (count := len(sources) * len(receivers) * lanes.asked) > _MOST_ECHOGRAMS:
        raise AcousimError(
            f"the sources, receivers and bands make {count:,} echograms, and the limit is "
            f"{_MOST_ECHOGRAMS:,}. Take fewer at a time."
        )
    for source, origin in sources.items():
        for receiver, place in receivers.items():
            if math.dist(origin, place) < _NEAREST_M:
                raise AcousimError(
                    printable(
                        f"receiver {receiver} and source {source} are both at "
                        f"{coordinates(place)}. Move one of them."
                    )
                )


def _modal_flags(room: Room, rooms: list[BandRoom]) -> list[tuple[Flag, ...]]:
    """A note on the bands below the Schroeder frequency of their own time by Sabine."""
    limits = (schroeder_frequency(Seconds(x), room.volume_m3) for x in sabine_times(rooms))
    return [
        (Flag.BELOW_SCHROEDER,) * (band.centre < limit.magnitude and not room.open_air)
        for band, limit in zip(rooms, limits, strict=True)
    ]


@contextmanager
def _late_bar(wanted: bool) -> Iterator[Callable[[int, int], None]]:
    """A progress bar that appears once the work has lasted two seconds."""
    start, bars = monotonic(), list[Callable[[int, int], None]]()
    with ExitStack() as stack:

        def report(done: int, total: int) -> None:
            if wanted and not bars and monotonic() - start > 2:
                bars.append(stack.enter_context(progress_bar("Tracing, in runs")))
            for bar in bars:
                bar(done, total)

        yield report
