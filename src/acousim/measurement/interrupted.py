"""Decay curves from interrupted noise, after ISO 3382-2. There is no impulse response here."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acousim.analysis.decay.fits import band_times
from acousim.analysis.decay.leakage import leaks
from acousim.analysis.decay.uncertainty import decay_time_scatter
from acousim.arguments import FloatArray
from acousim.dsp.filterbank import FilterBank, smooth_below
from acousim.dsp.frames import decibels, moving_mean
from acousim.errors import AcousimError, warn
from acousim.measurement.bursts import find_bursts
from acousim.measurement.checks import clipping, heard, refuse_gap
from acousim.measurement.faults import piles_up
from acousim.measurement.signals import Recording, as_recording, coding_of
from acousim.model.bands import DEFAULT_BANDS, BandSet, as_bands
from acousim.model.decay import RANGES, DecayCurve, DecayResult, missing_curve
from acousim.model.estimates import Estimates, Time
from acousim.model.flags import Flag
from acousim.model.response import ImpulseResponse, from_channels
from acousim.model.signal import Signal
from acousim.units import Hertz, Seconds

# Beyond this scatter from the noise itself, chance dips end a fit early and times come out long.
_SCATTER_ALLOWED = 0.12


class _Decay(NamedTuple):
    """The later half of a burst, which is steady, and from ``off`` on what follows it."""

    samples: FloatArray
    off: int


def interrupted_noise(
    recordings: Signal | ImpulseResponse | Iterable[Signal | ImpulseResponse],
    bands: BandSet | None = None,
) -> DecayResult:
    """EDT, T20 and T30 from every switch-off of a steady noise, in one recording or many.

    The decays are aligned, referred to their own steady levels and averaged by energy. That mean
    is the decay curve: nothing is integrated. ``bands`` default to the octaves 63 Hz to 8 kHz.

    >>> result = ac.measurement.interrupted_noise(ac.read("noise-decays.wav"))
    >>> round(result.t20["2 kHz"].magnitude, 1), result.curve("2 kHz").averages
    (0.6, 4)
    """
    recordings = from_channels(recordings)
    several = isinstance(recordings, Iterable) and not isinstance(recordings, str | np.ndarray)
    given = list(recordings if several else [recordings])  # type: ignore[arg-type]
    takes = [as_recording(x) for x in given]
    bands = DEFAULT_BANDS if bands is None else as_bands(bands)
    if len(rates := {take.sample_rate_hz for take in takes}) != 1:
        raise AcousimError("recordings must be one or more recordings with the same sample rate.")
    rate = float(rates.pop())
    hop = smooth_below(
        min(rate / 1000, 20 * rate / bands.edges_hz[-1]) if rate > 1e5 else rate / 1e3
    )
    decays = _distinct(_long_enough([d for take in takes for d in _decays(take, hop, len(takes))]))
    flags = clipping(any(piles_up(take.samples) for take in takes)) + coding_of(*given)
    edges = list(pairwise(bands.edges_hz.tolist()))
    narrowest = edges[0][1] - edges[0][0]
    mean = _Mean([FilterBank(d.samples, rate, narrowest, hop) for d in decays], decays, flags)
    curves = tuple(mean.curve(low, high) for low, high in edges)
    edt, t20, t30 = zip(*map(_times, curves), strict=True)
    return DecayResult(bands, curves, *(Estimates(bands, times) for times in (edt, t20, t30)))


def _times(curve: DecayCurve) -> list[Time]:
    """EDT, T20 and T30, flagged where the randomness of the noise rules them."""
    (times,) = band_times([curve], "least_squares")
    found = [time.magnitude for time in times if math.isfinite(time.magnitude)]
    if not found or curve.bandwidth_hz is None:
        return list(times)
    # A time that came out too long by chance must not vouch for itself. The late fits judge.
    product = curve.bandwidth_hz * min(found[1:] or found)
    judged = []
    for time, (start_db, end_db) in zip(times, RANGES.values(), strict=True):
        scatter, of_room = (
            decay_time_scatter(start_db - end_db, product, count)
            for count in (curve.averages, 10**9)
        )
        few = scatter**2 - of_room**2 > _SCATTER_ALLOWED**2
        judged.append(time.flagged(Flag.FEW_DECAYS) if few else time)
    return judged


def _decays(take: Recording, hop: int, takes: int) -> list[_Decay]:
    samples = heard(take.samples)
    bursts = find_bursts(samples, hop)
    if not bursts:
        raise AcousimError(
            f"{'The' if takes == 1 else 'A'} recording holds no steady noise that is switched off "
            "and falls by 15 dB. Play the noise louder and for at least half the reverberation "
            "time, and record until the room is quiet. An impulse response goes to analyze."
        )
    decays = []
    for on, off, end in bursts:
        refuse_gap(samples, on, end + 20 * hop, take.sample_rate_hz)
        steady = (off - on) // 2 // hop * hop
        part = samples[off - steady : end]
        decays.append(_Decay(part - part.mean(), steady))
    return decays


def _long_enough(decays: list[_Decay]) -> list[_Decay]:
    """The mean ends with the shortest decay, so one that is cut off must not take part."""
    lengths = [len(decay.samples) - decay.off for decay in decays]
    usual = sorted(lengths)[len(lengths) // 2]
    kept = [decay for decay, count in zip(decays, lengths, strict=True) if count >= usual / 2]
    if len(kept) < len(decays):
        warn(
            f"{len(decays) - len(kept)} of {len(decays)} decays were cut short, by another sound "
            "or the end of the recording, and left out."
        )
    return kept


def _distinct(decays: list[_Decay]) -> list[_Decay]:
    """One burst in a loop gives one decay again and again, which would only feign an average."""
    from acousim.dsp.alignment import lag

    kept: list[_Decay] = []
    ends: list[FloatArray] = []
    for decay in decays:
        end = np.diff(decay.samples[max(0, decay.off - 16_384) : decay.off])
        if not ends or lag(end, ends[-1])[1] < 0.7:
            kept.append(decay)
            ends.append(end)
    if len(kept) < len(decays):
        warn(
            f"{len(decays) - len(kept)} of {len(decays)} bursts repeat the same noise, so they add "
            "nothing and were left out. Play a new noise each time, as acousim's own does "
            "(ac.measurement.PinkNoise(bursts=10))."
        )
    return kept


class _Mean:
    """Makes the mean curve of some decays, band by band."""

    def __init__(
        self, banks: Sequence[FilterBank], decays: Sequence[_Decay], flags: tuple[Flag, ...]
    ) -> None:
        self._banks, self._flags = banks, flags
        self._rate, self._step_s = banks[0].rate, banks[0].hop / banks[0].rate
        self._offs = [decay.off // banks[0].hop for decay in decays]

    def curve(self, low: float, high: float) -> DecayCurve:
        if high > self._rate / 2:
            return missing_curve(Flag.ABOVE_NYQUIST)
        curve = self._curve(low, high, reverse=False)
        (times,) = band_times([curve], "least_squares")
        if any(time.magnitude * (high - low) < 16 for time in times):
            return self._curve(low, high, reverse=True)
        return curve

    def _curve(self, low: float, high: float, *, reverse: bool) -> DecayCurve:
        # The filter smears both ends of a stretch with the silence around it.
        edge = math.ceil(3 / (high - low) / self._step_s)
        before = min(self._offs) - edge
        after = min(b.count - off for b, off in zip(self._banks, self._offs, strict=True)) - edge
        if min(before, after) < 2 * edge + 10:
            return missing_curve(Flag.TOO_SHORT, *self._flags)
        mean, flags = np.zeros(before + after), [*self._flags, *[Flag.TIME_REVERSED] * reverse]
        for bank, off in zip(self._banks, self._offs, strict=True):
            energies = bank.energies(low, high, reverse=reverse)
            steady = max(float(energies[edge : off - edge].mean()), 1e-300)
            mean += energies[off - before : off + after] / steady / len(self._banks)
            passed = float(energies[edge:].sum()) * self._step_s
            flags += [Flag.NO_SIGNAL] * leaks(bank, low, high, passed, bank.energy)
        earlier, floor = (float(part.mean()) for part in np.array_split(mean[-after // 3 :], 2))
        range_db = -float(decibels(floor))
        if range_db < 10:
            return missing_curve(Flag.NO_SIGNAL, *self._flags)
        if decibels(earlier) - decibels(floor) > max(2.0, range_db / 12):
            flags.append(Flag.NO_NOISE_FLOOR)
        time = _rough_time(mean, before, min(20.0, range_db - 5))
        if 4 * min(self._offs) < time:
            # The room had not filled with sound: that takes half the reverberation time.
            flags.append(Flag.TOO_SHORT)
        # A moving mean over T/20 keeps an exponential's slope. ISO 3382-2 allows up to T/12.
        levels = decibels(moving_mean(mean, int(time / 40))[before:])
        return DecayCurve(
            levels,
            Seconds(self._step_s),
            range_db=range_db,
            flags=tuple(flags),
            bandwidth=Hertz(high - low),
            averages=len(self._banks),
        )


def _rough_time(mean: FloatArray, off: int, drop_db: float) -> float:
    """The steps for 60 dB, from the time that the decay takes to stay ``drop_db`` down."""
    remaining = np.cumsum((mean[off:] - 10 ** (-drop_db / 10))[::-1])
    steps = len(remaining) - 1 - int(remaining.argmin())
    return 60 / drop_db * steps
