"""TOML files that people write: rooms, geometries and campaign settings."""

import re
import tomllib
from collections.abc import Callable
from typing import Any, TypeVar

from acousim.errors import AcousimError
from acousim.io.files import PathLike, as_path, file_error, read_text
from acousim.io.nesting import parsed
from acousim.io.stored.json import check_version
from acousim.model.table import printable
from acousim.thousands import typed_in

T = TypeVar("T")

# What a word processor or a web page puts in place of quotes and blanks.
_TYPESET = frozenset("“”„\xa0")
_BARE_KEY = re.compile(r"(?:.*[{,])?\s*\w+(?: +[\w(]|\()[\w ()]*=")
BACKSLASHES = (
    "Between double quotes a backslash starts an escape. Write a Windows path with forward "
    r"slashes, or in single quotes, as in 'C:\data\plan.csv'."
)


def read_toml(path: PathLike, build: Callable[[dict[str, Any]], T]) -> T:
    """Pass a file's keys to ``build``, and put the file's name before any error.

    A file without a ``version`` key is of version 1.
    """
    text = read_text(path)
    try:
        data = parsed(tomllib.loads, text)
        check_version(data.pop("version", 1))
        with typed_in(printable(as_path(path))):
            return build(data)
    except tomllib.TOMLDecodeError as error:
        problem = f"this is not valid TOML: {error}. {_advice(text, str(error))}"
        raise file_error(as_path(path), problem) from None
    except AcousimError as error:
        raise file_error(as_path(path), str(error)) from None


def _advice(text: str, error: str) -> str:
    number = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().split("\n")[-1]
    if "\\" in line:
        return BACKSLASHES
    if re.search(r"\d ?['\u2032\u2019][ -]*\d", line):
        return 'A mark for feet or inches would end the text. Write "8 ft 2 in".'
    if _BARE_KEY.match(line):
        return 'A key with blanks or brackets goes in quotes, as in "R2 (window)" or "125 Hz".'
    pasted = "Retype any curly quotes and no-break spaces. " if set(text) & _TYPESET else ""
    return (
        f'{pasted}Values with a unit go in quotes, as in "2.5 m", and plain numbers take a decimal '
        "point."
    )
