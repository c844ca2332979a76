"""What all bands of a recording share: its usable part, its time grid and its faults."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.clipping import is_clipped
from acousim.dsp.envelope import Envelope
from acousim.dsp.filterbank import FilterBank, binned_products, smooth_below
from acousim.dsp.lundeby import lundeby
from acousim.dsp.onset import dc_offset, early_samples, lead_in, onset_index, sounding, without_dc
from acousim.dsp.tail import second_event, swells, usable_part
from acousim.errors import AcousimError
from acousim.model.flags import Flag
from acousim.model.response import ImpulseResponse

_FEWEST_SAMPLES = 16
# In units of the early reflections' time: 0.5 s, or a detour of 170 m.
_ECHOES = 2.5


class Recording(NamedTuple):
    """A response from its onset to its usable end, scaled to a peak of 1. Empty if it has none."""

    source: ImpulseResponse
    samples: FloatArray
    rate: float
    onset: int
    peak: float
    hop: int
    """The samples in one step of the decay curves."""
    flags: tuple[Flag, ...]
    lead: FloatArray = np.empty(0)
    """What precedes the onset."""
    suspects: tuple[int, ...] = ()
    """The samples at which a second event may begin. Each band sees if it is affected."""

    @property
    def step_s(self) -> float:
        """One step in seconds."""
        return self.hop / self.rate

    @property
    def early(self) -> int:
        """The steps within which a rise is taken for a reflection."""
        return early_samples(self.rate) // self.hop

    @property
    def echoes(self) -> int:
        """The steps within which a rise may be an echo."""
        return round(_ECHOES * self.early)

    @property
    def softened(self) -> int:
        """The samples at the end that `filter_bank` fades out."""
        return min(early_samples(self.rate) // 10, len(self.samples) // 50)

    def filter_bank(self, narrowest_hz: float, samples: FloatArray | None = None) -> FilterBank:
        """The bank for the recording, or for the samples of its repeat."""
        samples = self.samples if samples is None else samples
        return FilterBank(samples, self.rate, narrowest_hz, self.hop, self.lead, self.softened)

    def broadband(self) -> Envelope:
        """The envelope of the unfiltered samples."""
        return _envelope(self.samples, self.hop)


def prepare(
    ir: ImpulseResponse, *, whole: bool = False, known_onset: int | None = None
) -> Recording:
    """Find the response in a recording. ``whole`` keeps a fade or a second event in it.

    ``known_onset`` is from a caller that has already looked for the onset and for clipping.
    """
    rate, part = float(ir.sample_rate_hz), sounding(ir.samples)
    samples = ir.samples[part]
    if len(samples) < _FEWEST_SAMPLES:
        return Recording(ir, np.empty(0), rate, part.start, 1.0, 1, (Flag.NO_DECAY,))
    flags = [Flag.CLIPPED] if known_onset is None and is_clipped(samples) else []
    peak = float(max(samples.max(), -samples.min()))
    samples = samples / peak
    if offset := dc_offset(ir.samples, part):
        samples -= offset / peak
    onset = onset_index(samples, rate) if known_onset is None else max(0, known_onset - part.start)
    lead = lead_in(samples, onset, early_samples(rate))
    samples, onset = samples[onset:], part.start + onset
    if len(samples) < _FEWEST_SAMPLES:
        return Recording(ir, np.empty(0), rate, onset, peak, 1, (*flags, Flag.NO_DECAY))
    hop = smooth_below(min(rate / 1000, len(samples) / 350))
    plain, early = _envelope(samples, hop), early_samples(rate) // hop
    # The difference stresses high frequencies, whose level scatters least.
    probe = _envelope(np.diff(samples), hop)
    usable = usable_part(probe, round(_ECHOES * early))
    sweep, decay = swells(probe, early), _decay_samples(plain, hop)
    # In a dry room or a model, the reflections have all come after a fraction of the decay.
    suspects = _suspects(samples, hop, int(min(early, max(0.3 * decay / hop, 20))), probe, plain)
    if sweep:
        flags.append(Flag.NOT_IMPULSIVE)
    # A fade is in every band. One that only the probe shows is left to the bands that have it.
    elif usable.second_event or (usable.faded and usable_part(plain, early).faded):
        flags += [Flag.FADED] * usable.faded + [Flag.SECOND_EVENT] * usable.second_event
        plain.end = usable.end
        decay = _decay_samples(plain, hop)
        if not whole:
            samples = samples[: usable.end * hop]
    # A step is at most 1/250 of the decay time, so that a short decay is resolved too.
    hop = smooth_below(min(hop, max(decay / 250, len(samples) / 20_000)))
    return Recording(ir, samples, rate, onset, peak, hop, tuple(flags), lead, suspects)


def aligned(repeat: ImpulseResponse, recording: Recording) -> FloatArray:
    """A second response from the same place, over the recording's span and on its scale."""
    from scipy.signal import correlate

    first, samples = recording.samples, without_dc(repeat.samples)
    reach = early_samples(recording.rate) // 4
    start = onset_index(samples, recording.rate)
    samples = np.pad(samples / recording.peak, (reach, len(first) + reach))[start:]
    head = first[: 4 * reach]
    match = correlate(samples[: len(head) + 2 * reach], head, "valid")
    lag = int(np.abs(match).argmax())
    second = samples[lag : lag + len(first)]
    size = math.sqrt(float(head @ head) * float(second[: len(head)] @ second[: len(head)]))
    if abs(match[lag]) <= 0.7 * size:
        raise AcousimError(
            "repeat does not resemble ir. Hirata's method needs two responses that were measured "
            "one after the other, with nothing moved."
        )
    return np.asarray(second * (float(head @ head) / match[lag]), dtype=np.float64)


def _suspects(samples: FloatArray, hop: int, early: int, *wide: Envelope) -> tuple[int, ...]:
    """The samples at which high, all or low frequencies show a second event."""
    sums = np.einsum("ij->i", samples[: len(samples) // hop * hop].reshape(-1, hop))
    places = [second_event(one, early) for one in (*wide, Envelope(np.diff(sums) ** 2, 0.4))]
    return tuple(sorted({place * hop for place in places if place}))


def _envelope(samples: FloatArray, hop: int) -> Envelope:
    return Envelope(binned_products(samples, samples, hop), hop / 2)


def _decay_samples(envelope: Envelope, hop: int) -> float:
    """The late decay's time for 60 dB; infinite if there is none."""
    floor = lundeby(envelope, envelope.end)
    return math.inf if floor is None else floor.decay.time * hop
