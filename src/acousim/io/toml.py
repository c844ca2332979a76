"""TOML files that people write: rooms, geometries and campaign settings."""

import tomllib
from collections.abc import Callable
from typing import Any, TypeVar

from acousim.errors import AcousimError
from acousim.io.files import PathLike, as_path, file_error, read_text
from acousim.io.stored import check_version

T = TypeVar("T")

# What a word processor or a web page puts in place of quotes and blanks.
_TYPESET = frozenset("“”„\xa0")


def read_toml(path: PathLike, build: Callable[[dict[str, Any]], T]) -> T:
    """Pass a file's keys to ``build``, and put the file's name before any error.

    A file without a ``version`` key is of version 1.
    """
    text = read_text(path)
    try:
        data = tomllib.loads(text)
        check_version(data.pop("version", 1))
        return build(data)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        pasted = "Retype any curly quotes and no-break spaces. " if set(text) & _TYPESET else ""
        raise file_error(
            as_path(path),
            f"this is not valid TOML: {error}. {pasted}Values with a unit go in quotes, as in "
            '"2.5 m", and plain numbers take a decimal point.',
        ) from None
    except AcousimError as error:
        raise file_error(as_path(path), str(error)) from None
