"""The one reading of a recording, which all bands and all parameters share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from acousim.analysis.recording.clipping import clipped_places
from acousim.analysis.recording.evidence import frames_of, gather
from acousim.analysis.recording.findings import Extent, find, swells
from acousim.analysis.recording.lundeby import lundeby
from acousim.analysis.recording.onset import (
    dc_offset,
    early_samples,
    lead_in,
    onset_index,
    sounding,
    wrapped,
)
from acousim.arguments import FloatArray, peak_of
from acousim.dsp.envelope import Envelopes
from acousim.dsp.filterbank import FilterBank, binned_products, smooth_below
from acousim.dsp.rows import alike, grouped, keep_freed_memory, portions
from acousim.model.flags import Flag
from acousim.model.reading import Finding, LateSound, Reading
from acousim.model.response import ImpulseResponse
from acousim.units import Hertz, Seconds

_FEWEST_SAMPLES = 16
_LATE = (Flag.ECHO, Flag.LATE_SOUND)


class Part(NamedTuple):
    """What one band takes of a recording, in samples from the onset."""

    cut: int
    """Where the samples are cut off before they are filtered, lest a loud event ring ahead."""
    end: int
    """Where the band ends. A fade does no harm before its start."""
    echoes: tuple[int, ...]
    """Where the late sounds that are counted begin."""
    clipped_s: Seconds | None
    flags: tuple[Flag, ...]


class Recording(NamedTuple):
    """A response from its onset on, scaled to a peak of 1. Empty if it has none."""

    source: ImpulseResponse
    samples: FloatArray
    rate: float
    onset: int
    """Its place in the source: negative if it had wrapped round to the end."""
    peak: float
    hop: int
    """The samples in one step of the decay curves."""
    flags: tuple[Flag, ...]
    """What holds beside the findings."""
    reading: Reading
    lead: FloatArray = np.empty(0)
    """What precedes the onset."""
    decay_s: float = math.inf
    """The late decay time of all frequencies together."""
    energies: FloatArray | None = None
    """Their mean square in each step, if the reading has taken it at that step."""

    @property
    def step_s(self) -> float:
        """One step in seconds."""
        return self.hop / self.rate

    @property
    def early(self) -> int:
        """The steps within which the first reflections come."""
        return early_samples(self.rate) // self.hop

    def part(self, edges_hz: tuple[float, float] | None, *, late: bool = True) -> Part:
        """A band's part. Without ``late``, it ends at a sound that may be a disturbance."""
        cut = end = len(self.samples)
        echoes, clipped_s, flags = [], None, list(self.flags)
        for finding in self.reading._in(edges_hz):
            start, flag = round(finding.start_s * self.rate), finding.flag
            if flag is Flag.LATE_SOUND and not late:
                flag = Flag.SECOND_EVENT
            if flag is Flag.SECOND_EVENT:
                cut = min(cut, start)
            elif start > end:
                continue
            if flag in (Flag.SECOND_EVENT, Flag.FADED):
                end = min(end, start)
            echoes += [start] * (flag in _LATE)
            clipped_s = finding.end_s if flag is Flag.CLIPPED else clipped_s
            flags.append(flag)
        return Part(cut, end, tuple(echoes), clipped_s, tuple(flags))

    def softened(self, length: int) -> int:
        """The samples at the end of so many that `filter_bank` fades out."""
        return min(early_samples(self.rate) // 10, length // 50)

    def filter_bank(
        self, narrowest_hz: float, samples: FloatArray, top_hz: tuple[float, float]
    ) -> FilterBank:
        """The bank for some of the samples, or for those of a repeat, up to the top band."""
        softened = self.softened(len(samples))
        return FilterBank(samples, self.rate, narrowest_hz, self.hop, self.lead, softened, top_hz)


def read_recording(ir: ImpulseResponse, late_sound: LateSound = "auto") -> Recording:
    """Find the response in a recording, and whatever else it holds."""
    return read_recordings([ir], late_sound)[0]


def read_recordings(
    irs: Sequence[ImpulseResponse], late_sound: LateSound, known_onsets: Sequence[int] = ()
) -> list[Recording]:
    """`read_recording` of each, in far less time if they are many and short.

    ``known_onsets`` are from a caller that has already looked for them and for clipping.
    """
    keep_freed_memory()
    readers = [_Reader(ir, onset) for ir, onset in zip_longest(irs, known_onsets)]
    heard = [reader for reader in readers if len(reader.samples)]
    for some in alike([len(reader.samples) // reader.hop for reader in heard]):
        _survey([heard[one] for one in some], late_sound)
    return [reader.recording(late_sound) for reader in readers]


def broadband(energies: Sequence[FloatArray], hops: Sequence[int]) -> Envelopes:
    """The envelopes of unfiltered samples, from their `binned_products`."""
    return Envelopes.of(energies, [hop / 2 for hop in hops])


def _survey(readers: Sequence[_Reader], late_sound: LateSound) -> None:
    """Give each reader its decay time and its findings."""
    hops, lengths = [x.hop for x in readers], [len(x.samples) for x in readers]
    plain = broadband([reader.energies for reader in readers], hops)
    decays, kinds = _decay_samples(plain, hops, lengths), []
    for one, (reader, length, decay) in enumerate(zip(readers, lengths, decays, strict=True)):
        reader.plain, reader.decays[length] = plain[one : one + 1], decay
        longest = min(early_samples(reader.rate) / 25, decay / 40)
        kinds.append((reader.rate, *frames_of(length, longest)))
    for (rate, hop, count), same in grouped(kinds).items():
        for portion in portions(same, count * hop) if count else ():
            some = [readers[one] for one in portion]
            evidence = gather([reader.samples for reader in some], rate, hop)
            sweeps = swells(evidence, rate).tolist()
            for reader, sweep in zip(some, sweeps, strict=True):
                reader.flags = (Flag.NOT_IMPULSIVE,) * sweep
            if rest := [one for one, sweep in enumerate(sweeps) if not sweep]:
                extents = [Extent(len(some[one].samples), some[one].decay_before) for one in rest]
                found = find(evidence.of(rest), rate, extents, late_sound)
                for one, findings in zip(rest, found, strict=True):
                    some[one].findings = findings


class _Reader:
    """One recording while it is read. It begins by finding the onset."""

    energies: FloatArray
    plain: Envelopes

    def __init__(self, ir: ImpulseResponse, known_onset: int | None) -> None:
        rate, part = float(ir.sample_rate_hz), sounding(ir.samples)
        self._source, self._is_checked, self.rate = ir, known_onset is not None, rate
        self._raw, self._start, self._peak = ir.samples[part], part.start, 1.0
        self.samples, self.hop = np.empty(0), 1
        self.flags: tuple[Flag, ...] = ()
        self.findings: list[Finding] = []
        self.decays: dict[int, float] = {}
        if len(self._raw) < _FEWEST_SAMPLES:
            return
        self._peak = peak_of(self._raw)
        samples = self._raw / self._peak
        if offset := dc_offset(ir.samples, part):
            samples -= offset / self._peak
        if known_onset is None:
            # Zeros at the start of a wrapped response are its gap before the reflections.
            whole = np.pad(samples, (part.start, 0)) if part.start else samples
            if moved := wrapped(whole, rate):
                part = slice(0, part.stop)
                self._raw, samples = np.roll(ir.samples[part], moved), np.roll(whole, moved)
            onset = onset_index(samples, rate)
        else:
            moved, onset = 0, max(0, known_onset - part.start)
        self._onset, self._moved, self._start = onset, moved, part.start + onset - moved
        self._lead = lead_in(samples, onset, early_samples(rate))
        if len(samples) - onset >= _FEWEST_SAMPLES:
            self.samples = samples[onset:]
            self.hop = smooth_below(min(rate / 1000, len(self.samples) / 350))
            self.energies = binned_products(self.samples, self.samples, self.hop)

    def decay_before(self, length: int) -> float:
        """The late decay's time in so many samples."""
        if length not in self.decays:
            (self.decays[length],) = _decay_samples(self.plain, [self.hop], [length])
        return self.decays[length]

    def recording(self, late_sound: LateSound) -> Recording:
        rate, length, findings = self.rate, len(self.samples), self.findings
        known = self._source, self.samples, rate, self._start, self._peak
        if not length:
            return Recording(*known, 1, (Flag.NO_DECAY,), Reading(Seconds(0)))
        end = min([length, *(x.start_s * rate for x in findings if x.left_out and x.broadband)])
        spoilt = [] if self._is_checked else self._clipped(int(end))
        if self._onset < self._moved:
            spoilt.insert(0, self._everywhere(Flag.UNWRAPPED, 0, self._moved - self._onset))
        # A step is at most 1/250 of the decay time, so that a short decay is resolved too.
        decay = self.decay_before(int(end))
        hop = smooth_below(min(self.hop, max(decay / 250, end / 20_000)))
        reading = Reading(Seconds(length / rate), (*spoilt, *findings), late_sound)
        energies = self.energies if hop == self.hop else None
        return Recording(*known, hop, self.flags, reading, self._lead, decay / rate, energies)

    def _clipped(self, end: int) -> list[Finding]:
        # What is left out may well be clipped. So may a click, which leaves nothing to spoil.
        whole = end == len(self.samples) and not self._moved
        places = clipped_places(self._raw[: self._onset + end], self._peak if whole else None)
        if not len(places):
            return []
        first, last = (places[[0, -1]] - self._onset).tolist()
        if _is_click(self.plain, last // self.hop):
            return []
        return [self._everywhere(Flag.CLIPPED, first, last)]

    def _everywhere(self, flag: Flag, first: int, last: int) -> Finding:
        times = Seconds(first / self.rate), Seconds(last / self.rate)
        return Finding(flag, *times, Hertz(0), Hertz(self.rate / 2), True)


def _is_click(envelope: Envelopes, last_clipped: int) -> bool:
    """Whether nothing but steady noise follows the first few steps."""
    end = int(envelope.end[0])
    if last_clipped > 3 or end < 64:
        return False
    soon, late = envelope.mean(np.array([5, end // 2]), np.array([15, end]))
    return bool(soon <= 2 * late)


def _decay_samples(envelopes: Envelopes, hops: list[int], lengths: list[int]) -> list[float]:
    """The late decay's time for 60 dB in each; infinite if there is none."""
    floors = lundeby(envelopes, np.minimum(np.floor_divide(lengths, hops), envelopes.end))
    return list(np.where(floors.found, floors.decay.time * hops, math.inf).tolist())
