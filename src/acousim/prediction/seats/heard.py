"""What either method finds at some seats, and how that becomes their figures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from acousim.analysis.figures.speech import SpeechTransmission, transmission
from acousim.analysis.levels.noise_spectrum import BANDS as SPEECH_BANDS
from acousim.arguments import FloatArray
from acousim.model.bands import BandSet
from acousim.model.estimates import Estimate, Estimates
from acousim.model.flags import Flag
from acousim.prediction.certainty import SEAT_ERRORS, with_seat_error
from acousim.prediction.seats.echogram import Echogram, ImageSource
from acousim.prediction.seats.figures import UNITS, Band, evaluate, modulation, strength
from acousim.units import Seconds

# Each divides 50 and 80 ms.
_STEPS_S = (0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01)
_MOST_BINS, SHORTEST_S = 1600, 0.1


class Lanes(NamedTuple):
    """The bands that are asked for, followed by the octaves of speech that are not among them."""

    sets: tuple[BandSet, ...]
    speech: list[int]
    """Where each octave of speech is."""

    @property
    def asked(self) -> int:
        return len(self.sets[0])

    @property
    def centres_hz(self) -> FloatArray:
        return np.concatenate([bands.centres_hz for bands in self.sets])


def lanes_for(bands: BandSet) -> Lanes:
    """The bands to simulate."""
    names = list(bands.labels) if bands.fraction == 1 else [""] * len(bands)
    missing = [name for name in SPEECH_BANDS.labels if name not in names]
    speech = [(names + missing).index(name) for name in SPEECH_BANDS.labels]
    return Lanes((bands, *(BandSet.octaves(name, name) for name in missing)), speech)


def time_steps(seconds: float) -> tuple[float, int]:
    """The step of an echogram of this length, and how many it has."""
    seconds = max(seconds, SHORTEST_S)
    step = next((step for step in _STEPS_S if seconds <= _MOST_BINS * step), _STEPS_S[-1])
    return step, round(seconds / step)


class Heard(NamedTuple):
    """One source at some seats. The axes are seat, lane and time."""

    energies: FloatArray
    step_s: float
    arrivals_s: FloatArray
    direct: FloatArray
    lateral: FloatArray
    tails: FloatArray
    rates_per_s: FloatArray
    """Of the tails, by lane."""
    reflections: Sequence[tuple[ImageSource, ...]]
    flags: Sequence[tuple[Flag, ...]]
    """By lane."""
    hidden: Sequence[bool]
    sigmas: Mapping[str, FloatArray]
    """By parameter, as `spread` gives them; empty for a method that does not sample."""
    errors: Sequence[float] = ()
    """By lane, the relative uncertainty of the decay time that a statistical method rests on."""


def seat_fields(heard: Heard, lanes: Lanes) -> Iterator[dict[str, Any]]:
    """For each seat, all that its `Seat` holds but the places."""
    bands, asked, step = lanes.sets[0], lanes.asked, heard.step_s
    middles = step * (np.arange(heard.energies.shape[2]) + 0.5)
    transfers = modulation(heard.energies[:, lanes.speech], middles, heard.direct[:, lanes.speech])
    for seat, transfer in enumerate(transfers):
        hidden = (Flag.NO_LINE_OF_SIGHT,) * bool(heard.hidden[seat])
        columns = (x[seat].tolist() for x in (heard.direct, heard.lateral, heard.tails))
        rows = zip(heard.energies[seat], *columns, heard.rates_per_s.tolist(), strict=True)
        each = [
            Band._make((*row, step, flags + hidden))
            for row, flags in zip(rows, heard.flags, strict=True)
        ]
        own = {name: sigmas[seat].tolist() for name, sigmas in heard.sigmas.items()}
        mti, sti = own.pop("MTI", [np.nan] * len(lanes.speech)), own.pop("STI", np.nan)
        sigmas = [{name: x[lane] for name, x in own.items()} for lane in range(len(each))]
        curves, figures = zip(*evaluate(each[:asked], sigmas[:asked]), strict=True)
        levels = tuple(strength(each[lane], sigmas[lane]) for lane in lanes.speech)
        if heard.errors:
            pairs = zip(figures, heard.errors, strict=False)
            figures = tuple([with_seat_error(x, error) for x in row] for row, error in pairs)
            sti = SEAT_ERRORS["STI"] * np.mean([heard.errors[lane] for lane in lanes.speech])
        echogram = Echogram(
            bands,
            heard.energies[seat, :asked],
            Seconds(step),
            Seconds(heard.arrivals_s[seat]),
            heard.reflections[seat],
            heard.tails[seat, :asked],
            heard.rates_per_s[:asked],
        )
        named = zip(UNITS, zip(*figures, strict=True), strict=True)
        yield {
            **{name.lower(): Estimates(bands, column) for name, column in named},
            "bands": bands,
            "curves": curves,
            "speech": _speech(transfer, levels, mti, sti),
            "speech_g": Estimates(SPEECH_BANDS, levels),
            "echogram": echogram,
        }


def _speech(
    transfer: FloatArray, levels: Sequence[Estimate[float]], mti: Sequence[float], sti: float
) -> SpeechTransmission:
    """What puts an octave's energy in doubt does so to its modulation."""
    speech = transmission(transfer, [level.flags for level in levels])
    by_band = tuple(evolve(x, sigma=sigma) for x, sigma in zip(speech.mti, mti, strict=True))
    overall = evolve(speech.sti, sigma=sti)
    return SpeechTransmission(overall, Estimates(SPEECH_BANDS, by_band), transfer)
