"""From responses to a decay curve in each band."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import Literal, TypeAlias

import numpy as np

from acousim.analysis.decay.bands import Band, Stretch
from acousim.analysis.decay.integration import integrate
from acousim.analysis.decay.leakage import leaks
from acousim.analysis.decay.noise import Handling
from acousim.analysis.decay.rows import CurveRows, Measured
from acousim.analysis.recording.lundeby import MOST_ROUNDS
from acousim.analysis.recording.reading import Part, Recording
from acousim.dsp.band_filter import Edges
from acousim.dsp.rows import Mask, alike, joined, taken
from acousim.model.bands import BandSet
from acousim.model.decay import RANGES, missing_curve
from acousim.model.flags import Flag

Filtering: TypeAlias = Literal["auto", "forward", "reversed"]
# A band, or the reasons that it has no curve.
_Wanted: TypeAlias = Band | list[Flag]

_RANGES = np.array(list(RANGES.values())).T.reshape(-1, 1)
_FEW = 12


def is_sweep(late: Mask) -> Mask:
    """Whether so many bands arrive late that all are in doubt. A sweep's first ones do not."""
    return np.asarray(late.sum(axis=-1) >= max(2, late.shape[-1] / 4))


def curves_of(
    recordings: Sequence[Recording],
    bands: BandSet,
    handling: Handling,
    filtering: Filtering = "auto",
) -> Measured:
    """Of each recording in turn, the curve of each band and then the unfiltered one."""
    edges: list[Edges] = list(pairwise(bands.edges_hz.tolist()))
    backwards = filtering == "reversed"
    pairs = [
        x for one in recordings for x in _wanted(one, edges, bands.fraction, handling, backwards)
    ]
    doubled = [row for row, (_, without) in enumerate(pairs) if without is not None]
    wanted = [own for own, _ in pairs] + [other for _, other in pairs if other is not None]
    measured = (_either_way if filtering == "auto" else _measured)(wanted, handling)
    curves = measured.curves
    curves.without_late_sound[doubled] = len(pairs) + np.arange(len(doubled))
    empty = list(map(_leaks, wanted, curves.noise.energy_db.tolist()))
    curves.flags.add(Flag.NO_SIGNAL, np.array(empty))
    return measured


def _wanted(
    recording: Recording, edges: list[Edges], fraction: int, handling: Handling, reverse: bool
) -> Iterator[tuple[_Wanted, _Wanted | None]]:
    """Each band, and the same without a late sound if that may be a disturbance."""
    source, rate, stretches = recording.source, recording.rate, dict[int, Stretch]()

    def band(place: int | None, own: Edges | None, part: Part) -> _Wanted:
        width = own[1] - own[0] if own else rate / 2
        if not part.end or (own and width * part.end < 4 * rate):
            return [*part.flags, *[Flag.TOO_SHORT] * bool(part.end)]
        length = len(recording.samples) if takes_all else part.cut
        # The narrowest band comes first.
        if length not in stretches:
            stretches[length] = Stretch(recording, length, width, edges[-1], handling)
        doubts = source._doubts(math.sqrt(own[0] * own[1]), fraction) if own else source._doubts()
        limit_s = limits_s.get(place, math.nan)
        return Band(recording, stretches[length], part, own, doubts, limit_s, reverse and bool(own))

    takes_all, limits_s = handling.takes_all, handling.limits_s
    whole = None if recording.reading.findings else recording.part(None)
    for place, own in [*enumerate(edges), (None, None)]:
        if own and own[1] > rate / 2:
            yield [Flag.ABOVE_NYQUIST], None
        elif whole:
            yield band(place, own, whole), None
        elif Flag.LATE_SOUND in (part := recording.part(own)).flags:
            yield band(place, own, part), band(place, own, recording.part(own, late=False))
        else:
            yield band(place, own, part), None


def _either_way(wanted: list[_Wanted], handling: Handling) -> Measured:
    """Forwards, but backwards in time where the filter rings."""
    bands = {row: x for row, x in enumerate(wanted) if isinstance(x, Band) and x.edges_hz}
    # A second pass costs more than a few narrow bands, so the likely ones go along with the first.
    likely = list(islice((row for row, band in bands.items() if _may_ring(band)), _FEW + 1))
    tried = likely if len(likely) <= _FEW else []
    measured = _measured(wanted + [bands[row]._replace(reverse=True) for row in tried], handling)
    rings = _rings(measured.curves)[: len(wanted)].nonzero()[0].tolist()
    if rest := sorted({*rings} - {*tried}):
        more = _measured([bands[row]._replace(reverse=True) for row in rest], handling)
        measured, tried = joined([measured, more]), tried + rest
    rows, backwards = np.arange(len(wanted)), np.zeros(len(wanted), dtype=np.intp)
    backwards[tried] = len(wanted) + np.arange(len(tried))
    rows[rings] = backwards[rings]
    return taken(measured, rows) if tried else measured


def _may_ring(band: Band) -> bool:
    low, high = band.edges_hz or (0, math.inf)
    return (high - low) * band.recording.decay_s < 32


def _measured(wanted: Sequence[_Wanted], handling: Handling) -> Measured:
    bands = [(row, band) for row, band in enumerate(wanted) if isinstance(band, Band)]
    missing = {row: missing_curve(*x) for row, x in enumerate(wanted) if isinstance(x, list)}
    parts, rows = [], list(missing)
    if missing:
        steps = np.full((len(missing), MOST_ROUNDS, 5), np.nan)
        parts.append(Measured(CurveRows.of(list(missing.values())), steps))
    for some in alike([len(x.stretch.samples) // x.recording.hop for _, x in bands]):
        parts.append(integrate([bands[one][1] for one in some], handling))
        rows += [bands[one][0] for one in some]
    whole: Measured = joined(parts)
    return whole if len(parts) == 1 else taken(whole, np.argsort(rows))


def _leaks(band: _Wanted, energy_db: float) -> bool:
    if isinstance(band, list) or band.edges_hz is None or math.isnan(energy_db):
        return False
    # The bank holds the response divided by its peak.
    passed = (10 ** (energy_db / 20) / band.recording.peak) ** 2
    whole = band.stretch.total * band.recording.step_s
    return leaks(band.stretch.bank, *band.edges_hz, passed, whole)


def _rings(curves: CurveRows) -> Mask:
    """Which have a decay time that is too short for the forward filter: B·T < 16."""
    filtered = ~np.isnan(curves.bandwidth_hz)
    unit = np.where(filtered, 1 / (curves.bandwidth_hz * curves.step_s), 0)
    # Such a decay is 10 dB down within 2.7/B, and 20 dB within 5.3/B. Most are far from that.
    early, late = curves.levels.at((np.array([[5], [11]]) * unit).astype(np.intp))
    rings: Mask = filtered & ((early <= -10) | (late <= -20))
    if rings.any():
        levels = curves.levels[rings].packed()
        first, stop = levels.first_below(_RANGES).reshape(2, len(RANGES), -1)
        lines = levels.lines(first, stop, (stop < levels.count) & (stop - first >= 3))
        rings[rings] = (lines.slope * 16 * unit[rings] < -60).any(axis=0)
    return rings
