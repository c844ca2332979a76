"""The room parameters of many responses, as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

import numpy as np
from attrs import frozen

from acousim.analysis.decay.curves import Filtering
from acousim.analysis.decay.fits import Fit
from acousim.analysis.decay.noise import Integration, Limits
from acousim.analysis.figures.evaluation import checked
from acousim.analysis.figures.parameters import Analysis, analyze
from acousim.arguments import FloatArray, choice
from acousim.batch.chunks import PARAMETERS, Arrays, figures_of, in_chunks
from acousim.batch.cores import on_all_cores
from acousim.batch.problems import Problem, WithProblems
from acousim.batch.rows import responses_in, rows_in
from acousim.batch.workers import ordered_map
from acousim.errors import AcousimError
from acousim.model.bands import BandSet
from acousim.model.estimate_arrays import (
    EstimateArray,
    frame_of,
    named_bits,
    rows_by_response,
    summary_of,
)
from acousim.model.reading import LateSound
from acousim.model.response import ImpulseResponse, as_sample_rate
from acousim.model.table import Row, WideTable
from acousim.units import Hertz, QuantityLike

if TYPE_CHECKING:
    from collections.abc import Callable

    import pandas as pd

    from acousim.units import QuantityArray

    TimeArray: TypeAlias = EstimateArray[QuantityArray]
    FigureArray: TypeAlias = EstimateArray[FloatArray]
else:
    # The type arguments would import pint.
    TimeArray = FigureArray = EstimateArray

# Hirata's method needs a second response for each.
NoiseOfOne: TypeAlias = Literal["lundeby_chu", "lundeby", "chu", "threshold", "fixed", "none"]
_NOISE_OF_ONE = get_args(NoiseOfOne)
_PROBLEMS_SHOWN = 10


@frozen(eq=False, repr=False)
class AnalysisArray(WithProblems):
    """The figures of an `Analysis` for many responses, each as an `EstimateArray`.

    It prints the medians. A response that failed keeps its row in the arrays, with NaN.
    """

    bands: BandSet
    edt: TimeArray
    t20: TimeArray
    t30: TimeArray
    c50: FigureArray
    c80: FigureArray
    d50: FigureArray
    ts: TimeArray
    decay_range: FigureArray
    nonlinearity: FigureArray
    curvature: FigureArray
    onsets_s: FloatArray
    """When the direct sound arrives in each response."""
    problems: tuple[Problem, ...] = ()
    """The responses that could not be analysed, named as in ``"channel 3"``."""

    def to_frame(self) -> pd.DataFrame:
        """The long form, led by ``channel``, which numbers the responses from 0.

        Responses that failed have no rows.
        """
        return frame_of(self._parameters)

    def __len__(self) -> int:
        return len(self.onsets_s)

    @property
    def _parameters(self) -> list[EstimateArray[Any]]:
        return [getattr(self, name) for name in PARAMETERS]

    def _rows(self) -> Iterator[Row]:
        return rows_by_response(self._parameters)

    def _table(self) -> WideTable:
        return summary_of(self._parameters[: PARAMETERS.index("nonlinearity")])

    def _notes(self) -> list[str]:
        notes = super()._notes()
        more = len(notes) - _PROBLEMS_SHOWN
        return [*notes[:_PROBLEMS_SHOWN], f"And {more} more: see .problems."] if more > 0 else notes


def analyze_many(
    responses: Iterable[object],
    bands: BandSet | None = None,
    *,
    sample_rate: QuantityLike | None = None,
    noise: NoiseOfOne = "lundeby_chu",
    limit: Limits | None = None,
    integration: Integration = "sum",
    fit: Fit = "least_squares",
    filtering: Filtering = "auto",
    volume: QuantityLike | None = None,
    late_sound: LateSound = "auto",
    executor: Executor | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> AnalysisArray:
    """`analyze` many responses, a few at a time, and keep their figures but not their curves.

    A bad response goes into ``problems``, and the others go on. The options are those of `analyze`.

    :param responses: A 2-D array or memory map with a response in each row, a pyfar signal,
        or any iterable of responses or of their samples.
    :param sample_rate: The rate of plain samples.
    :param executor: Any ``concurrent.futures`` executor. Without one, a job that is long enough
        spreads over all cores.
    :param progress: Called as ``progress(done, total)``. The total is None for a generator.

    >>> t = np.arange(16_000) / 16_000
    >>> array = np.array([10 ** (-3 * t / t60) for t60 in (0.4, 0.6)])
    >>> result = ac.analyze_many(array, sample_rate="16 kHz")
    >>> result.t30.broadband.magnitudes.round(2).tolist()
    [0.4, 0.6]
    """
    rate = None if sample_rate is None else as_sample_rate(sample_rate)
    silence, method = ImpulseResponse([0.0], Hertz(48_000)), choice(noise, "noise", _NOISE_OF_ONE)
    options = checked(
        silence, bands, method, limit, None, None, integration, fit, filtering, volume, late_sound
    )
    # Silence gives the names and units.
    model = analyze(silence, options.bands)
    rows, total = rows_in(responses)
    work = partial(figures_of, options=options)
    chunks = in_chunks(responses_in(rows, rate), total, options.bands)
    parts: list[Arrays] = []
    problems: list[Problem] = []
    done = 0
    if executor is None:
        results = on_all_cores(work, chunks, lambda: done / total if total else None)
    else:
        results = ordered_map(work, chunks, executor)
    with closing(results):
        for arrays, reasons in results:
            parts.append(arrays)
            problems += [Problem(f"channel {done + row}", why) for row, why in reasons.items()]
            done += len(arrays.onsets_s)
            if progress is not None:
                progress(done, total)
    if not parts:
        raise AcousimError("responses is empty. Pass at least one response.")
    figures = {name: _joined(parts, name, model) for name in PARAMETERS}
    onsets = np.concatenate([part.onsets_s for part in parts])
    return AnalysisArray(model.bands, **figures, onsets_s=onsets, problems=tuple(problems))


def _joined(parts: list[Arrays], name: str, model: Analysis) -> EstimateArray[Any]:
    place, like = PARAMETERS.index(name), getattr(model, name)
    magnitudes = np.concatenate([part.magnitudes[:, place] for part in parts])
    sigmas = np.concatenate([part.sigmas[:, place] for part in parts])
    bits = np.concatenate([part.flags[:, place] for part in parts])
    make = partial(FigureArray, like.parameter, like.unit)
    broadband = make(None, magnitudes[:, -1], sigmas[:, -1], *named_bits(bits[:, -1]))
    by_band = magnitudes[:, :-1], sigmas[:, :-1], *named_bits(bits[:, :-1])
    return make(model.bands, *by_band, broadband)
