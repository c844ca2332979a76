"""Where a response starts and ends in a recording, and its DC offset."""

import functools
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray
from acousim.dsp.lines import sum_of_squares

EARLY_S = 0.2


@functools.lru_cache(maxsize=16)
def early_samples(rate: float) -> int:
    """The longest gap between a direct sound and its reflections: 0.2 s, less for ultrasound."""
    return round(EARLY_S * min(rate, 96_000))


def sounding(samples: FloatArray) -> slice:
    """The samples between the padding: zeros, or any constant, at either end."""
    first, stop = _constant_run(samples), len(samples) - _constant_run(samples[::-1])
    return slice(first, max(first, stop))


def dc_offset(samples: FloatArray, part: slice) -> float:
    """The mean of the `sounding` part's later half if it holds there, else the padding's value.

    The mean of the start belongs to the response.
    """
    padding = float(samples[-1]) if part.stop < len(samples) else 0.0
    samples = samples[part]
    quarter = len(samples) // 4
    if not quarter:
        return padding
    third, last = (np.add.reduce(samples[-2 * quarter :].reshape(2, -1), 1) / quarter).tolist()
    mean = (third + last) / 2
    return mean if abs(third - last) < 0.1 * abs(mean - padding) else padding


def without_dc(samples: FloatArray) -> FloatArray:
    """A copy without the offset, in which the padding is zero."""
    part, result = sounding(samples), np.zeros(len(samples))
    np.subtract(samples[part], dc_offset(samples, part), out=result[part])
    return result


def onset_index(samples: FloatArray, rate: float) -> int:
    """The first sample that comes within 20 dB of the peak and stands clear of the noise.

    This is the rule of ISO 3382-1. The samples must be free of a DC offset.
    """
    part, early = sounding(samples), early_samples(rate)
    samples, width = samples[part], max(1, early // 10)
    peaks = _peaks(samples, width)
    if not (threshold := max(peaks, default=0) / 10):
        return 0
    if 2 * _background(peaks, len(samples) // width) > threshold:
        # Hum and rumble are the usual cause, and a difference all but removes them.
        samples = np.diff(samples, prepend=samples[:2][-1])
        peaks = _peaks(samples, width)
        noise = _background(peaks, len(samples) // width)
        threshold = min(max(max(peaks) / 10, 1.7 * noise), max(peaks))
    periods = [place * width for place, peak in enumerate(peaks) if peak >= threshold]
    first, stop = periods[0], periods[-1] + width
    size = np.abs(samples[first : stop + early])
    (loud,) = (size[: stop - first] >= threshold).nonzero()
    return int(part.start + first) + _first_event(size, loud, early)


def unwrapped(samples: FloatArray, rate: float) -> tuple[FloatArray, int]:
    """The samples with a start that wrapped round put in front, and how many were moved there.

    Padding that was added afterwards stays at the end.
    """
    stop = sounding(samples).stop
    if not (moved := wrapped(samples[:stop], rate)):
        return samples, 0
    return np.concatenate([np.roll(samples[:stop], moved), samples[stop:]]), moved


def wrapped(samples: FloatArray, rate: float) -> int:
    """How many samples at the end belong before the first, as after a circular deconvolution."""
    reach = min(early_samples(rate) // 4, len(samples) // 16)
    if reach < 2:
        return 0
    sizes = np.abs(samples[-3 * reach :])
    end, before = sizes[-reach:], float(sizes[:-reach].max())
    # The sound comes out of nothing, is loud enough to be the onset, and goes on at the start.
    if end.max() <= 10 * before:
        return 0
    head = np.abs(samples[:reach])
    if end.max() <= head.max() / 10 or head.max() <= 3 * before:
        return 0
    # Only a direct sound can have silence behind it. A weaker one is the click of a stop button.
    joint = max(2, reach // 25)
    if end.max() < head.max() and min(end[-joint:].max(), head[:joint].max()) <= 3 * before:
        return 0
    return 2 * reach if end.max() > np.abs(samples).max() / 10 else 0


def _constant_run(samples: FloatArray) -> int:
    """How many samples at the start are padding."""
    head = samples[:16].tolist()
    if head[0] != 0 and head != head[:1] * 16:
        return 0
    differs = samples != samples[0]
    run = int(differs.argmax()) if differs.any() else len(samples)
    # A flat start far from the signal's middle is a clipped peak.
    if samples[0] != 0 and run < len(samples) and samples[0] in (samples.max(), samples.min()):
        return run if 2 * run > len(samples) else 0
    return run


def _peaks(samples: FloatArray, width: int) -> list[float]:
    """The largest excursion in each period of hum."""
    if not len(samples):
        return []
    starts = np.arange(0, len(samples), width)
    highest, lowest = np.maximum.reduceat(samples, starts), np.minimum.reduceat(samples, starts)
    return list(np.maximum(highest, -lowest).tolist())


def _background(peaks: list[float], whole: int) -> float:
    """The usual peak of the steady noise in so many whole periods; 0 if no such noise shows."""
    loudest, peaks = peaks.index(max(peaks)), peaks[:whole]
    if loudest > 20:
        # A lead-in that dies away is an earlier response, not noise.
        return _steady_peak(peaks[: loudest - 10])
    # The last third may be faded. Before it, a decay would still be falling.
    fifth = (len(peaks) - loudest) // 5
    return _steady_peak(peaks[loudest + fifth : loudest + 3 * fifth])


def _steady_peak(peaks: list[float]) -> float:
    half = len(peaks) // 2
    if not half:
        return 0.0
    sooner, later = sorted(peaks[:half])[half // 2], sorted(peaks[-half:])[half // 2]
    return later if sooner < 1.2 * later < 1.8 * sooner else 0.0


def _first_event(size: FloatArray, loud: NDArray[np.intp], early: int) -> int:
    """The first loud sample, passing over lone clicks that come well before the response."""
    starts: list[int] = [int(loud[0]), *loud[1:][loud[1:] - loud[:-1] > early // 8].tolist()]
    if len(starts) == 1:
        return starts[0]
    peak = size[loud].max()
    most = max(np.square(size[start : start + early] / peak).sum() for start in starts)
    for start, following in pairwise(starts):
        squares = np.square(size[start : min(following, start + early)] / peak)
        energy = squares.sum()
        # A direct sound has its reflections within `early`. A click has nothing behind it.
        lone = following - start > early and squares[: early // 40].sum() > 0.8 * energy
        if energy >= (0.1 if lone else 0.002) * most:
            return start
    return starts[-1]


def lead_in(samples: FloatArray, onset: int, early: int) -> FloatArray:
    """The samples just before the onset. If loud hum was cut off there, its continuation."""
    length, span = early // 10, min(early, len(samples) // 5)
    recorded, middle = samples[max(0, onset - length) : onset], len(samples) // 2
    head, tail = samples[:span], samples[middle : middle + span + early // 2]
    if onset >= length or 2 * span < early or _power(tail) < 0.003 * _power(head):
        return recorded
    from scipy.signal import correlate

    sooner = samples[middle - span : middle]
    likeness = correlate(tail, sooner, "valid").max() / span
    if likeness <= 0.9 * max(_power(tail), _power(sooner)):
        return recorded
    # Hum repeats, so the tail has a stretch that is in step with the start.
    place = length + int(correlate(tail[length:], head, "valid").argmax())
    return np.concatenate([tail[place - length : place], samples[:onset]])


def _power(samples: FloatArray) -> float:
    return sum_of_squares(samples) / len(samples)
