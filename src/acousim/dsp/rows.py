"""Many like things at once: a named tuple of arrays, each with a row for every one of them.

A short response costs Python's time and not the processor's, so its bands, and the responses of a
data set, go through each step together. A row's result never depends on its neighbours: no sum may
run over padding, or across rows.
"""

import functools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray

Places: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = Places | Mask | slice | tuple[Places, Places | int]
Numbers = TypeVar("Numbers", float, FloatArray)
Table = TypeVar("Table", bound=tuple[Any, ...])
Key = TypeVar("Key", bound=Hashable)

# Larger arrays gain no more speed, and fall out of the processor's cache.
_AT_ONCE = 1 << 20


@functools.cache
def keep_freed_memory() -> None:
    """Spare each call the page faults for its arrays, which would be a third of its time.

    glibc gives freed memory back to the system, except for twice the largest block freed so far.
    The second block then comes from the heap, for which numpy asks for huge pages. Neither is
    touched, so they cost nothing.
    """
    for megabytes in (31, 30):
        np.empty(megabytes << 20, dtype=np.uint8)


def taken(table: Table, rows: Rows) -> Table:
    """Some rows of every column."""
    return type(table)(*(taken(x, rows) if isinstance(x, tuple) else x[rows] for x in table))


def put(table: Table, rows: Rows, new: Table) -> None:
    """Overwrite some rows of every column."""
    for column, part in zip(table, new, strict=True):
        if isinstance(column, tuple):
            put(column, rows, part)
        else:
            column[rows] = part


def joined(parts: Sequence[Any]) -> Any:
    """The rows of several tables or columns, one after another."""
    first = parts[0]
    if len(parts) == 1:
        return first
    if isinstance(first, tuple):
        return type(first)(*map(joined, zip(*parts, strict=True)))
    return np.concatenate(parts) if isinstance(first, np.ndarray) else first.joined(parts)


def running(ufunc: np.ufunc, rows: NDArray[Any], halvings: int = 3) -> NDArray[Any]:
    """``ufunc.accumulate`` along the rows, in their place.

    Each step of that waits for the one before, so most are saved by taking neighbours in pairs.
    """
    if not halvings:
        return np.asarray(ufunc.accumulate(rows, axis=1, out=rows))
    odd = running(ufunc, ufunc(rows[:, :-1:2], rows[:, 1::2]), halvings - 1)
    rows[:, 1::2], even = odd, rows[:, 2::2]
    ufunc(even, odd[:, : even.shape[1]], out=even)
    return rows


def grouped(keys: Iterable[Key]) -> dict[Key, list[int]]:
    """The places of each key."""
    places: dict[Key, list[int]] = {}
    for place, key in enumerate(keys):
        places.setdefault(key, []).append(place)
    return places


def portions(places: list[int], size: int) -> Iterator[list[int]]:
    """Rows of ``size`` numbers, as many at a time as are quickest."""
    step = max(1, _AT_ONCE // max(size, 1))
    return (places[first : first + step] for first in range(0, len(places), step))


def alike(lengths: Sequence[int]) -> Iterator[list[int]]:
    """Portions of rows that can be padded to one length without much waste."""
    places = sorted(range(len(lengths)), key=lengths.__getitem__, reverse=True)
    first = 0
    while first < len(places):
        longest = lengths[places[first]]
        stop = min(len(places), first + max(1, _AT_ONCE // max(longest, 1)))
        yield sorted(places[first:stop])
        first = stop
