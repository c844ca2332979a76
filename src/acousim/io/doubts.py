"""A measurement's band and faults as a WAV file's comment, since the samples do not show them."""

import re
from collections.abc import Iterable

from acousim.errors import AcousimError
from acousim.model.flags import Flag, as_flags
from acousim.model.measured import MeasuredResponse
from acousim.model.response import ImpulseResponse
from acousim.units import Hertz

_COMMENT = re.compile(r"acousim: excited from (\d+\.\d+) to (\d+\.\d+) Hz; flags:([a-z_ ]*)")


def comment_on(channels: Iterable[object]) -> str:
    """One comment for all channels, so that it stays true if an editor splits or swaps them."""
    measured = [x for x in channels if isinstance(x, MeasuredResponse)]
    if not measured:
        return ""
    low, high = max(x.low_hz for x in measured), min(x.high_hz for x in measured)
    flags = " ".join(as_flags([flag for x in measured for flag in x.flags])) or "none"
    return f"acousim: excited from {low:.3f} to {high:.3f} Hz; flags: {flags}"


def with_doubts(ir: ImpulseResponse, comment: str) -> ImpulseResponse:
    """The response with what `comment_on` said of it. Other comments change nothing."""
    found = _COMMENT.search(comment)
    if found is None:
        return ir
    names = set(found[3].split()) - {"none"}
    if unknown := names - set(Flag):
        raise AcousimError(
            f"its comment has the flag {min(unknown)}, which this acousim does not know. "
            "Update acousim, or remove the comment."
        )
    low, high = Hertz(float(found[1])), Hertz(float(found[2]))
    flags = tuple(flag for flag in Flag if flag in names)
    return MeasuredResponse(ir.samples, ir.sample_rate_hz, low=low, high=high, flags=flags)
