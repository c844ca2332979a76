"""The text that Room EQ Wizard writes with "Export impulse response as text"."""

import re

from acousim.errors import AcousimError
from acousim.io.channels import Channel, Request, check_size, damaged
from acousim.io.text_columns import numbers
from acousim.io.text_table import as_float, is_number, parse_table

_FIELD = re.compile(r'^[ \t"]*([^\s"]+)[ \t]*//[ \t]*([A-Za-z ]*[A-Za-z]).*$', re.MULTILINE)
_HEAD = 20_000


def is_rew(text: str) -> bool:
    """Whether a text has REW's header. An export without one is a plain column."""
    return (
        re.search("Impulse Response data saved by REW|// Sample interval", text[:_HEAD]) is not None
    )


def read_rew(request: Request, text: str) -> list[Channel]:
    """The one channel, at its measured level even if the export was normalised."""
    matches = list(_FIELD.finditer(text, 0, _HEAD))
    fields = {match[2].casefold(): as_float(match[1]) for match in matches if is_number(match[1])}
    length, interval = fields.get("response length", 0), fields.get("sample interval", 0)
    if length <= 0 or interval <= 0:
        raise damaged("REW's header lacks the response length or the sample interval")
    check_size(int(length), request.max_samples)
    head, rest = text[: matches[-1].end()], text[matches[-1].end() :]
    table = parse_table(request.file, "\n" * head.count("\n") + rest)
    body = [line for line in table.lines if not line.cells[0].startswith("*")]
    if len(body) != length:
        raise damaged(f"it holds {len(body):,} of the {length:,.0f} samples that it announces")
    matrix = numbers(table, body, text)
    if matrix.shape[1] != 1:
        raise AcousimError("REW's export has one column, and this has more. Export it again.")
    peak = fields.get("peak value before normalisation", 0)
    gain = abs(peak) if peak and "IR is normalised" in head else 1
    rate = 1 / interval
    return [Channel(gain * matrix[:, 0], round(rate) if abs(rate - round(rate)) < 0.1 else rate)]
