"""From the evidence to the findings: what is the room's, what is not, and what may be either."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from acousim.analysis.recording.evidence import Evidence, blocks
from acousim.analysis.recording.fades import fades
from acousim.analysis.recording.late_sounds import Sound, late_sounds
from acousim.analysis.recording.onset import EARLY_S, early_samples
from acousim.arguments import FloatArray
from acousim.dsp.frames import stretches
from acousim.dsp.rows import Mask, Places, grouped
from acousim.model.flags import Flag
from acousim.model.reading import Finding, LateSound
from acousim.units import Hertz, Seconds

# In units of `early_samples`. Reflections follow each other within 0.25 s, and an echo comes
# within 1.4 s: a detour of 480 m.
_GAP, _ECHOES = 1.25, 7.0
# So small a share of a band's energy moves no figure, whatever it is.
_FAINT = 1e-4


class Extent(NamedTuple):
    """The samples that a recording has, and the decay time, in samples, of the first so many."""

    length: int
    decay_before: Callable[[int], float]


def find(
    evidence: Evidence, rate: float, extents: Sequence[Extent], late_sound: LateSound
) -> list[list[Finding]]:
    """The late sounds and fades of each recording."""
    searches = [_Search(evidence, rate, extent) for extent in extents]
    ends = np.full(evidence.scatter.shape, evidence.end)
    for gap, some in grouped(search.gap for search in searches).items():
        sounds = late_sounds(evidence.of(some), gap, [searches[one].early for one in some])
        for one, own in zip(some, sounds, strict=True):
            for sound in own:
                searches[one].judge(sound, evidence.of(one), ends[one], late_sound)
    gaps, counted = np.array([(search.gap, search.counted) for search in searches]).T
    knees = fades(evidence, ends, np.maximum(np.minimum(2 * gaps, ends.max(axis=1) // 4), counted))
    faded = knees < ends
    for one in np.flatnonzero(faded.any(axis=1)).tolist():
        for knee in sorted(set(knees[one, faded[one]].tolist())):
            searches[one].note(Flag.FADED, knee, (knees[one] == knee) & faded[one])
    return [sorted(search.findings, key=lambda finding: finding.start_s) for search in searches]


class _Search:
    """One recording's times in frames, and its findings so far."""

    def __init__(self, evidence: Evidence, rate: float, extent: Extent) -> None:
        self._edges_hz, self._hop = evidence.edges_hz, evidence.hop
        self._rate, self._extent, decay = rate, extent, extent.decay_before(extent.length)
        # A high rate alone does not make a model: a hall at 192 kHz shows by its long decay.
        self._unit = min(max(early_samples(rate), decay / 2), round(EARLY_S * rate))
        self.gap = max(2, round(_GAP * self._unit / self._hop))
        # In a dry room or a model, the reflections have all come after a fraction of the decay.
        self.early = round(min(self.gap, 0.3 * decay / self._hop))
        self.findings: list[Finding] = []
        self.counted = 0

    def judge(self, sound: Sound, evidence: Evidence, ends: Places, late_sound: LateSound) -> None:
        """Count a sound as the room's, or end the rows that it reaches."""
        time, reach = sound.place * self._hop, _ECHOES * self._unit
        decay = self._extent.decay_before(time - self._hop)
        in_reach = time < max(reach, min(decay / 2, 2 * reach))
        rows = sound.rows & (ends > sound.place)
        told = late_sound == "echo" and not self.counted
        rooms = np.zeros_like(rows)
        if late_sound != "disturbance" and (in_reach or told):
            rooms = rows & (_shares(evidence, sound) > _FAINT)
        if rooms.any():
            self.counted = sound.place
            self.note(Flag.ECHO if late_sound == "echo" else Flag.LATE_SOUND, sound.place, rooms)
        self.note(Flag.SECOND_EVENT, sound.place, rows & ~rooms)
        ends[rows & ~rooms] = sound.place - 1

    def note(self, flag: Flag, place: int, rows: Mask) -> None:
        # A frame reaches half a step beyond its own, and a sound rises before it shows.
        start = end = Seconds(max(1, place - 1) * self._hop / self._rate)
        if flag not in (Flag.ECHO, Flag.LATE_SOUND):
            end = Seconds(self._extent.length / self._rate)
        self.findings += [Finding(flag, start, end, *at) for at in _ranges(self._edges_hz, rows)]


def swells(evidence: Evidence, rate: float) -> Mask:
    """Which sounds grow to their peak long after their start, as a recorded sweep does."""
    edges, early = blocks(evidence.end), early_samples(rate) / evidence.hop
    # With the treble stressed, an exponential sweep grows as it rises.
    stress = np.sin(np.pi / rate * evidence.edges_hz[1:]) ** 2
    remaining = (stress @ evidence.remaining[:, :-1]).take(edges, axis=1)
    levels = 10 * np.log10((remaining[:, :-1] - remaining[:, 1:]) / (edges[1:] - edges[:-1]))
    peaks = levels.argmax(axis=1)
    late: Mask = edges[peaks] >= _GAP * early
    for one in late.nonzero()[0].tolist():
        own, peak = levels[one], peaks[one]
        start = own[: max(1, int(edges.searchsorted(early)))].max()
        deepest_dip = (np.maximum.accumulate(own[:peak]) - own[:peak]).max()
        late[one] = own[peak] > start + 6 and deepest_dip < 18
    return late


def _shares(evidence: Evidence, sound: Sound) -> FloatArray:
    """The energy for as long after a sound's start as before it, against that before."""
    edges: Places = np.array([0, sound.place, min(2 * sound.place, evidence.end)])
    before, after = -np.diff(evidence.remaining[:, edges]).T
    return np.asarray(after / before)


def _ranges(edges_hz: FloatArray, rows: Mask) -> Iterator[tuple[Hertz, Hertz, bool]]:
    """Each run of octaves, and whether the unfiltered samples are meant too."""
    runs, broadband = stretches(rows[:-1]).tolist(), bool(rows[-1])
    for start, stop in runs:
        yield Hertz(edges_hz[start] if start else 0), Hertz(edges_hz[stop]), broadband
    if broadband and not runs:
        yield Hertz(0), Hertz(0), True
