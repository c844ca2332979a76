"""A band's sound within a time window, with the noise taken out and a lost tail put back.

The response is cut before it is filtered, so that no filter smears energy across a window's edge.
The noise, the limit of integration and the late decay are those that `analyze` found.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acousim.analysis.decay.doubts import as_echo, range_flag
from acousim.analysis.decay.uncertainty import noise_variance
from acousim.analysis.figures.parameters import Analysis, analyze
from acousim.analysis.recording.onset import early_samples, sounding, unwrapped, without_dc
from acousim.arguments import FloatArray, squarable
from acousim.dsp.filterbank import FilterBank
from acousim.dsp.lines import DB
from acousim.model.bands import BandSet, as_bands
from acousim.model.decay import DecayCurve, missing_curve
from acousim.model.estimates import Estimate, Estimates, Figure, Figures
from acousim.model.flags import Flag
from acousim.model.reading import LateSound
from acousim.model.response import ImpulseResponse, as_response

# The direct sound rises for a while before it comes within 20 dB of its peak.
LEAD_S = 0.0025
_NEEDED_RANGE_DB = 20
_MOST_PULSES = 64


class Energy(NamedTuple):
    """The integral of a band's squared samples over a window, in seconds. NaN if it has none."""

    value: float
    error: float
    """The relative standard uncertainty."""
    flags: tuple[Flag, ...]
    noise: float = 0.0
    """The noise in the window, as a share of the value; at most that if no floor showed."""
    unseen: float = 0.0
    """What may lie beyond the measured part, as a share of the value."""
    stop_s: float = math.nan
    """Where the measured part ends."""


class Track(NamedTuple):
    """One band of a response, or all of it without ``edges``. Times count from ``origin_s``."""

    samples: FloatArray
    rate: float
    edges: tuple[float, float] | None
    curve: DecayCurve
    onset_s: float
    origin_s: float
    last_s: float
    """Where the padding begins, from the start of the file."""

    @property
    def flags(self) -> tuple[Flag, ...]:
        """What casts doubt on any window."""
        flags = tuple(flag for flag in self.curve.flags if flag != Flag.TIME_REVERSED)
        return (*flags, range_flag(self.curve)) if self.curve.range_db < _NEEDED_RANGE_DB else flags

    @property
    def noise(self) -> float:
        """The mean square of the steady noise; 0 if none was found."""
        floor, flags = self.curve.noise, self.curve.flags
        if floor is None or Flag.NO_NOISE_FLOOR in flags or Flag.NO_DECAY in flags:
            return 0.0
        return float(10 ** (floor.level_db / 10))

    def stop_s(self, end_s: float) -> float:
        """Up to where a window is measured. The early ones may be sparse, so they are in full."""
        floor, stop = self.curve.noise, self.last_s - self.origin_s
        if floor is not None and end_s > early_s(self.rate):
            stop = min(stop, floor.limit_s + self.onset_s - self.origin_s)
        return min(end_s, stop)

    @property
    def without_late_sound(self) -> Track | None:
        """The track if its late sound is a disturbance; None if it has none in doubt."""
        other = self.curve.without_late_sound
        return None if other is None else self._replace(curve=other)

    def late_decay(self, time_s: float) -> tuple[float, float]:
        """The mean square of the fitted late decay at a time, and its rate of decay in 1/s."""
        if self.curve.noise is None:
            return 0.0, 1.0
        line = self.curve.noise.steps[-1]
        since = max(0.0, time_s + self.origin_s - self.onset_s)
        power = 10 ** ((line.intercept_db + line.slope_db_per_s * since) / 10)
        return power, -line.slope_db_per_s / DB

    def cut(self, start_s: float, stop_s: float) -> FloatArray:
        """The unfiltered samples of a window, with zeros where it lies outside the file."""
        first, stop = (round((self.origin_s + t) * self.rate) for t in (start_s, stop_s))
        stop = max(first, stop)
        inside = self.samples[max(0, first) : max(0, stop)]
        before = min(max(0, -first), stop - first)
        return np.pad(inside, (before, stop - first - before - len(inside)))

    def signal(self, start_s: float, stop_s: float) -> FloatArray:
        """The band's samples of a window, with the filter's ringing at both ends."""
        return filtered(self.cut(start_s, stop_s), self.rate, self.edges)

    def energy(
        self,
        start_s: float,
        end_s: float = math.inf,
        *,
        direct: bool = False,
        echo: float = 0.2,
        signal: FloatArray | None = None,
    ) -> Energy:
        """The energy in a window. Unless it holds the ``direct`` sound alone, it scatters.

        A late sound that may be a disturbance is flagged if it adds over the share ``echo``.
        A caller who has the `signal` up to `stop_s` passes it, to spare a second filtering.
        """
        if Flag.ABOVE_NYQUIST in self.curve.flags:
            return Energy(math.nan, math.nan, (Flag.ABOVE_NYQUIST,))
        energy = self._energy(start_s, end_s, direct, signal)
        other = self.without_late_sound
        if other and energy.value <= (1 + echo) * other._energy(start_s, end_s, direct).value:
            return energy._replace(flags=as_echo(energy.flags))
        return energy

    def _energy(
        self, start_s: float, end_s: float, direct: bool, signal: FloatArray | None = None
    ) -> Energy:
        width = self.rate / 2 if self.edges is None else self.edges[1] - self.edges[0]
        flags = self.flags + (Flag.TOO_SHORT,) * (width * (end_s - start_s) < 1)
        stop_s = max(start_s, self.stop_s(end_s))
        signal = self.signal(start_s, stop_s) if signal is None else signal
        noise = self.noise * (stop_s - start_s)
        power, rate = self.late_decay(stop_s)
        tail = power / rate * -math.expm1(-rate * (end_s - stop_s))
        value = float(signal @ signal) / self.rate - noise + tail
        # Anything 200 dB under the whole band is a rounding error.
        if not value > (10 ** (self.curve.noise.energy_db / 10 - 20) if self.curve.noise else 0):
            explained = any(flag.invalidates for flag in flags)
            return Energy(math.nan, math.nan, flags if explained else (*flags, Flag.NO_SIGNAL))
        # After a strong direct sound, a slow decay may hide just under the noise.
        unseen = max(tail, self.noise * min(end_s - stop_s, early_s(self.rate))) / value
        floor, variance = self.curve.noise, (unseen / 2) ** 2
        if floor is not None:
            own = width or floor.bandwidth_hz, floor.end_s - floor.start_s, floor.bandwidth_hz
            variance += noise_variance(self.noise / value, stop_s - start_s, *own)
        if unseen > 0.1:
            flags += (range_flag(self.curve),)
        elif variance > 0.1**2:
            flags += (Flag.NOISY,)
        if self.edges is None or floor is None or unseen > 1:
            variance = math.nan
        elif not direct:
            # The scatter of Gaussian noise that decays exponentially.
            variance += rate / (2 * width * math.tanh(rate * (end_s - start_s) / 2))
        if floor is not None:
            noise = 10 ** (floor.level_db / 10) * (stop_s - start_s)
        return Energy(value, math.sqrt(variance), flags, noise / value, unseen, stop_s)


