"""What is done to each response: cut it, then take its band energies and decay times."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from attrs import evolve, frozen

from acousim.analysis.figures.derived import air_by_band
from acousim.analysis.levels.spectrum import DECIBEL_SHARE, BandEnergies
from acousim.analysis.recording.clipping import is_clipped
from acousim.arguments import FloatArray, instance
from acousim.campaign import matlab, physical
from acousim.campaign.settings import Convention, as_convention, as_length
from acousim.campaign.times import ByBand, Cut, DecayTimes
from acousim.dsp.spectrum import bin_energies, first_bins, sum_bands
from acousim.errors import AcousimError
from acousim.model.atmosphere import Atmosphere, as_atmosphere, attenuation_db_per_m
from acousim.model.bands import BandSet, as_bands
from acousim.model.estimates import Estimate, Figure
from acousim.model.flags import Flag, as_flags
from acousim.model.measured import MeasuredResponse
from acousim.model.reading import LateSound, as_late_sound
from acousim.model.response import ImpulseResponse, as_response
from acousim.model.value import Value
from acousim.units import Hertz, Metres, QuantityLike

_LEAD_SAMPLES = 250
_LARGEST_SPAN = 1e100
_FEWEST_SAMPLES = 100
# No recording has the range for more, so such a distance is a slip of the unit.
_MOST_AIR_DB = 200


class _Rules(Protocol):
    """Where the conventions differ."""

    NOTES: tuple[Flag, ...]
    AIR_SHARE: float

    def locate(self, samples: FloatArray, rate: float) -> tuple[FloatArray, int, int]: ...
    def noise_amplitude(self, noise: FloatArray) -> float: ...
    def spectrum_scale(self, count: int, size: int) -> float: ...
    def decay_times(
        self, cuts: Sequence[Cut], bands: BandSet, late_sound: LateSound
    ) -> list[ByBand]: ...


_RULES: dict[Convention, _Rules] = {"physical": physical, "matlab": matlab}


@frozen(eq=False, repr=False)
class Excerpt(Value):
    """A response as `trim` cut it. The later steps follow its convention."""

    ir: ImpulseResponse
    start_index: int
    end_index: int
    """It holds the raw samples from `start_index` up to this one, counted from 0, then zeros.
    A start that had wrapped round to the end is negative."""
    onset_index: int
    """The raw sample at which the sound arrives."""
    energy: float
    """The sum of the squared samples."""
    peak: float
    snr: Figure
    """Its RMS over the noise, in dB."""
    noise: FloatArray
    """The last tenth of the raw response."""
    convention: Convention
    flags: tuple[Flag, ...] = ()
    """The flags of all its figures."""
    # A measured response's excited band, without its samples.
    _measured: MeasuredResponse | None = None

    def _doubts(self, bands: BandSet) -> list[tuple[Flag, ...]]:
        """Each band's flags."""
        if (measured := self._measured) is None:
            return [self.flags] * len(bands)
        return [self.flags + measured._doubts(f, bands.fraction) for f in bands.centres_hz]


def trim(
    ir: ImpulseResponse, length: QuantityLike | None = None, *, convention: Convention = "physical"
) -> Excerpt:
    """Subtract the mean, start 250 samples before the onset, and cut or pad to ``length``.

    A cut that loses over 1 dB of the response's energy flags all its figures ``truncated``.

    >>> len(ac.campaign.trim(ac.read("hall.wav"), "0.5 s").ir)
    24000
    """
    ir = as_response(ir)
    raw, rate = ir.samples, ir.sample_rate_hz
    seconds, convention = as_length(length), as_convention(convention)
    _check_samples(raw)
    rules = _RULES[convention]
    centred, onset, moved = rules.locate(raw, rate)
    start = max(0, onset - _LEAD_SAMPLES)
    count = len(centred) - start if seconds is None else round(seconds * rate)
    if seconds is not None and count <= _LEAD_SAMPLES + _FEWEST_SAMPLES:
        raise AcousimError(
            f"length is {seconds.text}, only {count} samples, and the cut starts {_LEAD_SAMPLES} "
            "samples before the onset. Give a longer one."
        )
    used = centred[start : start + count]
    energy = float(np.square(used).sum())
    if not energy:
        raise AcousimError("there is no response, only a step. Measure again.")
    cut = np.zeros(count)
    cut[: len(used)] = used
    noise = centred[math.ceil(0.9 * len(centred)) - 1 :]
    rest = centred[start + count :]
    lost = float(np.square(rest).sum() - np.square(noise).mean() * len(rest))
    faults = {
        Flag.CLIPPED: is_clipped(raw),
        Flag.TRUNCATED: lost > DECIBEL_SHARE * (energy + lost),
        Flag.UNWRAPPED: onset < moved,
    }
    flags = as_flags(
        [*rules.NOTES, *ir._faults, *(flag for flag, found in faults.items() if found)]
    )
    floor = rules.noise_amplitude(noise)
    snr_db = 10 * math.log10(energy / count) - 20 * math.log10(floor) if floor else math.inf
    doubts = () if _ends_steadily(centred) else (Flag.UNSTEADY_NOISE,)
    return Excerpt(
        ImpulseResponse(cut, rate),
        start - moved,
        start - moved + len(used),
        onset - moved,
        energy,
        float(max(used.max(), -used.min())),
        Estimate("SNR", snr_db, "dB", flags=flags + doubts),
        noise,
        convention,
        flags,
        evolve(ir, samples=[0.0], harmonics=()) if isinstance(ir, MeasuredResponse) else None,
    )


