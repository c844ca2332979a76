"""The air around each seat, in which rays are counted.

It is a sphere that grows with a ray's path, as a beam does. What the seat cannot see is cut away,
and the volume that is left is known exactly, so a sphere that meets a wall does not read low.
There is no "diffuse rain": it would cost a ray for each hit and seat, and serve only the share s.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray
from acousim.prediction.seats.kernel import rays
from acousim.prediction.seats.kernel.lanes import SEATS
from acousim.prediction.seats.kernel.rays import CELLS, SIZES
from acousim.prediction.seats.kernel.tree import Integers
from acousim.prediction.seats.scene import Scene

# The radius over the path, where image sources carry at least two orders.
_OPENING = 0.05
# The full radius, and the part of it that may be lopsided, in mean free paths.
_RADIUS, _LOPSIDED = 0.4, 0.125


class Listeners(NamedTuple):
    """Seats as the kernel takes them."""

    centres: NDArray[np.float32]
    """By group, axis and seat. The last group is filled up with NaN."""
    seats: FloatArray
    """The rows are named in `rays`."""
    depths: NDArray[np.float32]
    """The square of how far each seat's air reaches in each cell."""
    volumes: FloatArray
    """The volume of that air within each size of sphere."""
    radius_m: float
    opening: float

    def timed(self, zeros_m: FloatArray) -> Listeners:
        """The same with other paths at time zero."""
        seats = self.seats.copy()
        seats[rays.ZERO] = zeros_m
        return self._replace(seats=seats)

    def only(self, seats: Integers) -> Listeners:
        """Some of them."""
        table, depths, volumes = self.seats[:, seats], self.depths[seats], self.volumes[seats]
        return Listeners(_in_groups(table), table, depths, volumes, self.radius_m, self.opening)


NOBODY = Listeners(
    np.zeros((0, 3, SEATS), np.float32),
    np.zeros((rays.SEAT_ROWS, 0)),
    np.zeros((0, 0), np.float32),
    np.zeros((0, 0)),
    1.0,
    0.0,
)


def listeners_at(
    scene: Scene, seats: FloatArray, source: FloatArray, free_path_m: float, order: int
) -> Listeners:
    """Seats that face a source, with time zero at its distance."""
    corners, solid_angles = _cube()
    radius = _RADIUS * free_path_m
    seen = np.minimum(scene.distances(seats[:, None, None, None, None], corners), radius)
    seen = np.minimum(seen[..., 1:, :], seen[..., :-1, :])
    seen = np.minimum(seen[..., 1:], seen[..., :-1])
    # Cut away as much on the opposite side, or a seat under a balcony would hear the open hall.
    depths = np.minimum(seen, np.maximum(seen[:, :, ::-1], _LOPSIDED * free_path_m))
    depths = depths.reshape(len(seats), -1)
    cubes, spheres = depths**3, (radius * np.arange(1, SIZES + 1) / SIZES) ** 3
    volumes = [np.einsum("ij,j", np.minimum(cubes, cube), solid_angles) / 3 for cube in spheres]
    table = np.empty((rays.SEAT_ROWS, len(seats)))
    table[:3], table[rays.ZERO] = seats.T, np.linalg.norm(seats - source, axis=1)
    table[rays.SIDEWAYS : rays.CLEAR] = sideways(seats, source).T[:2]
    table[rays.CLEAR], table[rays.EARLIEST] = depths.min(axis=1), np.inf
    # A sphere blurs a beam's edges, which shows if the strong first reflections are left to it.
    opening = _OPENING * min(1, (order + 1) / 3)
    squares = np.square(depths, dtype=np.float32)
    return Listeners(_in_groups(table), table, squares, np.column_stack(volumes), radius, opening)


def sideways(seats: FloatArray, source: FloatArray) -> FloatArray:
    """The level axis through the ears of listeners who face the source."""
    facing = np.arctan2(source[1] - seats[:, 1], source[0] - seats[:, 0])
    return np.column_stack([-np.sin(facing), np.cos(facing), np.zeros(len(seats))])


def _in_groups(table: FloatArray) -> NDArray[np.float32]:
    centres = np.pad(table[:3], [(0, 0), (0, -table.shape[1] % SEATS)], constant_values=np.nan)
    return centres.reshape(3, -1, SEATS).transpose(1, 0, 2).astype(np.float32, order="C")


@functools.cache
def _cube() -> tuple[FloatArray, FloatArray]:
    """The directions of the cells' corners, by axis, sign, row and column; their solid angles."""
    u, v = np.meshgrid(*[np.linspace(-1, 1, CELLS + 1)] * 2, indexing="ij")
    lengths = np.sqrt(1 + u * u + v * v)
    face = np.stack([np.ones_like(u), u, v], axis=-1) / lengths[..., None]
    corners = np.array([[sign * np.roll(face, axis, -1) for sign in (1, -1)] for axis in range(3)])
    angles = np.diff(np.diff(np.arctan(u * v / lengths), axis=0), axis=1)
    return corners, np.tile(angles.ravel(), 6)
