"""Bands that nothing excited, told from the spectrum of a response that does not say so."""

from acousim.dsp.filterbank import FilterBank
from acousim.model.flags import Flag

# The least shares of a filter's output. A flat spectrum has 0.97 in the band, 0.48 in its middle.
_IN_BAND, _IN_MIDDLE_HALF = 0.25, 0.005
# 85 dB under the whole response, the click of cutting it out would pass for a band's own sound.
_FAINTEST = 10**-8.5


def leakage(bank: FilterBank, low: float, high: float, passed: float) -> tuple[Flag, ...]:
    """Flag a band whose filter ``passed`` an energy that came through its skirts or at its edge.

    The band's own energy includes its noise, so that hum and rumble do not raise the flag.
    """
    if passed < _FAINTEST * bank.energy:
        return (Flag.NO_SIGNAL,)
    quarter = (high / low) ** 0.25
    middle = bank.energy_between(low * quarter, high / quarter)
    # The middle is part of the band, so for most bands it settles both.
    empty = middle < _IN_MIDDLE_HALF * passed or (
        middle < _IN_BAND * passed and bank.energy_between(low, high) < _IN_BAND * passed
    )
    return (Flag.NO_SIGNAL,) * empty
