"""The names for describing a room, which this namespace offers beside the methods."""

from acousim.io.rooms import read_room
from acousim.model.band_data import BandData
from acousim.model.room_parts import RoomObject, Surface

__all__ = ["BandData", "RoomObject", "Surface", "read_room"]