def corrected_energies(
    excerpt: Excerpt,
    bands: BandSet,
    *,
    distance: QuantityLike | None = None,
    atmosphere: Atmosphere | None = None,
) -> BandEnergies:
    """The energy in each band, with the air's loss α·d (ISO 9613-1) made up for each FFT bin.

    Without a ``distance`` nothing is made up, and the flag ``no_distance`` says so. A band that
    owes over 1 dB to the noise is flagged ``noisy``. ``below`` and ``above`` are as recorded.

    >>> excerpt, bands = ac.campaign.trim(ac.read("hall.wav")), ac.BandSet.octaves("1 kHz", "2 kHz")
    >>> ac.campaign.corrected_energies(excerpt, bands, distance="12 m").flags
    ((), ())
    """
    ir, rules = _as_excerpt(excerpt).ir, _RULES[excerpt.convention]
    bands, air, rate = as_bands(bands), as_atmosphere(atmosphere), float(ir.sample_rate_hz)
    metres = 0.0 if distance is None else Metres.of(distance, "distance", at_least=0)
    size, edges = 1 << (len(ir) - 1).bit_length(), bands.edges_hz
    alphas = _alphas(air, rate, size, edges[-1])
    if (most_db := alphas[-1] * metres) > _MOST_AIR_DB:
        raise AcousimError(
            f"over the distance of {Metres(metres).text} the air takes {most_db:.0f} dB at "
            f"{Hertz(min(edges[-1], rate / 2)).text}, more than any recording holds. Check the "
            "geometry's unit, or take lower bands."
        )
    bins, firsts = bin_energies(ir.samples, size), first_bins(rate, size, edges)
    scale, top = rules.spectrum_scale(len(ir), size), firsts[-1]
    gains = scale * np.exp(alphas * (metres * rules.AIR_SHARE * math.log(10) / 10))
    values = sum_bands(bins[:top] * gains[:top], rate, size, edges)
    noises = _noise_energies(excerpt, size, gains, edges)
    periods, beyond = np.diff(edges) * len(ir) / rate, edges[1:] > rate / 2
    own = map(_band_flags, values.tolist(), noises.tolist(), periods.tolist(), beyond.tolist())
    path = (Flag.NO_DISTANCE,) if distance is None else ()
    by_band = zip(own, excerpt._doubts(bands), air_by_band(air, bands), strict=True)
    flags = tuple(
        as_flags(found + known + (climate if metres else path))
        for found, known, (_, climate) in by_band
    )
    # What is left of a band that reaches past half the sample rate is not that band's energy.
    values[beyond] = 0
    below, above = bins[: firsts[0]], bins[firsts[np.count_nonzero(~beyond)] :]
    return BandEnergies(
        bands, values, scale * float(below.sum()), scale * float(above.sum()), flags
    )


