"""The main job: a measured response goes in, and the parameters of ISO 3382 come out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

from attrs import field, frozen

from acousim.analysis.decay.curves import Filtering
from acousim.analysis.decay.fits import Fit
from acousim.analysis.decay.noise import Integration, Limits, NoiseMethod
from acousim.analysis.figures.evaluation import UNITS, checked, evaluate
from acousim.model.bands import BandSet
from acousim.model.decay import DecayCurve, DecayResult, decay_range
from acousim.model.estimates import Estimates, Figures, Times, rows_of
from acousim.model.reading import LateSound, Reading
from acousim.model.response import ImpulseResponse, as_response
from acousim.model.table import Row
from acousim.units import CubicMetres, Hertz, QuantityLike, Seconds


@frozen(eq=False, repr=False)
class Analysis(DecayResult):
    """The room parameters of one response, by band and broadband, with their decay curves."""

    c50: Figures
    """Clarity for speech, in dB."""
    c80: Figures
    """Clarity for music, in dB."""
    d50: Figures
    """Definition, from 0 to 1."""
    ts: Times
    """Centre time."""
    broadband_curve: DecayCurve
    onset_s: Seconds = field(alias="onset")
    """When the direct sound arrives in the response. The curves count time from there."""
    noise: NoiseMethod
    integration: Integration
    fit: Fit
    filtering: Filtering
    volume_m3: CubicMetres | None = field(alias="volume", default=None)
    schroeder_frequency_hz: Hertz | None = field(alias="schroeder_frequency", default=None)
    """Known if the room's volume was given and a band has a valid reverberation time."""
    reading: Reading | None = None
    """The clipping, late sounds and fades that were found. Older stored files have none."""

    @property
    def decay_range(self) -> Figures:
        """How far each curve falls before it meets the noise or the recording ends, in dB."""
        by_band = tuple(map(decay_range, self.curves))
        return Estimates(self.bands, by_band, decay_range(self.broadband_curve))

    def curve(self, band: QuantityLike | Literal["broadband"]) -> DecayCurve:
        """The decay curve of one band, or of ``"broadband"``."""
        if isinstance(band, str) and band == "broadband":
            return self.broadband_curve
        return self.curves[self.bands.index(band)]

    @property
    def _parameters(self) -> list[Estimates[Any, Any]]:
        return [self.edt, self.t20, self.t30, self.c50, self.c80, self.d50, self.ts]

    def _shown_rows(self) -> Iterator[Row]:
        yield from rows_of(self._parameters)
        # The band's flags already stand beside its other figures.
        yield from (row._replace(flags=(), valid=True) for row in self.decay_range._rows())

    def _rows(self) -> Iterator[Row]:
        return rows_of([*self._parameters, self.decay_range, self.nonlinearity, self.curvature])


def analyze(
    ir: ImpulseResponse,
    bands: BandSet | None = None,
    *,
    noise: NoiseMethod = "lundeby_chu",
    limit: Limits | None = None,
    background: ImpulseResponse | None = None,
    repeat: ImpulseResponse | None = None,
    integration: Integration = "sum",
    fit: Fit = "least_squares",
    filtering: Filtering = "auto",
    volume: QuantityLike | None = None,
    late_sound: LateSound = "auto",
) -> Analysis:
    """EDT, T20, T30, C50, C80, D50 and Ts after ISO 3382-1 and -2, each valid or flagged.

    Lead-in, padding, a DC offset, a fade-out and a second event are found and left out.

    :param bands: By default the octaves from 63 Hz to 8 kHz.
    :param noise: ``"lundeby_chu"`` subtracts the noise, stops where the decay meets it and adds
        the decay's continuation. ``"lundeby"``, ``"chu"``, ``"hirata"``, ``"threshold"``,
        ``"fixed"`` and ``"none"`` are there to compare with other tools.
    :param limit: Where to stop integrating, from the onset, in place of the method's own limit:
        one time, one for each band, or some by name, as in ``{"125 Hz": "0.8 s"}``.
    :param background: For ``"threshold"``: a recording of the noise alone, at the same gain.
    :param repeat: For ``"hirata"``: a second response from the same place.
    :param integration: ``"sum"`` or ``"trapezoid"``.
    :param fit: ``"least_squares"``, or ``"two_point"`` as a level recorder was read.
    :param filtering: ``"auto"`` filters backwards in time where B·T < 16. Or ``"forward"``,
        ``"reversed"``.
    :param volume: The room's volume, to flag the bands below the Schroeder frequency.
    :param late_sound: What a late sound is: the room's ``"echo"``, which counts, or a
        ``"disturbance"``, which is left out. With ``"auto"``, one that could be either is counted,
        and the figures that it changes are not valid.

    >>> t = np.arange(96_000) / 48_000
    >>> result = ac.analyze(ac.ImpulseResponse(10 ** (-3 * t), sample_rate="48 kHz"))
    >>> round(result.c80.broadband.value, 2)
    3.05
    """
    ir = as_response(ir)
    options = checked(
        ir, bands, noise, limit, background, repeat, integration, fit, filtering, volume, late_sound
    )
    bands, found = options.bands, evaluate([ir], options)
    (recording,), (lowest,) = found.recordings, found.schroeder_frequencies
    curves = found.measured.as_curves()
    figures = found.figures.as_estimates(UNITS, len(curves))
    columns: list[Any] = [Estimates(bands, tuple(x[:-1]), x[-1]) for x in figures]
    edt, t20, t30, c50, c80, d50, ts = columns
    return Analysis(
        bands,
        tuple(curves[:-1]),
        edt,
        t20,
        t30,
        c50,
        c80,
        d50,
        ts,
        broadband_curve=curves[-1],
        onset=Seconds(recording.onset / recording.rate),
        noise=options.handling.method,
        integration=options.handling.integration,
        fit=options.fit,
        filtering=options.filtering,
        volume=options.volume,
        schroeder_frequency=lowest,
        reading=recording.reading,
    )
