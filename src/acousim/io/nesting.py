"""The one limit on how deeply a file may nest, so that none depends on Python's stack."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from acousim.errors import AcousimError

Source = TypeVar("Source", str, bytes)

# What acousim stores has about a dozen levels. The readers take a few stack frames for each.
MOST_LEVELS = 100


def check_depth(levels: int, containers: str) -> None:
    """Refuse a place in a file that has so many ``containers`` around it."""
    if levels > MOST_LEVELS:
        raise AcousimError(
            f"{containers} are nested more than {MOST_LEVELS} levels deep, which is the limit. "
            "Save the data with fewer levels, or without the part that is nested so."
        )


def parsed(parse: Callable[[Source], Any], source: Source) -> Any:
    """What a parser of JSON or TOML makes of a text, if that keeps the limit."""
    try:
        data = parse(source)
    except RecursionError:
        data, levels = None, MOST_LEVELS + 1
    else:
        levels = _depth(data)
    check_depth(levels, "lists or tables")
    return data


def _depth(data: object) -> int:
    levels = 0
    groups: list[Iterable[object]] = [[data]]
    while groups := [
        x.values() if isinstance(x, dict) else x
        for group in groups
        for x in group
        if isinstance(x, (dict, list))
    ]:
        levels += 1
    return levels
