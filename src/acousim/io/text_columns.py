"""Responses as columns of text, with or without a header and a time column."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from acousim.arguments import FloatArray
from acousim.errors import AcousimError
from acousim.io.channels import Channel, NotAResponse, Request, check_size, damaged, stated_rate
from acousim.io.text_table import Line, TextTable, as_float, is_number, parse_table, trimmed
from acousim.io.time_axis import channels_of, is_ramp, plain_name

_COMMENT = ("# ", "#\t", "%", "*", "//")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity|n/?a|#[a-z/0]+[!?]?)", re.IGNORECASE)
_NUMERIC = re.compile(r"\W{0,2}\d")
_FREQUENCY = re.compile(r"(f|fre[qc]\w*|band\w*)( in)?( k?hz)?|k?hz")
_DECIBELS = re.compile(r"(?<!\d )\bdb(fs|a|spl|v|u)?\b(?! \d)")
_RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq[a-z]*)|(?<!db )\bf_?s(?![a-z])|abtast[a-z]+)"
    r"[\W_]*(?:in )?(?P<before>k?hz)?\W*"
    r"(?P<number>\d+(?:\.\d+|,\d+(?= ?khz))?(?:e\+?\d+)?)\W{0,3}(?P<after>k?hz)?"
)
# A shorter table that cannot be read is more likely notes or a geometry than a response.
_FEW_ROWS = 100


def read_columns(request: Request, text: str) -> list[Channel]:
    """Each column of sound as a channel."""
    table = parse_table(request.file, text)
    head, body = _head_and_body(table)
    try:
        channels = _channels(request, text, table, head, body)
        if len(body) < _FEW_ROWS and len(channels[0].samples) < _FEW_ROWS:
            stated_rate(channels[0].rate_hz, request.rate_hz)
    except AcousimError as error:
        if len(body) >= _FEW_ROWS:
            raise
        raise NotAResponse(str(error).removeprefix(f"{request.file}: ")) from None
    return channels


def numbers(table: TextTable, body: Sequence[Line], text: str) -> FloatArray:
    """The lines as a matrix, without the columns that are empty throughout."""
    width = len(body[0].cells)
    used = [place for place, cell in enumerate(body[0].cells) if cell]
    for place in set(range(width)).difference(used):
        if any(line.cells[place : place + 1] not in {(), ("",)} for line in body):
            table.number(body[0], place)
    if long := next((line for line in body if len(line.cells) > width), None):
        raise table.error(
            long,
            f"there are {len(long.cells)} cells, but line {body[0].number} has {width}. Give each "
            "row the same columns, and do not use the separator as a decimal mark.",
        )
    matrix = _at_once(table, body, used)
    if matrix is None:
        matrix = np.array([[table.number(line, place) for place in used] for line in body])
    # "1.25e-07" cut to "1.25" would be the loudest sample.
    last, before = abs(matrix[-1, -1]), np.abs(matrix[-200:-1, -1])
    if text[-1] != "\n" and len(before) > 20 and last > 9 * before.max() > 0:
        raise damaged("its last number is incomplete")
    return matrix


def _at_once(table: TextTable, body: Sequence[Line], used: list[int]) -> FloatArray | None:
    """The fast way, for cells that are beyond doubt."""
    try:
        joined = "\n".join([line.cells[place] for line in body for place in used])
        if table.other_mark in joined or re.search(r"[^-+.,0-9eE\n]", joined):
            return None
        cells = joined.replace(",", ".").split("\n")
        return np.array(cells, dtype=np.float64).reshape(len(body), -1)
    except (IndexError, ValueError):
        return None


def _channels(
    request: Request, text: str, table: TextTable, head: list[Line], body: list[Line]
) -> list[Channel]:
    filled = [place for place, cell in enumerate(body[0].cells) if cell]
    names = _names(head, filled, table.separator)
    if any(_FREQUENCY.fullmatch(plain_name(name)) for name in names):
        raise NotAResponse("this table goes by frequency. Export the impulse response in time.")
    check_size(len(body) * max(1, len(filled) - 2), request.max_samples)
    _check_commas(table, body)
    matrix = numbers(table, body, text)
    if matrix.shape[1] > max(len(matrix), 64):  # a row for each channel
        matrix, names = matrix.T, [""] * len(matrix)
    elif not head:
        _check_first_row(table, body[0], matrix)
    linear = [place for place, name in enumerate(names) if not _DECIBELS.search(plain_name(name))]
    stated = _rate_in_title(text.split("\n", body[0].number - 1)[:-1])
    rate = request.rate_hz if stated is None else stated_rate(stated, request.rate_hz)
    channels = channels_of([matrix[:, i] for i in linear], rate, [names[i] for i in linear])
    if not channels or (len(linear) < len(names) and is_ramp(channels[0].samples)):
        raise NotAResponse("this table holds only times or levels in dB. Export linear samples.")
    check_size(len(channels) * len(matrix), request.max_samples)
    return channels


def _is_numeric(line: Line) -> bool:
    return all(is_number(cell) for cell in line.cells if cell)


def _is_broken(line: Line) -> bool:
    """Whether a line beside the samples was meant as samples too."""
    first = next(cell for cell in line.cells if cell)
    return bool(_NUMERIC.match(first)) or any(map(_NOT_FINITE.fullmatch, line.cells))


def _without_labels(lines: list[Line]) -> list[Line]:
    """The lines with the cells emptied that stand in a column of names or remarks."""
    sample = lines[len(lines) // 2 : -5 : 1 + len(lines) // 200]
    columns = list(itertools.zip_longest(*(line.cells for line in sample), fillvalue=""))
    numeric = [place for place, cells in enumerate(columns) if all(map(is_number, cells))]
    labels = {
        place
        for place, cells in enumerate(columns)
        if any(cells) and not any(_NOT_FINITE.fullmatch(c) or _NUMERIC.match(c) for c in cells)
    }
    if not numeric or not labels or len(lines) < _FEW_ROWS:
        return lines

    def emptied(line: Line) -> Line:
        if not any(map(is_number, line.cells[numeric[0] : numeric[0] + 1])):
            return line  # the header keeps its names
        cells = ("" if place in labels else cell for place, cell in enumerate(line.cells))
        return Line(line.number, trimmed(cells))

    return list(map(emptied, lines))


def _head_and_body(table: TextTable) -> tuple[list[Line], list[Line]]:
    lines = _without_labels(table.lines)
    sample = lines[:: 1 + len(lines) // 200]
    widths = Counter(len(line.cells) for line in reversed(sample) if _is_numeric(line))
    if not widths or 10 * widths.total() < len(sample):
        if len(lines) >= _FEW_ROWS and 2 * sum(map(_is_broken, sample)) > len(sample):
            faulty = next(x for x in sample if _is_broken(x) and not _is_numeric(x))
            table.number(faulty, next(i for i, c in enumerate(faulty.cells) if not is_number(c)))
        raise NotAResponse(
            "this text holds no columns of samples. Give a table with only numbers below its "
            "header."
        )
    width = widths.most_common(1)[0][0]
    start = next(i for i, x in enumerate(lines) if len(x.cells) == width and _is_numeric(x))
    while start and _continues(lines[start - 1], width):
        start -= 1
    body = [line for line in lines[start:] if not f"{line.cells[0]} ".startswith(_COMMENT)]
    for _ in range(5):  # a footer, such as "End of data"
        if len(body) > 1 and not _is_numeric(body[-1]) and not _is_broken(body[-1]):
            body.pop()
    return lines[:start], body


def _continues(line: Line, width: int) -> bool:
    """Whether the line above the samples is a faulty row of them, which must not be dropped."""
    if _is_numeric(line):
        return bool(line.cells[0])  # pandas leaves the name of its index empty
    if len(line.cells) != width:
        return False
    with_digits = _is_broken(line) or all(cell[-1:].isdigit() for cell in line.cells)
    numeric = with_digits and any(is_number(normalize("NFKC", cell)) for cell in line.cells)
    return numeric or any(map(_NOT_FINITE.fullmatch, line.cells))


def _names(head: Sequence[Line], filled: list[int], separator: str) -> list[str]:
    """The name of each column, with its unit if that stands in a row of its own."""
    rows = [tuple(c for c in line.cells if c not in {"#", "%", "*"}) for line in head[-2:]]
    if not rows:
        return [""] * len(filled)
    width = filled[-1] + 1
    if len(rows[-1]) < width or (len(rows[-1]) > width and separator == " "):
        # Blanks within the names hide which is whose, but the first comes first.
        start = re.match(r"\W*([^\W\d]+\W*(?:in )?(?:k?hz|[muµ]?s)\b)", " ".join(rows[-1]), re.I)
        return [start[1] if start else ""] + [""] * (len(filled) - 1)
    units = len(rows) == 2 and len(rows[0]) >= width and len(plain_name(rows[1][filled[0]])) <= 3
    units = units and plain_name(rows[1][filled[0]]) != "t"
    return [" ".join(row[place] for row in rows[0 if units else -1 :]) for place in filled]


def _rate_in_title(titles: Sequence[str]) -> float | None:
    match = _RATE.search("\n".join(titles).casefold())
    if match is None:
        return None
    return as_float(match["number"]) * (1e3 if "khz" in match.group("before", "after") else 1)


def _check_commas(table: TextTable, body: Sequence[Line]) -> None:
    """Commas as both separator and decimal mark would pass for twice as many columns."""
    if table.separator == "," and not table.decimal_mark:
        for line in body[:2000]:
            if any(re.fullmatch(r"0\d+(e.*)?|-0", cell, re.I) for cell in line.cells[1:]):
                raise table.error(
                    line,
                    "commas are both the separator and the decimal mark. Save the file with "
                    "semicolons or with decimal points.",
                )


def _check_first_row(table: TextTable, line: Line, matrix: FloatArray) -> None:
    """pandas heads unnamed columns 0, 1, 2, which would pass for loud samples."""
    counted = [tuple(map(str, range(first, first + len(line.cells)))) for first in (0, 1)]
    timed = is_ramp(matrix[:, 0]) and matrix[1, 0] > matrix[0, 0]
    if len(line.cells) > 1 and line.cells in counted and table.decimal_mark and not timed:
        raise table.error(
            line, "the cells could be column names or samples. Name the columns in words."
        )
