"""The sound pressure level of full scale, from a recording of a calibrator's tone."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from attrs import frozen

from acousim.analysis.recording.clipping import is_clipped
from acousim.arguments import FloatArray, instance, number, squarable
from acousim.dsp.lines import DB
from acousim.dsp.short_spectra import HOPS, LOBE, line_power, short_spectra
from acousim.errors import AcousimError
from acousim.model.estimates import Estimate, Figure, rows_of
from acousim.model.flags import Flag
from acousim.model.level import Level
from acousim.model.response import ImpulseResponse, from_signal
from acousim.model.signal import Signal
from acousim.model.table import Row, Tabulated
from acousim.units import Hertz

if TYPE_CHECKING:
    from acousim.units import Quantity

    Frequency: TypeAlias = Estimate[Quantity]
else:
    Frequency = Estimate

_FRAME_S, _LEAST_S = 0.2, 0.9
_STEADY_DB = 0.2
# Above mains hum and its double, and below a pistonphone's 250 Hz.
_LOWEST_HZ = 140
# Shares of the tone's power: noise 20 dB down, and 4 % of harmonics.
_MOST_NOISE, _MOST_HARMONICS = 0.01, 0.04**2


@frozen(eq=False, repr=False)
class LevelCalibration(Tabulated):
    """What turns dBFS into dB SPL, for one microphone at one gain."""

    full_scale: Figure
    """The level in dB SPL of 0 dBFS: a mean square of 1. A sine that peaks at 1 is 3 dB lower."""
    frequency: Frequency
    """That of the tone."""

    def spl(self, level: Level) -> Level:
        """The sound pressure level of a mean square in dBFS, such as a measurement's background.

        The levels of `band_energies` and of a campaign are energies, and cannot be converted.
        """
        if instance(level, "level", Level, 'ac.Level(-60, "dBFS")').reference != "dBFS":
            raise AcousimError(f"level must be in dBFS, but is {level}.")
        # A level has no flags to carry the doubt.
        if not self.full_scale.valid:
            reason = self.full_scale.flags[0].explanation
            raise AcousimError(f"The calibration is not valid. {reason}")
        return Level(level.value_db + self.full_scale.magnitude, "dB SPL")

    def _rows(self) -> Iterator[Row]:
        return rows_of([self.full_scale, self.frequency])


def level_calibration(tone: ImpulseResponse | Signal, *, level_db: float) -> LevelCalibration:
    """Calibrate by a recording of a calibrator that gives ``level_db`` dB SPL, such as 94 or 114.

    The tone must hold one level for a second or more, unclipped and 20 dB above the noise. What
    comes before and after it, such as fitting the calibrator, is left out.

    >>> tone = ac.ImpulseResponse(0.1 * np.sin(np.pi / 24 * np.arange(96_000)), "48 kHz")
    >>> round(ac.level_calibration(tone, level_db=94).full_scale.value, 2)
    117.01
    """
    samples, rate = as_sound(tone, "tone")
    level_db = number(level_db, "level_db", at_least=40, at_most=180)
    size = HOPS * round(_FRAME_S * rate / HOPS)
    hop = size // HOPS
    found = [_tone(spectrum, rate / size) for spectrum in short_spectra(samples, size)]
    powers, frequencies, harmonics, noises = np.reshape(found, (-1, 4)).T
    tonal = np.flatnonzero(noises <= _MOST_NOISE)
    if not len(tonal):
        flags = [Flag.NO_STEADY_TONE]
        return LevelCalibration(
            Estimate("full_scale", math.nan, "dB SPL", flags=flags),
            Estimate("frequency", math.nan, Hertz.unit, flags=flags),
        )
    levels = DB * np.log(powers[tonal])
    held = np.abs(levels - _commonest(levels)) <= _STEADY_DB
    steady = tonal[held]
    held_s, other_s = (len(steady) * hop + size - hop) / rate, np.sum(~held) * hop / rate
    middles = np.concatenate([samples[k * hop + size // 2 :][:hop] for k in steady])
    distortion = float(np.median(harmonics[steady]))
    doubts = {
        # With a second level, as of 94 and 114 dB, nothing tells which one was meant.
        Flag.NO_STEADY_TONE: held_s < _LEAST_S or other_s > min(_LEAST_S, held_s / 2),
        Flag.CLIPPED: clips(middles, distortion),
        Flag.DISTORTED: distortion > _MOST_HARMONICS,
    }
    flags = [flag for flag, applies in doubts.items() if applies]
    level, frequency = levels[held], frequencies[steady]
    return LevelCalibration(
        Estimate("full_scale", level_db - np.median(level), "dB SPL", level.std(), flags),
        Estimate("frequency", np.median(frequency), Hertz.unit, frequency.std(), flags),
    )


def as_sound(recording: object, name: str) -> tuple[FloatArray, float]:
    """Check a recording, as it was read or recorded. Its samples and their rate."""
    recording = from_signal(recording, name)
    if not isinstance(recording, Signal):
        recording = instance(recording, name, ImpulseResponse, f'ac.read("{name}.wav", channel=0)')
    return squarable(recording.samples, may_vanish=True), float(recording.sample_rate_hz)


def clips(samples: FloatArray, impurity: float) -> bool:
    """Whether a steady sound clips. ``impurity`` is the power beside its strongest tone, over it.

    The peaks of a pure tone are all alike, as on a rail. Clipping would add 1 % of harmonics
    before it took 0.1 dB off the level.
    """
    return bool(impurity > 0.01**2) and is_clipped(samples)


def _tone(spectrum: FloatArray, step_hz: float) -> tuple[float, float, float, float]:
    """The strongest tone's power and frequency, and its harmonics and the noise over that power."""
    # Rumble gets into any recording, and does not reach the tone's bins.
    first = math.ceil(_LOWEST_HZ / step_hz)
    place = first + int(spectrum[first:].argmax()) if first < len(spectrum) else 0
    power = line_power(spectrum, place)
    # Mains hum has lines up here too, but a stronger one below.
    if not place or power <= spectrum[LOBE * 2 : first - LOBE].sum():
        return math.nan, math.nan, math.nan, math.nan
    bins = np.arange(place - LOBE, min(place + LOBE + 1, len(spectrum)))
    centre = float(spectrum[bins] @ bins) / power
    harmonics = sum(line_power(spectrum, round(order * centre)) for order in range(2, 10))
    noise = float(spectrum[first:].sum()) - power - harmonics
    return power, centre * step_hz, harmonics / power, noise / power


def _commonest(levels: FloatArray) -> float:
    """The middle of the levels that most of them lie close to."""
    ordered = np.sort(levels)
    stops = ordered.searchsorted(ordered + 2 * _STEADY_DB, "right")
    start = int((stops - np.arange(len(ordered))).argmax())
    return float(np.median(ordered[start : stops[start]]))
