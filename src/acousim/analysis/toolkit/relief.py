"""The decay relief: level over time and frequency, raw or integrated line by line."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from attrs import field, frozen
from numpy.lib.stride_tricks import sliding_window_view

from acousim.analysis.figures.parameters import analyze
from acousim.analysis.recording.lundeby import Floors, with_echoes
from acousim.analysis.recording.reading import Recording, read_recording
from acousim.arguments import FloatArray, instance
from acousim.dsp.envelope import Envelopes
from acousim.dsp.frames import decibels
from acousim.dsp.rows import Mask, portions, taken
from acousim.model.decay import DecayCurve, EvenSteps
from acousim.model.flags import Flag, as_flags
from acousim.model.reading import LateSound, as_late_sound
from acousim.model.response import ImpulseResponse, as_response
from acousim.model.value import Value
from acousim.units import Hertz, QuantityLike, Seconds

if TYPE_CHECKING:
    from acousim.units import QuantityArray

_WINDOW, _SHORTEST, _OVERLAP = 1024, 16, 4
# To either side: the lines over which a Hann window spreads a tone.
_NEIGHBOURS = 2
# More are pooled, where the decay lasts few windows, to reach this bandwidth times decay time.
_POOLED = 150


@frozen(eq=False, repr=False)
class DecayRelief(EvenSteps, Value):
    """Levels with a row for each of `frequencies` and a column for each of `times`."""

    levels_db: FloatArray
    """Raw, the lines' mean squares, which sum to that of the samples. Integrated, the energy that
    is still to come, as 10 lg of squared samples times seconds, and NaN beyond a line's limit."""
    spacing_hz: Hertz = field(alias="spacing")
    step_s: Seconds = field(alias="step")
    integrated: bool
    limits_s: FloatArray
    """Where each line's decay meets its noise; NaN without a decay or excitation. Empty if raw."""
    flags: tuple[Flag, ...] = field(default=(), converter=as_flags)

    @property
    def frequencies_hz(self) -> FloatArray:
        """The centre of each line. There is none at 0 Hz or at half the sample rate."""
        return self.spacing_hz * np.arange(1.0, len(self.levels_db) + 1)

    @property
    def frequencies(self) -> QuantityArray:
        """The centre of each line."""
        return Hertz.quantities(self.frequencies_hz)

    def _steps(self) -> tuple[float, float, int]:
        return 0, self.step_s, self.levels_db.shape[1]


