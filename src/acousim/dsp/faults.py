"""The marks that clipping and dropouts leave in a recording of a played signal."""

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.frames import frame_powers, stretches


def piles_up(samples: FloatArray) -> bool:
    """Whether samples crowd at either extreme, as after clipping at any level.

    A repeated signal reaches its peak again and again, so `is_clipped` would accuse it.
    """
    top, bottom = float(samples.max()), float(samples.min())
    swing = (top - bottom) / 2
    for rail, crest in ((top, samples > top - swing / 50), (bottom, samples < bottom + swing / 50)):
        places = np.flatnonzero(crest)
        hits = places[np.abs(samples[places] - rail) <= swing / 4000]
        if len(hits) < 4 or 2 * len(hits) < len(places):
            continue
        # An MLS on a wire, or a very quiet sine, has only a few values to choose from.
        middle = hits[len(hits) // 2]
        values = np.unique(samples[max(0, middle - 400) : middle + 400])
        coarse = len(values) < 9 or np.diff(values).min() > swing / 200
        # A mere peak comes back at even intervals.
        gaps = np.unique(np.diff(hits))
        flat = len(gaps) > 8 or gaps[0] == 1 or 0.999 < abs(rail) <= 1
        if flat and not coarse:
            return True
    return False


def held_value(samples: FloatArray, shortest: int = 16) -> tuple[int, int] | None:
    """The start and length of the first gap in which a sounding signal stands still."""
    still = samples[1:] == samples[:-1]
    if np.count_nonzero(still) < shortest:
        return None
    runs = stretches(still)
    runs = runs[(runs[:, 1] - runs[:, 0] >= shortest) & (runs[:, 0] > 32)]
    bottom, top = float(samples.min()), float(samples.max())
    margin = (top - bottom) / 100
    for start, stop in runs[runs[:, 1] < len(still)]:
        steps = np.abs(np.diff(samples[max(0, start - 256) : start]))
        jump = float(np.ptp(samples[start - 1 : stop + 2]))
        # A clipped crest is no gap, nor is a quiet passage in which only the last bit moves.
        if bottom + margin < samples[start] < top - margin and np.median(steps) > 0:
            # Nor is the silence after a sound that fades out.
            sudden = np.abs(samples[start - 4 : start] - samples[start]).max() > steps.max() / 20
            if sudden and jump > max(4 * steps[steps > 0].min(), margin / 20):
                return int(start), int(stop - start + 1)
    return None


def splice(samples: FloatArray, frame: int = 128) -> int | None:
    """The place of a lone jump in a recorded sweep: lost samples, or a click."""
    # Differences all but remove a sweep below a tenth of the rate, and leave the jump.
    rough = frame_powers(np.convolve(samples, [1.0, -4.0, 6.0, -4.0, 1.0], "valid"), frame)
    if len(rough) < 8:
        return None
    nearby = np.max([rough[:-6], rough[1:-5], rough[5:-1], rough[6:]], axis=0)
    powers = frame_powers(samples, frame)
    # A jump of d leaves an energy of 20 d². Under a twentieth of the sweep, it does no harm.
    harmless = 20 * 0.05**2 * float(powers.mean()) / frame
    jumps = np.flatnonzero(rough[3:-3] > np.maximum(10 * nearby, harmless))
    return (int(jumps[0]) + 3) * frame if len(jumps) else None
