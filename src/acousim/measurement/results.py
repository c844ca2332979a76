"""Measured responses made ready for a file or a table."""

from collections.abc import Sequence

import numpy as np

from acousim.errors import AcousimError
from acousim.model.bands import BandSet
from acousim.model.measured import Harmonic as Harmonic
from acousim.model.measured import MeasuredResponse as MeasuredResponse
from acousim.units import Hertz


def on_one_time_axis(responses: Sequence[MeasuredResponse]) -> list[MeasuredResponse]:
    """The channels of one recording with a common start and end, so that their delays remain."""
    rate = responses[0].sample_rate_hz
    first = min(response.start_s for response in responses)
    delays = [round((response.start_s - first) * rate) for response in responses]
    if 2 * max(delays) > min(map(len, responses)):
        raise AcousimError(
            f"The channels' responses start {max(delays) / rate:.3g} s apart, so they are not of "
            "one measurement. Take one channel at a time."
        )
    padded = [np.pad(x.samples, (delay, 0)) for x, delay in zip(responses, delays, strict=True)]
    count = min(map(len, padded))
    return [
        response._with_samples(samples[:count], -delay)
        for response, samples, delay in zip(responses, padded, delays, strict=True)
    ]


def bands_within(fraction: int, low_hz: float, high_hz: float) -> BandSet:
    """The usual octaves or thirds that lie in a range. For a scale model, all that do."""
    # The edges of the octaves 63 Hz to 8 kHz.
    bottom, top = (max(low_hz, 44.0), min(high_hz, 11.3e3)) if low_hz < 1e3 else (low_hz, high_hz)
    half = 2 ** (0.5 / fraction) / 1.02
    wide = BandSet(fraction, Hertz(min(bottom, top)), Hertz(max(bottom, top)))
    inside = [c for c in wide.centres_hz if bottom <= c / half and c * half <= top]
    return BandSet(fraction, Hertz(inside[0]), Hertz(inside[-1])) if inside else wide