def tracks(ir: ImpulseResponse, bands: BandSet, late_sound: LateSound) -> list[Track]:
    """A track for each band and, last, the broadband one. Times count from the onset."""
    ir = as_response(ir)
    return tracks_of(ir, analyze(ir, bands, late_sound=late_sound), bands)


def tracks_of(ir: ImpulseResponse, result: Analysis, bands: BandSet) -> list[Track]:
    """`tracks` from an analysis that is at hand, in these bands or in more of their kind."""
    rate, first = float(ir.sample_rate_hz), result.bands.index(bands.low_hz)
    samples, part = without_dc(squarable(ir.samples)), sounding(ir.samples)
    onset_s = float(result.onset_s)
    if Flag.UNWRAPPED in result.broadband_curve.flags:
        samples, moved = unwrapped(samples, rate)
        onset_s += moved / rate
    curves = [*result.curves[first : first + len(bands)], result.broadband_curve]
    if 0 < np.count_nonzero(ir.samples) <= min(_MOST_PULSES, len(ir) / 10):
        # A few pulses in silence have neither noise nor a decay, and need neither.
        curves = [
            missing_curve(*{Flag.ABOVE_NYQUIST} & set(curve.flags), *doubts)
            for curve, doubts in zip(curves, known_doubts(ir, bands), strict=True)
        ]
    return [
        Track(samples, rate, edges, curve, onset_s, onset_s, part.stop / rate)
        for edges, curve in zip((*pairwise(bands.edges_hz.tolist()), None), curves, strict=True)
    ]


def known_doubts(ir: ImpulseResponse, bands: BandSet) -> list[tuple[Flag, ...]]:
    """What the response itself knows against each band, in the order of `tracks`."""
    return [ir._doubts(centre, bands.fraction) for centre in (*bands.centres_hz, None)]


def counted_from(origin_s: float, channel: Iterable[Track]) -> list[Track]:
    """The tracks with their windows timed by another channel's onset."""
    return [track._replace(origin_s=origin_s) for track in channel]


def filtered(samples: FloatArray, rate: float, edges: tuple[float, float] | None) -> FloatArray:
    """One band of the samples, longer at each end by the time that the filter rings."""
    if edges is None:
        return samples
    width = edges[1] - edges[0]
    return FilterBank(np.pad(samples, math.ceil(4 * rate / width)), rate, width).signal(*edges)


def early_s(rate: float) -> float:
    """The time within which reflections come one by one: 0.1 s, less for ultrasound."""
    return early_samples(rate) / rate / 2


def octaves_or(bands: BandSet | None, low: str = "125 Hz", high: str = "4 kHz") -> BandSet:
    """Check an optional argument ``bands``."""
    return BandSet.octaves(low, high) if bands is None else as_bands(bands)


def ratio_db(name: str, energy: Energy, reference: Energy) -> Figure:
    """10 lg of the ratio of two independent energies."""
    level = DB * (math.log(energy.value) - math.log(reference.value))
    sigma = DB * math.hypot(energy.error, reference.error)
    return Estimate(name, level, "dB", sigma, energy.flags + reference.flags)


def by_band(bands: BandSet, figures: Sequence[Figure]) -> Figures:
    """Figures in the order of `tracks`."""
    return Estimates(bands, tuple(figures[:-1]), figures[-1])
