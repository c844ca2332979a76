"""The figures of a few responses at a time, as arrays."""

from __future__ import annotations

import gc
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acousim.analysis.figures.evaluation import UNITS, Options, evaluate
from acousim.arguments import FloatArray
from acousim.errors import AcousimError
from acousim.model.bands import BandSet
from acousim.model.flag_rows import FLAG_BYTES
from acousim.model.response import ImpulseResponse

PARAMETERS = (
    *("edt", "t20", "t30", "c50", "c80", "d50", "ts"),
    *("decay_range", "nonlinearity", "curvature"),
)
"""The attributes of an `Analysis`, in the order of its table."""

# A chunk ends at either, with up to eight bands. It is large against the cost of starting on it.
_SAMPLES, _RESPONSES = 3 * 2**18, 256
_FEWEST = 36

Chunk = Sequence[ImpulseResponse | AcousimError]


class Arrays(NamedTuple):
    """Responses by `PARAMETERS` by bands, with the broadband figure as the last band."""

    magnitudes: FloatArray
    sigmas: FloatArray
    flags: NDArray[np.uint8]
    """With a last axis for the packed `FlagRows`."""
    onsets_s: FloatArray
    """One for each response."""

    @classmethod
    def blank(cls, count: int, bands: BandSet) -> Arrays:
        shape = (count, len(PARAMETERS), len(bands) + 1)
        flags = np.zeros((*shape, FLAG_BYTES), dtype=np.uint8)
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), flags, np.full(count, np.nan))


def analyze_chunk(irs: Sequence[ImpulseResponse], options: Options) -> Arrays:
    """What `analyze` gives for each response. They may differ in length and rate."""
    found, arrays = evaluate(irs, options), Arrays.blank(len(irs), options.bands)
    curves, (magnitudes, sigmas, flags, lines) = found.measured.curves, found.figures
    t20, t30 = (PARAMETERS.index(name) for name in ("t20", "t30"))
    # As the properties of an `Analysis` have them.
    nonlinearity = np.where(np.isnan(magnitudes[t30]), np.nan, lines[t30, :, -1])
    curvature = 100 * (magnitudes[t30] / magnitudes[t20] - 1)
    bits = flags.packed()
    more = curves.flags.packed(), bits[t30], bits[t20] | bits[t30]

    def by_response(rows: NDArray[Any]) -> NDArray[Any]:
        own = rows[:, : len(irs) * (len(options.bands) + 1)]
        return own.reshape(len(rows), len(irs), -1, *rows.shape[2:]).swapaxes(0, 1)

    arrays.magnitudes[:] = by_response(
        np.vstack([magnitudes, curves.range_db, nonlinearity, curvature])
    )
    arrays.sigmas[:, : len(UNITS)] = by_response(sigmas)
    arrays.flags[:] = by_response(np.concatenate([bits, more]))
    arrays.onsets_s[:] = [recording.onset / recording.rate for recording in found.recordings]
    return arrays


def in_chunks(
    responses: Iterable[ImpulseResponse | AcousimError], total: int | None, bands: BandSet
) -> Iterator[Chunk]:
    """Neighbours together. A row that is no response keeps its place.

    The first chunk is short, so that it soon shows how long the whole will take. The last ones are
    too, so that all cores finish together.
    """
    most, left = _SAMPLES * 8 // max(8, len(bands)), total or math.inf
    chunk, samples = [], most - most // 32
    for response in responses:
        chunk.append(response)
        samples += len(response) if isinstance(response, ImpulseResponse) else 0
        if samples >= most or len(chunk) >= min(_RESPONSES, max(_FEWEST, left / 4)):
            yield chunk
            chunk, samples, left = [], 0, left - len(chunk)
    if chunk:
        yield chunk


def figures_of(chunk: Chunk, options: Options) -> tuple[Arrays, dict[int, str]]:
    """The arrays of a chunk, and by their places the reasons that rows have no figures."""
    arrays = Arrays.blank(len(chunk), options.bands)
    reasons = {row: str(x) for row, x in enumerate(chunk) if isinstance(x, AcousimError)}
    irs = {row: x for row, x in enumerate(chunk) if isinstance(x, ImpulseResponse)}
    groups = [list(irs)] if irs else []
    for rows in groups:
        try:
            with _no_collections():
                found = analyze_chunk([irs[row] for row in rows], options)
        except (AcousimError, MemoryError) as error:
            if len(rows) > 1:  # one by one, to find whose fault it is
                groups.extend([row] for row in rows)
            elif isinstance(error, MemoryError):
                reasons[rows[0]] = "the analysis does not fit in memory. Cut the response shorter."
            else:
                reasons[rows[0]] = str(error)
        else:
            for whole, part in zip(arrays, found, strict=True):
                np.asarray(whole)[rows] = part
    return arrays, dict(sorted(reasons.items()))


@contextmanager
def _no_collections() -> Iterator[None]:
    """A chunk's many short-lived objects would have Python search all others again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
