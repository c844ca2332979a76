"""The level and time difference of two recorded channels, and the image that they give."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen

from acousim.analysis.figures.channels import as_channels
from acousim.analysis.recording.clipping import is_clipped
from acousim.analysis.recording.onset import onset_index
from acousim.arguments import FloatArray
from acousim.dsp.interchannel import cross_correlation
from acousim.model.estimates import Estimate, Figure, Time, rows_of
from acousim.model.flags import Flag
from acousim.model.response import ImpulseResponse
from acousim.model.table import Row, Tabulated
from acousim.stereo.curves import shift_percent
from acousim.units import QuantityLike, Seconds

# Sound takes 30 ms between capsules 10 m apart. Later than that it is an echo, not an image.
_LONGEST_DELAY_S = 0.03
_BEFORE_ONSET_S = 0.001
# No real null is deeper. A copy of the other channel below this is crosstalk.
_FAINTEST_DB = 40
# A shift that is off by this many points, or about 1 dB, is not valid.
_MOVED_PERCENT = 7
_MAINS_HZ, _MAINS_DRIFT, _HARMONICS = (50, 60), 0.005, 12


@frozen(eq=False, repr=False)
class StereoImage(Tabulated):
    """The cues in two channels, and where they put the image. Positive is to the left."""

    level_difference: Figure
    """How much louder the left channel is, in dB."""
    time_difference: Time
    """How much earlier the left channel is."""
    shift: Figure
    """By both cues, in %."""
    correlation: Figure
    """The channels' correlation coefficient at that time difference; 1 for a single source."""

    def _rows(self) -> Iterator[Row]:
        return rows_of([self.level_difference, self.time_difference, self.shift, self.correlation])


def image_of_recording(left: ImpulseResponse, right: ImpulseResponse) -> StereoImage:
    """The image of one source in a recording, from all the time that both channels cover.

    The level difference is the ratio of the energies, and the time difference is the peak of the
    cross-correlation. A silent channel gives 100 % towards the other, and of several delays that
    fit, the shortest is given; both are flagged. For a room's impulse response use
    `image_of_response`.

    >>> sound = np.random.default_rng(0).standard_normal(4800)
    >>> left, right = (ac.ImpulseResponse(gain * sound, "48 kHz") for gain in (1, 0.5))
    >>> ac.stereo.image_of_recording(left, right).shift
    shift = 46.9 %
    """
    left, right = pair = as_channels(left=left, right=right)
    length = min(len(ir.samples) for ir in pair)
    first, second = (samples[:length] for samples in _centred(pair))
    rate, flags = left.sample_rate_hz, _doubts(pair)
    image = _image(first, second, rate, flags)
    if _hum_moves(image, first, second, rate):
        return _image(first, second, rate, [*flags, Flag.HUM])
    return image


def image_of_response(
    left: ImpulseResponse, right: ImpulseResponse, *, window: QuantityLike = "3 ms"
) -> StereoImage:
    """The image in a pair of impulse responses, from ``window`` after each channel's onset.

    The direct sound decides where a source is heard; the reverberation, alike in both channels,
    would pull the level difference towards 0 dB. The channels must share one time axis.

    >>> left, right = (ac.ImpulseResponse(np.eye(1, 999, k)[0], "48 kHz") for k in (123, 100))
    >>> round(ac.stereo.image_of_response(left, right).shift.value)
    -50
    """
    left, right = pair = as_channels(left=left, right=right)
    rate = left.sample_rate_hz
    length = round(Seconds.of(window, "window", at_least=2 / rate) * rate)
    channels, before = _centred(pair), round(_BEFORE_ONSET_S * rate)
    starts = [onset_index(samples, rate) for samples in channels]

    def image() -> StereoImage:
        first, second = (
            _only(samples, start - before, start + length)
            for samples, start in zip(channels, starts, strict=True)
        )
        return _image(first, second, rate, _doubts(pair))

    by_onsets, late = image(), int(starts[1] > starts[0])
    # Near a capsule's null the direct sound is too faint for an onset, and a reflection sets it.
    lead_in = _only(channels[late], min(starts) - before, max(starts) - before)
    peak = int(np.abs(lead_in).argmax()) if lead_in.any() else starts[late]
    # A peak close to the onset is only the rise towards it.
    if peak > starts[late] - 2 * before:
        return by_onsets
    channels[late], starts[late] = lead_in, peak
    faint = image()
    heard = abs(faint.level_difference.value) < _FAINTEST_DB and abs(faint.correlation.value) > 0.8
    return faint if heard else by_onsets