def decay_times(
    excerpt: Excerpt,
    bands: BandSet,
    *,
    atmosphere: Atmosphere | None = None,
    remove_air: bool = True,
    late_sound: LateSound = "auto",
) -> DecayTimes:
    """EDT, T20 and T30 as the surfaces alone would give them: 1/T − cα/60 is their inverse.

    With ``remove_air=False`` they are as measured, which is what ISO 3382 reports.
    ``late_sound`` is as for `acousim.analyze`.

    >>> excerpt, bands = ac.campaign.trim(ac.read("hall.wav")), ac.BandSet.octaves("1 kHz", "2 kHz")
    >>> ac.campaign.decay_times(excerpt, bands).t20.valid.tolist()
    [True, True]
    """
    excerpt, bands, air = _as_excerpt(excerpt), as_bands(bands), as_atmosphere(atmosphere)
    removed = air if instance(remove_air, "remove_air", bool, "True or False") else None
    return times_of([excerpt], bands, [removed], as_late_sound(late_sound))[0]


def times_of(
    excerpts: Sequence[Excerpt],
    bands: BandSet,
    airs: Sequence[Atmosphere | None],
    late_sound: LateSound,
) -> list[DecayTimes]:
    """`decay_times` of several excerpts of one convention, which takes far less time for each."""
    cuts = [
        Cut(x.ir, x.onset_index - x.start_index, air) for x, air in zip(excerpts, airs, strict=True)
    ]
    found = _RULES[excerpts[0].convention].decay_times(cuts, bands, late_sound)
    return [
        DecayTimes._of(bands, own, x._doubts(bands)) for own, x in zip(found, excerpts, strict=True)
    ]


def _as_excerpt(value: object) -> Excerpt:
    return instance(value, "excerpt", Excerpt, 'ac.campaign.trim(ir, "30 ms")')


def _check_samples(raw: FloatArray) -> None:
    low, high = float(raw.min()), float(raw.max())
    if len(raw) <= _FEWEST_SAMPLES:
        raise AcousimError(
            f"there is no response, only {len(raw)} samples. It needs over {_FEWEST_SAMPLES}."
        )
    if low == high:
        raise AcousimError(f"there is no response: every sample is {low:g}. Measure again.")
    if not 1 / _LARGEST_SPAN < high - low < _LARGEST_SPAN:
        raise AcousimError(f"the samples span {high - low:g}. Scale them to a usual range.")


def _ends_steadily(samples: FloatArray) -> bool:
    """Whether the last tenth is within 6 dB in its halves, and 3 dB of the tenth before it."""
    part = len(samples) // 20
    *before, first, second = np.square(samples[-4 * part :]).reshape(4, part).sum(axis=1).tolist()
    earlier, last = sum(before), first + second
    return bool(
        max(first, second) <= 4 * min(first, second)
        and max(earlier, last) <= 2 * min(earlier, last)
    )


@functools.lru_cache(maxsize=8)
def _alphas(air: Atmosphere, rate: float, size: int, top_hz: float) -> FloatArray:
    return attenuation_db_per_m(air, np.minimum(np.fft.rfftfreq(size, 1 / rate), top_hz))


def _noise_energies(
    excerpt: Excerpt, size: int, gains: FloatArray, edges: FloatArray
) -> FloatArray:
    """What the noise puts into each band of the cut. The window keeps hum out of other bands."""
    noise = excerpt.noise[-size:]
    short = 1 << (len(noise) - 1).bit_length()
    bins = bin_energies((noise - noise.mean()) * _window(len(noise)), short)
    sums = np.cumsum(bins * gains[:: size // short])
    # These bins are coarse, so one that an edge passes through is shared between its two bands.
    places = edges * short / excerpt.ir.sample_rate_hz - 0.5
    recorded = excerpt.end_index - excerpt.start_index
    return np.diff(np.interp(places, np.arange(len(sums)), sums)) * recorded


@functools.lru_cache(maxsize=4)
def _window(count: int) -> FloatArray:
    window = np.hanning(count + 2)[1:-1]
    return np.asarray(window / math.sqrt(np.square(window).sum()))


def _band_flags(energy: float, noise: float, periods: float, beyond: bool) -> tuple[Flag, ...]:
    """``periods`` is the bandwidth times the length: under 2, the FFT cannot resolve the band."""
    if beyond:
        return (Flag.ABOVE_NYQUIST,)
    short = (Flag.TOO_SHORT,) if periods < 2 else ()
    if not energy > 0:
        return (Flag.NO_SIGNAL, *short)
    return (Flag.NOISY, *short) if noise > DECIBEL_SHARE * energy else short
