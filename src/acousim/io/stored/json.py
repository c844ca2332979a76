"""Values and results as versioned JSON."""

import importlib
import json
from collections.abc import Iterator
from typing import TypeVar, overload

from acousim.arguments import instance, shown
from acousim.errors import AcousimError
from acousim.io.files import PathLike, as_path, file_error, read_text, write_text
from acousim.io.nesting import parsed
from acousim.io.stored.converter import structure, unstructure
from acousim.model.value import Value

V = TypeVar("V", bound=Value)

FORMAT_VERSION = 1
_ENVELOPE = {"format", "version", "type", "value"}
_NAMESPACES = (
    "acousim",
    "acousim.campaign",
    "acousim.measurement",
    "acousim.prediction",
    "acousim.stereo",
    "acousim.survey",
)


def to_json(value: Value) -> str:
    """Any acousim value or result as JSON, from which `from_json` rebuilds an equal one.

    >>> ac.from_json(ac.to_json(ac.Atmosphere(humidity="40 %")))
    Atmosphere(temperature='20 degC', humidity='40 %', pressure='101.325 kPa')
    """
    instance(value, "value", Value, "one acousim value or result")
    envelope = {"format": "acousim", "version": FORMAT_VERSION, "type": type(value).__name__}
    return json.dumps(envelope | {"value": unstructure(value)}, allow_nan=False)


@overload
def from_json(text: str) -> Value: ...
@overload
def from_json(text: str, kind: type[V]) -> V: ...
def from_json(text: str, kind: type[Value] = Value) -> Value:
    """The value that `to_json` wrote. With ``kind``, any other type is an error."""
    try:
        data = parsed(json.loads, instance(text, "text", str, "JSON text; ac.load opens a file"))
    except json.JSONDecodeError as error:
        raise AcousimError(f"this is not complete JSON ({error}). Save it again.") from None
    if not isinstance(data, dict) or data.get("format") != "acousim" or set(data) != _ENVELOPE:
        raise AcousimError(
            "this JSON was not written by acousim: it needs exactly the keys format, version, "
            "type and value. Write it with ac.save or ac.to_json."
        )
    check_version(data["version"])
    stored = _value_type(data["type"])
    if not issubclass(stored, kind):
        raise AcousimError(f"this JSON holds the type {stored.__name__}, not {kind.__name__}.")
    return structure(data["value"], stored)


def save(path: PathLike, value: Value) -> None:
    """Write a value or result to a JSON file, atomically."""
    if as_path(path).suffix.casefold() != ".json":
        # This also keeps a slip of the hand from replacing a measurement.
        raise file_error(as_path(path), "ac.save writes JSON. End the name in .json.")
    write_text(path, to_json(value) + "\n")


@overload
def load(path: PathLike) -> Value: ...
@overload
def load(path: PathLike, kind: type[V]) -> V: ...
def load(path: PathLike, kind: type[Value] = Value) -> Value:
    """Open what `save` wrote. With ``kind``, any other type is an error."""
    text = read_text(path)
    try:
        return from_json(text, kind)
    except AcousimError as error:
        raise file_error(as_path(path), str(error)) from None


def check_version(version: object) -> None:
    """Refuse a format version that this release does not know."""
    if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
        raise AcousimError(
            f"the format version is {shown(version)}, and this acousim reads version "
            f"{FORMAT_VERSION}. If a newer acousim wrote it, upgrade."
        )


def _subclasses(base: type[Value]) -> Iterator[type[Value]]:
    for kind in base.__subclasses__():
        yield kind
        yield from _subclasses(kind)


def _loaded_type(name: object) -> type[Value] | None:
    for kind in _subclasses(Value):
        # attrs leaves the class that it replaced behind until the next garbage collection.
        built = "__attrs_attrs__" in vars(kind)
        if built and kind.__name__ == name and kind.__module__.startswith("acousim."):
            return kind
    return None


def _value_type(name: object) -> type[Value]:
    """Only acousim's own value classes can be named by a file."""
    if (kind := _loaded_type(name)) is None:
        for namespace in _NAMESPACES:
            module = importlib.import_module(namespace)
            for public in module.__all__:
                if public[0].isupper():
                    getattr(module, public)
        kind = _loaded_type(name)
    if kind is None:
        raise AcousimError(f"the type {shown(name)} is not known. Upgrade acousim.")
    return kind