def _centred(pair: tuple[ImpulseResponse, ...]) -> list[FloatArray]:
    """The channels without their offsets, on one scale at which no square overflows."""
    peak = max(float(np.abs(ir.samples).max()) for ir in pair) or 1.0
    return [(ir.samples - np.median(ir.samples)) / peak for ir in pair]


def _doubts(pair: tuple[ImpulseResponse, ...]) -> list[Flag]:
    known = [flag for ir in pair for flag in ir._doubts()]
    return known + [Flag.CLIPPED] * any(is_clipped(ir.samples) for ir in pair)


def _hum_moves(image: StereoImage, left: FloatArray, right: FloatArray, rate: float) -> bool:
    """Whether the image lies elsewhere without the harmonics of 50 and 60 Hz."""
    size = len(left)
    frequencies, hum = np.fft.rfftfreq(size, 1 / rate), np.zeros(size // 2 + 1, dtype=bool)
    for line in np.outer(_MAINS_HZ, np.arange(1, _HARMONICS + 1)).flat:
        # A Hann window keeps a line within four bins.
        hum |= np.abs(frequencies - line) <= _MAINS_DRIFT * line + 4 * rate / size
    window = np.hanning(size)
    first, second = window * left, window * right
    rest = (np.fft.irfft(np.where(hum, 0, np.fft.rfft(x)), size) for x in (first, second))
    without = _image(next(rest), next(rest), rate, []).shift.magnitude
    # The window alone moves the image of a source that sounds only at one end.
    return abs(without - image.shift.magnitude) > _MOVED_PERCENT and (
        abs(without - _image(first, second, rate, []).shift.magnitude) > _MOVED_PERCENT
    )


def _only(samples: FloatArray, start: int, stop: int) -> FloatArray:
    """The samples from ``start`` to ``stop``, in their place on the time axis."""
    start = max(start, 0)
    return np.pad(samples[start : max(start, stop)], (start, 0))


def _image(left: FloatArray, right: FloatArray, rate: float, flags: list[Flag]) -> StereoImage:
    energies = float(left @ left), float(right @ right)
    if not all(energies):
        side = math.copysign(1, energies[0] - energies[1]) if any(energies) else math.nan
        return _figures(side * math.inf, math.nan, side * 100, math.nan, [*flags, Flag.NO_SIGNAL])
    level_db = 10 * (math.log10(energies[0]) - math.log10(energies[1]))
    lags, values = cross_correlation(
        left / math.sqrt(energies[0]), right / math.sqrt(energies[1]), _LONGEST_DELAY_S * rate
    )
    lag, correlation, doubts = _delay(lags, values)
    if abs(correlation) < 0.5:
        # The peak is then chance, and the level difference is all there is to go by.
        shift = float(shift_percent(level_db, 0))
        return _figures(level_db, math.nan, shift, correlation, flags, [Flag.UNCORRELATED])
    shift = float(shift_percent(level_db, lag / rate))
    alone = shift_percent(_source_level_db(level_db, correlation), lag / rate)
    if abs(alone - shift) > _MOVED_PERCENT:
        doubts.append(Flag.UNCORRELATED)
    return _figures(level_db, lag / rate, shift, correlation, flags, doubts)


def _delay(lags: FloatArray, values: FloatArray) -> tuple[float, float, list[Flag]]:
    """The lag of the correlation's peak, its height, and what speaks against it."""
    sign = -1 if -values.min() > 1.02 * values.max() else 1
    heights = np.pad(sign * values, 1, constant_values=-np.inf)
    inner = heights[1:-1]
    peaks = np.flatnonzero((inner > heights[:-2]) & (inner >= heights[2:]))
    rivals = peaks[inner[peaks] >= 0.97 * inner.max()]
    best = rivals[np.abs(lags[rivals]).argmin()]
    doubts = [Flag.OPPOSITE_POLARITY] if sign < 0 else []
    if len(rivals) > 1 or best in {0, len(lags) - 1}:
        doubts.append(Flag.AMBIGUOUS_DELAY)
    return float(lags[best]), float(np.clip(values[best], -1, 1)), doubts


def _source_level_db(level_db: float, correlation: float) -> float:
    """The source's own level difference, if the rest is equally loud in both channels."""
    return (
        20 / math.log(10) * math.asinh(math.sinh(level_db * math.log(10) / 20) / abs(correlation))
    )


def _figures(
    level_db: float,
    time_s: float,
    shift: float,
    correlation: float,
    flags: Sequence[Flag],
    doubts: Sequence[Flag] = (),
) -> StereoImage:
    return StereoImage(
        Estimate("level_difference", level_db, "dB", flags=flags),
        Estimate("time_difference", time_s, "s", flags=[*flags, *doubts]),
        Estimate("shift", shift, "%", flags=[*flags, *doubts]),
        Estimate("correlation", correlation, "", flags=flags),
    )
