"""A tree of bounding boxes over triangles, and the nearest triangle along a ray.

Long triangles stay whole, since splitting them makes the tree no faster.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray
from acousim.prediction.seats.kernel.compiling import inner, kernel
from acousim.prediction.seats.kernel.lanes import (
    BOXES,
    CHILD,
    HIGH,
    LOW,
    TRIANGLES,
    boxes_entered,
    lowest_bit,
    scratch,
    triangles_hit,
)

Vector: TypeAlias = tuple[float, float, float]
Nodes: TypeAlias = NDArray[np.float32]
Integers: TypeAlias = NDArray[np.int64]

SLICES = 16
# From this depth on, ranges are halved, so that no model can make the tree deeper than the stack.
_BALANCED_FROM, _STACK = 30, 64 * BOXES
# A hit lies this far before its triangle, and so is never on the wrong side of it.
_SHORT_M = 1e-7


@inner
def single(vector: Vector) -> tuple[np.float32, np.float32, np.float32]:
    """In single precision."""
    return np.float32(vector[0]), np.float32(vector[1]), np.float32(vector[2])


@inner
def nearest(
    nodes: Nodes, leaves: FloatArray, origin: Vector, direction: Vector
) -> tuple[float, int, int]:
    """The distance to the first triangle, its leaf and its lane. Without one, the leaf is −1."""
    waiting, ahead = scratch(np.int64, _STACK), scratch(np.float32, _STACK)
    entries, distances = scratch(np.float32, BOXES), scratch(np.float64, TRIANGLES)
    start = single(origin)
    inverse = (
        np.float32(1) / np.float32(direction[0] + 1e-20),
        np.float32(1) / np.float32(direction[1] + 1e-20),
        np.float32(1) / np.float32(direction[2] + 1e-20),
    )
    best, leaf, lane, item, top = 1e30, -1, 0, 0, 0
    while True:
        if item >= 0:
            bits, bottom = boxes_entered(nodes, item, start, inverse, best, entries), top
            while bits:
                box = lowest_bit(bits)
                bits &= bits - 1
                place = top
                while place > bottom and ahead[place - 1] < entries[box]:
                    waiting[place], ahead[place] = waiting[place - 1], ahead[place - 1]
                    place -= 1
                waiting[place] = int(nodes[np.uint64(item), CHILD, np.uint64(box)])
                ahead[place] = entries[box]
                top += 1
        else:
            bits = triangles_hit(leaves, ~item, origin, direction, best, distances)
            while bits:
                hit = lowest_bit(bits)
                bits &= bits - 1
                if distances[hit] < best:
                    best, leaf, lane = distances[hit], ~item, hit
        top -= 1
        while top >= 0 and ahead[top] > best:
            top -= 1
        if top < 0:
            return (best - _SHORT_M if best > _SHORT_M else 0.0), leaf, lane
        item = waiting[top]


@kernel
def cast(
    nodes: Nodes, leaves: FloatArray, rays: FloatArray, distances: FloatArray, slots: Integers
) -> None:
    """`nearest` for rows of an origin and a direction. A ray that hits nothing gets no slot."""
    for i in range(len(rays)):
        origin = rays[i, 0], rays[i, 1], rays[i, 2]
        way, leaf, lane = nearest(nodes, leaves, origin, (rays[i, 3], rays[i, 4], rays[i, 5]))
        distances[i], slots[i] = way, (leaf * TRIANGLES + lane if leaf >= 0 else -1)


@kernel
def build(
    boxes: FloatArray, nodes: Nodes, spans: Integers, slots: Integers, work: FloatArray
) -> tuple[int, int]:
    """Fill ``nodes``, and ``slots`` with each leaf's triangles. Returns how many there are.

    ``boxes`` has a row for each triangle, which is moved about: its lower corner, its negated
    upper corner and its number. ``spans`` has each node's first row, last row and depth.
    """
    firsts, stops = scratch(np.int64, BOXES), scratch(np.int64, BOXES)
    node, node_count, leaf_count = 0, 1, 0
    while node < node_count:
        firsts[0], stops[0], parts, widest = spans[node, 0], spans[node, 1], 1, 0
        _bound(boxes, firsts[0], stops[0], work, parts - 1)
        while parts < BOXES and stops[widest] - firsts[widest] > TRIANGLES:
            balanced = spans[node, 2] >= _BALANCED_FROM
            middle = _split(boxes, firsts[widest], stops[widest], work, balanced)
            firsts[parts], stops[parts], stops[widest] = middle, stops[widest], middle
            _bound(boxes, firsts[widest], middle, work, widest)
            _bound(boxes, middle, stops[parts], work, parts)
            parts += 1
            largest = -1.0
            for part in range(parts):
                if stops[part] - firsts[part] > TRIANGLES and _area(work, part) > largest:
                    widest, largest = part, _area(work, part)
        for part in range(parts):
            for axis in range(3):
                nodes[node, LOW + axis, part] = work[part, axis]
                nodes[node, HIGH + axis, part] = -work[part, 3 + axis]
            if stops[part] - firsts[part] > TRIANGLES:
                spans[node_count, 0], spans[node_count, 1] = firsts[part], stops[part]
                spans[node_count, 2] = spans[node, 2] + 1
                nodes[node, CHILD, part] = node_count
                node_count += 1
            else:
                for row in range(firsts[part], stops[part]):
                    slots[leaf_count, row - firsts[part]] = boxes[row, 6]
                nodes[node, CHILD, part] = ~leaf_count
                leaf_count += 1
        node += 1
    return node_count, leaf_count


# The rows of ``work`` after the node's own boxes: a running box, and a box for each slice.
_RUNNING, _SLICE = BOXES, BOXES + 1
WORK_ROWS = _SLICE + SLICES


@inner
def _split(boxes: FloatArray, first: int, stop: int, work: FloatArray, balanced: bool) -> int:
    """Part some rows where the areas of the two halves, times their triangles, are least."""
    counts, costs = scratch(np.int64, SLICES), scratch(np.float64, SLICES)
    least, best_axis, best_slice, best_low, best_scale = math.inf, -1, 0, 0.0, 0.0
    # A constant would have numba compile each function once more for that very number.
    running = int(np.int64(_RUNNING))
    for axis in range(0 if balanced else 3):
        low, high = math.inf, -math.inf
        for row in range(first, stop):
            centre = boxes[row, axis] - boxes[row, 3 + axis]
            low, high = centre if centre < low else low, centre if centre > high else high
        scale = SLICES * 0.999 / (high - low + 1e-9)
        for part in range(SLICES):
            counts[part] = 0
            _bound(boxes, first, first, work, _SLICE + part)
        for row in range(first, stop):
            part = int((boxes[row, axis] - boxes[row, 3 + axis] - low) * scale)
            counts[part] += 1
            _grow(boxes, row, work, _SLICE + part)
        for backwards in range(2):
            _bound(boxes, first, first, work, running)
            count = 0
            for step in range(SLICES - 1):
                part = SLICES - 1 - step if backwards else step
                _grow(work, _SLICE + part, work, running)
                count += counts[part]
                cost = _area(work, running) * ((count + TRIANGLES - 1) // TRIANGLES)
                if not backwards:
                    costs[part + 1] = cost
                elif 0 < count < stop - first and cost + costs[part] < least:
                    least, best_axis, best_slice = cost + costs[part], axis, part
                    best_low, best_scale = low, scale
    if best_axis < 0:
        return (first + stop) // 2
    middle = first
    for row in range(first, stop):
        if (boxes[row, best_axis] - boxes[row, 3 + best_axis] - best_low) * best_scale < best_slice:
            for k in range(7):
                boxes[row, k], boxes[middle, k] = boxes[middle, k], boxes[row, k]
            middle += 1
    return middle


@inner
def _bound(boxes: FloatArray, first: int, stop: int, work: FloatArray, into: int) -> None:
    for k in range(6):
        work[into, k] = 1e30
    for row in range(first, stop):
        _grow(boxes, row, work, into)


@inner
def _grow(boxes: FloatArray, row: int, work: FloatArray, into: int) -> None:
    for k in range(6):
        work[into, k] = boxes[row, k] if boxes[row, k] < work[into, k] else work[into, k]


@inner
def _area(work: FloatArray, row: int) -> float:
    x, y, z = work[row, 0] + work[row, 3], work[row, 1] + work[row, 4], work[row, 2] + work[row, 5]
    return x * y + y * z + z * x  # type: ignore[no-any-return]
