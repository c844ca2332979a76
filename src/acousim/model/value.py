"""What every acousim value has in common."""

from collections import deque
from collections.abc import Hashable, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from acousim.units import Measure

V = TypeVar("V", bound="Value")
_MUTABLE = (np.ndarray, list)


class Value:
    """Frozen all the way down, equal by value, hashable, and still so after pickle.

    Subclass it under ``@frozen(eq=False, repr=False)``. Fields hold floats, measures, text,
    arrays, tuples and other values. The constructor must accept each stored field under the
    field's alias, since ``attrs.evolve`` and stored files go through it.
    """

    __slots__ = ()

    def __attrs_post_init__(self) -> None:
        for field in _fields(self):
            content = getattr(self, field.name)
            if isinstance(content, _MUTABLE):
                object.__setattr__(self, field.name, _frozen(content))

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self is other or _key(_contents(self)) == _key(_contents(other))

    def __hash__(self) -> int:
        return hash((type(self).__name__, _key(_contents(self))))

    def __reduce__(self) -> tuple[Any, ...]:
        # pickle and deepcopy would hand back writeable arrays.
        return _rebuild, (type(self), _contents(self))

    def __repr__(self) -> str:
        parts = (f"{field.alias}={brief(getattr(self, field.name))}" for field in _fields(self))
        return f"{type(self).__name__}({', '.join(parts)})"

    def _repr_html_(self) -> str:
        from acousim.model.field_table import field_table

        return field_table(self)


def _fields(value: Any) -> "tuple[attrs.Attribute[Any], ...]":
    return value.__attrs_attrs__  # type: ignore[no-any-return]


def _contents(value: object) -> tuple[object, ...]:
    return tuple(getattr(value, field.name) for field in _fields(value))


def _rebuild(cls: type[V], contents: tuple[object, ...]) -> V:
    value = object.__new__(cls)
    for field, content in zip(_fields(cls), contents, strict=True):
        object.__setattr__(value, field.name, content)
    Value.__attrs_post_init__(value)
    return value


def assembled(cls: type[V], *columns: Sequence[object]) -> list[V]:
    """Many values from a column for each field. Nothing is converted, checked or frozen."""
    values = list(map(object.__new__, [cls] * len(columns[0])))
    for field, column in zip(_fields(cls), columns, strict=True):
        deque(map(getattr(cls, field.name).__set__, values, column), maxlen=0)
    return values


def _frozen(content: NDArray[Any] | list[object]) -> object:
    return tuple(content) if isinstance(content, list) else read_only(content)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A copy on top of bytes, which cannot be made writeable again."""
    return np.frombuffer(array.tobytes(), dtype=array.dtype).reshape(array.shape)


def _key(content: object) -> Hashable:
    """Something hashable under which NaN equals NaN, and 0.0 equals -0.0."""
    if isinstance(content, np.ndarray):
        if content.dtype.kind == "f":
            content = np.where(np.isnan(content), np.nan, content + 0.0)
        return content.shape, content.tobytes()
    if isinstance(content, tuple):
        return tuple(_key(item) for item in content)
    if isinstance(content, float) and content != content:
        return "NaN"
    return content


def brief(content: object) -> str:
    """A field's content on one line."""
    if isinstance(content, Measure):
        return f"'{content.text}'"
    if isinstance(content, float):
        return f"{content:g}"
    if isinstance(content, str):
        return repr(str(content))
    if isinstance(content, np.ndarray):
        if content.ndim != 1 or content.size > 8:
            return f"<{' × '.join(map(str, content.shape))} values>"
        content = tuple(content.tolist())
    if isinstance(content, tuple):
        if len(content) > 8:
            return f"<{len(content)} items>"
        return f"({', '.join(map(brief, content))}{',' if len(content) == 1 else ''})"
    return repr(content)
