"""What a survey keeps of one response: its figures, without samples or curves."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from typing import Any

from attrs import evolve, frozen

from acousim.analysis.figures.parameters import analyze
from acousim.analysis.figures.speech import octaves_of, sti_of
from acousim.analysis.room.averages import parameters_of
from acousim.arguments import FloatArray
from acousim.model.bands import BandSet
from acousim.model.estimates import Estimates, Figure, Figures, Times, rows_of
from acousim.model.reading import LateSound
from acousim.model.response import ImpulseResponse
from acousim.model.table import Row, Tabulated


@frozen(eq=False, repr=False, kw_only=True)
class SurveyedResponse(Tabulated):
    """The figures of one channel of one file. `Survey.analysis` gives its curves."""

    file: str
    """Its path within the survey's folder."""
    channel: int
    edt: Times
    t20: Times
    t30: Times
    c50: Figures
    c80: Figures
    d50: Figures
    ts: Times
    decay_range: Figures
    sti: Figure
    _digest: str
    """Of the samples. Two responses with the same are copies."""

    def _rows(self) -> Iterator[Row]:
        return rows_of([*parameters_of(self).values(), self.decay_range, self.sti])


def figures_of(
    ir: ImpulseResponse,
    *,
    bands: BandSet,
    late_sound: LateSound,
    reduced: FloatArray,
    noise: Figures | None,
) -> SurveyedResponse:
    """Analyse a response once, for STI too if the bands hold its octaves. It has no file yet."""
    result = analyze(ir, bands, late_sound=late_sound)
    return SurveyedResponse(
        file="",
        channel=0,
        **{name: _without_lines(figures) for name, figures in parameters_of(result).items()},
        decay_range=result.decay_range,
        sti=sti_of(octaves_of(ir, result, late_sound), reduced, noise).sti,
        digest=digest_of(ir),
    )


def digest_of(ir: ImpulseResponse) -> str:
    """What tells one response's samples from any other's."""
    return hashlib.sha256(ir.samples.tobytes()).hexdigest()[:16]


def _without_lines(figures: Estimates[Any, Any]) -> Estimates[Any, Any]:
    broadband = figures.broadband and evolve(figures.broadband, line=None)
    return Estimates(figures.bands, tuple(evolve(x, line=None) for x in figures), broadband)