def decay_relief(
    ir: ImpulseResponse,
    *,
    integrated: bool = False,
    window: QuantityLike | None = None,
    late_sound: LateSound = "auto",
) -> DecayRelief:
    """A spectrogram from the direct sound on, with a Hann window and 75 % overlap.

    :param integrated: Integrate each line backwards as `analyze` does a band: up to a limit of its
        own, without its noise, and without a fade-out or second event.
    :param window: Its length in time, rounded to 16 samples. By default 1024 samples, halved until
        it is no longer than an eighth of the decay time.
    :param late_sound: As for `analyze`.

    >>> relief = ac.decay_relief(ac.read("hall.wav"), integrated=True)
    >>> float(relief.frequencies_hz[0]), bool(1.6 < np.median(relief.limits_s) < 1.7)
    (46.875, True)
    """
    ir = as_response(ir)
    rate = ir.sample_rate_hz
    instance(integrated, "integrated", bool, "True or False")
    recording = read_recording(ir, as_late_sound(late_sound))
    overall = analyze(ir, late_sound=late_sound).broadband_curve
    span = _span(recording, overall)
    size = _size(window, ir, span)
    # A narrow excitation voids the broadband figures, but not the lines within it.
    hop, flags = size // _OVERLAP, [flag for flag in overall.flags if flag != Flag.NO_SIGNAL]
    levels, limits = np.empty((size // 2 - 1, 0)), np.full(size // 2 - 1, math.nan)
    if len(recording.samples) < size:
        flags.append(Flag.TOO_SHORT)
    elif integrated:
        reach = min(max(_NEIGHBOURS, int(_POOLED * size / span / 2)), 3 * _NEIGHBOURS)
        levels, limits = _integrated(_powers(recording, size), recording._replace(hop=hop), reach)
        unexcited = ~ir._excited(rate / size * np.arange(1.0, size // 2))
        levels[unexcited], limits[unexcited] = math.nan, math.nan
    else:
        with np.errstate(divide="ignore"):
            levels = 10 * np.log10(_powers(recording, size)[:, 1:])
        levels += 20 * math.log10(recording.peak)
    limits = limits if integrated else np.empty(0)
    return DecayRelief(levels, Hertz(rate / size), Seconds(hop / rate), integrated, limits, flags)


def _span(recording: Recording, overall: DecayCurve) -> float:
    """The samples in the late decay time, or in the recording if that is shorter."""
    if overall.noise is None or Flag.NO_DECAY in overall.flags:
        return len(recording.samples)
    decay = -60 * recording.rate / overall.noise.steps[-1].slope_db_per_s
    return min(len(recording.samples), decay)


def _size(window: QuantityLike | None, ir: ImpulseResponse, span: float) -> int:
    rate = ir.sample_rate_hz
    if window is not None:
        length = Seconds.of(window, "window", at_least=_SHORTEST / rate, at_most=len(ir) / rate)
        return _SHORTEST * round(length * rate / _SHORTEST)
    size = _WINDOW
    while size > max(_SHORTEST, span / 8):
        size //= 2
    return size


def _powers(recording: Recording, size: int) -> FloatArray:
    """A row for each line. The first frame is centred one step before the direct sound."""
    hop = size // _OVERLAP
    lead = recording.lead[-3 * hop :]
    samples = np.concatenate([np.zeros(3 * hop - len(lead)), lead, recording.samples])
    window = np.sin(np.pi * np.arange(size) / size) ** 2
    frames = sliding_window_view(samples, size)[::hop]
    powers = np.empty((size // 2 - 1, len(frames)))
    # In portions, since the overlapping frames of a long file would take four times its memory.
    for first in range(0, len(frames), 256):
        spectra = np.fft.rfft(frames[first : first + 256] * window)[:, 1:-1]
        powers[:, first : first + 256] = (spectra.real**2 + spectra.imag**2).T
    powers *= 2 / (size * float(window @ window))
    return powers


def _integrated(
    powers: FloatArray, recording: Recording, reach: int
) -> tuple[FloatArray, FloatArray]:
    """The lines' decay curves, and their limits. The recording's step is that of the frames."""
    powers[:, 1] += powers[:, 0]
    powers, width = powers[:, 1:], 0
    scale_db = 10 * math.log10(recording.step_s) + 20 * math.log10(recording.peak)
    levels, limits = np.full(powers.shape, math.nan), np.full(len(powers), math.nan)
    spacing = recording.rate / (_OVERLAP * recording.hop)
    for lines in portions(list(range(len(powers))), powers.shape[1]):
        # One line alone scatters so much that Lundeby's iteration goes astray now and then.
        own, near = _pooled(powers, lines, 0), _pooled(powers, lines, reach)
        edges = ((max(x + 1 - reach, 0.5) * spacing, (x + 1 + reach) * spacing) for x in lines)
        parts = list(map(recording.part, edges))
        end = np.array([part.end // recording.hop - _OVERLAP // 2 for part in parts])
        echoes = [[echo // recording.hop for echo in part.echoes] for part in parts]
        floors = with_echoes(near, np.minimum(end, near.end), echoes)
        (kept,) = (floors.found & ~_drowned(near, floors)).nonzero()
        if not len(kept):
            continue
        floors = taken(floors, kept)
        energies = _lines(own[kept], near[kept], floors)
        for line, energy, limit in zip(kept + lines[0], energies, floors.limit, strict=True):
            # All of the energy, and then what is left at the centre of each later frame.
            known = energy[: limit + 1]
            centred = decibels(np.append(known[0], np.sqrt(known[1:-1] * known[2:]))) + scale_db
            levels[line, : len(centred)], width = centred, max(width, len(centred))
            limits[line] = (limit - 0.5) * recording.step_s
    return levels[:, :width], limits


def _pooled(powers: FloatArray, lines: list[int], reach: int) -> Envelopes:
    pools = [powers[max(0, line - reach) : line + reach + 1] for line in lines]
    return Envelopes.of([x.mean(axis=0) for x in pools], [(len(x) + 0.5) / _OVERLAP for x in pools])


def _drowned(envelopes: Envelopes, floors: Floors) -> Mask:
    """Whether the decay stands less than 10 dB above steady noise."""
    limit = floors.limit
    energy = envelopes.remaining(0 * limit) - envelopes.remaining(limit) - floors.noise * limit
    return floors.steady & (energy < 9 * floors.noise / floors.decay.rate)


def _lines(own: Envelopes, near: Envelopes, floors: Floors) -> FloatArray:
    """Each line's energy to come, less its noise and with its share of that beyond the limit."""
    limit = floors.limit
    late = limit - np.maximum(1, limit // 4)
    tail = floors.decay.energy_after(limit) * own.mean(late, limit) / near.mean(late, limit)
    return own.to_come(own.mean(floors.start, floors.stop) * floors.steady, limit, tail)
