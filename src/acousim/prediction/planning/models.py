"""What calibration and the planner ask of the methods."""

from __future__ import annotations

import numpy as np

from acousim.model.bands import BandSet
from acousim.model.material import Material
from acousim.model.room import Room
from acousim.model.room_parts import Surface
from acousim.prediction.band_room import band_rooms
from acousim.prediction.methods import air_of, as_method, methods_for, predict
from acousim.prediction.result import Method, Prediction
from acousim.units import CubicMetres, SquareMetres

_ALL_SURFACES = "all surfaces"
# S / V^(2/3) of a box of 3 : 2 : 1, and the scattering of a furnished room.
_SURFACE, _FURNISHED = 6.66, 0.4


def best_method(method: object, room: Room) -> Method:
    """The one that was asked for, else the room's own, else the tracer if it can take the room."""
    if method is None and room.method is None and traceable(room):
        return "particles"
    return as_method(method, room)


def traceable(room: Room) -> bool:
    """Whether a room has a geometry."""
    return "particles" in methods_for(room)


def rough_trace(room: Room, bands: BandSet, seed: int) -> Prediction:
    """A trace that is good to about 1.5 %, in a fraction of the usual time."""
    rooms = band_rooms(room, bands, air_of(room, None), air_absorption=False)
    # A live room takes many reflections, but its particles differ little.
    count = np.clip(25_000 * np.mean([band.mean_absorption for band in rooms]), 1000, 6000)
    return predict(room, bands, method="particles", seed=seed, particles=int(round(count, -2)))


def bare_volume(volume: object) -> Room:
    """A room of usual proportions, which has yet to be calibrated."""
    size = CubicMetres.of(volume, "volume", above=0, plausible=(10, 1e6))
    surface = Surface(Material(0.1), SquareMetres(_SURFACE * size ** (2 / 3)), _ALL_SURFACES)
    return Room(size, [surface], scattering=_FURNISHED)


def is_bare_volume(room: Room) -> bool:
    """Whether nothing is known of a room's surfaces, which are then one."""
    return not traceable(room) and [surface.face for surface in room.surfaces] == [_ALL_SURFACES]
