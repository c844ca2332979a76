"""The response to an MLS or another periodic excitation, by circular correlation."""

import math

import numpy as np
from scipy import fft

from acousim.arguments import FloatArray
from acousim.dsp import arrivals
from acousim.dsp.alignment import lag, without_drift
from acousim.dsp.frames import decibels, frames, moving_mean, stretches
from acousim.dsp.inversion import invert
from acousim.errors import AcousimError
from acousim.measurement.checks import DROPOUT_FIX, NO_RESPONSE, moment, refuse_gap, warn
from acousim.measurement.results import MeasuredResponse
from acousim.units import Hertz, Seconds


def correlate(
    recorded: FloatArray, period: FloatArray, rate: Hertz, played: float
) -> MeasuredResponse:
    """Drop the first period, average the others, and divide by the period's spectrum.

    For an MLS, whose spectrum is flat, that is the circular correlation.
    """
    count = len(period)
    start, periods = _steady(recorded, period, rate)
    refuse_gap(recorded, start, start + periods * count, rate)
    if periods + 1 < math.floor(played + 0.01):
        warn(
            f"Only {periods + 1} of the {math.floor(played + 0.01)} periods were recorded in one "
            "piece, and used. The recording is too short, starts late or has a dropout."
        )
    inverse = invert(period, count)
    recorded = recorded - recorded[start : start + periods * count].mean()

    def responses(samples: FloatArray) -> FloatArray:
        return np.asarray(fft.irfft(fft.rfft(frames(samples, count)) * inverse.spectrum, count))

    each = responses(recorded[start : start + periods * count])
    drift = _drift(each, start, rate)
    if abs(drift) * count > 1e-3:
        start = round(start / (1 + drift))
        each = responses(without_drift(recorded, drift)[start : start + periods * count])
    circular = each.mean(0)
    shift = _lead_in(circular)
    samples = np.roll(circular, -shift)
    # The correlation cannot know the mean, which an offset would falsify. The end must be zero.
    samples -= samples[-count // 4 :].mean()
    _check_wrap(samples, inverse.low, inverse.high, rate)
    delay = (start + shift + count // 2) % count - count // 2
    # The rows started anywhere in the period, which turns the response but not its shape.
    return MeasuredResponse(
        samples,
        rate,
        start=Seconds(delay / rate),
        low=Hertz(inverse.low * rate),
        high=Hertz(inverse.high * rate),
        averages=len(each),
        drift_ppm=1e6 * drift,
    )


def _steady(recorded: FloatArray, period: FloatArray, rate: float) -> tuple[int, int]:
    """Where the steady state starts in the recording, and its number of whole periods."""
    from scipy.signal import fftconvolve

    count = len(period)
    too_short = AcousimError(
        f"The recording is too short: it needs two whole periods of {moment(count, rate)} in one "
        "piece. Record from before the sound starts until after it ends."
    )
    if len(recorded) < 1.875 * count:
        raise too_short
    # Differences keep an offset, hum and rumble out of the search.
    likeness = fftconvolve(np.diff(recorded), np.diff(period)[::-1])
    peak, frame = arrivals.peak_of(likeness), max(8, count // 256)
    if arrivals.prominence(likeness, peak, frame, count // 8) < 4:
        raise AcousimError(
            f"{NO_RESPONSE} Or else the period of {moment(count, rate)} is far shorter than the "
            "decay: raise the order."
        )
    ends = np.arange(peak % count, len(likeness), count)
    reach = count // 100 + frame
    heights = np.array(
        [moving_mean(likeness[max(0, end - reach) : end + reach] ** 2, frame).max() for end in ends]
    )
    # Each period counts from an eighth before its peak, to end before the sound fades or stops.
    ends += 2 - count // 8
    runs = stretches((heights > 0.75 * heights.max()) & (ends <= len(recorded)))
    first, stop = max(runs.tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - first < 2:
        raise too_short
    return int(ends[first]), stop - first - 1


def _drift(each: FloatArray, start: int, rate: float) -> float:
    """How fast the response moves from period to period. A jump is a dropout."""
    count = each.shape[1]
    if len(each) < 2:
        return math.nan
    # The peak stands an eighth into each row.
    early = np.diff(each[:, count // 16 : count // 4])
    steps = np.array([lag(late, row)[0] for row, late in zip(early, early[1:], strict=False)])
    slips = np.abs(steps - np.median(steps))
    if slips.max() > 0.5 or abs(steps.mean()) > 2e-3 * count:
        place = start + count * (int(slips.argmax()) + 1)
        raise AcousimError(
            f"The recording slips against the excitation near {moment(place, rate)}: a dropout, or "
            f"an unsteady clock, which a sweep bears better. {DROPOUT_FIX}"
        )
    return float(steps.mean()) / count


def _lead_in(circular: FloatArray) -> int:
    """The place a little before the direct sound."""
    count, peak = len(circular), arrivals.peak_of(circular)
    turned = np.roll(circular, count // 2 - peak)
    onset = arrivals.first_arrival(turned, count // 2, count // 4)
    return onset - count // 2 + peak - count // 128


def _check_wrap(samples: FloatArray, low: float, high: float, rate: float) -> None:
    """A decay that outlasts the period is still falling at its end."""
    frame = len(samples) // 8
    # The last part holds the ringing before the next direct sound.
    powers = arrivals.octave_powers(samples[: 8 * frame], frame, max(low, 60 / frame), high, 0.05)
    levels = decibels(powers)
    fallen, falling = levels[0] - levels[7], levels[4:6].mean(0) - levels[6:8].mean(0)
    # A straight decay loses 2/7 of its fall between the last two quarters.
    wraps = (falling > np.maximum(1.5, fallen / 7)) & (fallen < 50)
    if not wraps.any():
        return
    time = 60 / float(falling[wraps].min()) * 2 * frame
    message = (
        f"The period of {moment(len(samples), rate)} is shorter than the decay of about "
        f"{moment(time, rate)}, which wraps around. Raise the MLS order to "
        f"{max(math.ceil(math.log2(time)), len(samples).bit_length() + 1)}, or use a sweep."
    )
    if fallen[wraps].max() < 25 and wraps[np.argmax(powers[0])]:
        raise AcousimError(message)
    warn(message)
