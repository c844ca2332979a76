"""Bands that nothing excited, told from the spectrum of a response that does not say so."""

from acousim.dsp.filterbank import FilterBank

# The least shares of a filter's output. A flat spectrum has 0.97 in the band, 0.48 in its middle.
_IN_BAND, _IN_MIDDLE_HALF = 0.25, 0.005
# 85 dB under the whole response, the click of cutting it out would pass for a band's own sound.
_FAINTEST = 10**-8.5


def leaks(bank: FilterBank, low: float, high: float, passed: float, whole: float) -> bool:
    """Whether the energy that a band's filter ``passed`` came through its skirts or at its edge.

    ``whole`` is that of all frequencies. The band's own includes its noise, so that hum and rumble
    do not count as a leak.
    """
    if passed < _FAINTEST * whole:
        return True
    quarter = (high / low) ** 0.25
    middle = bank.energy_between(low * quarter, high / quarter)
    # The middle is part of the band, so for most bands it settles both.
    return middle < _IN_MIDDLE_HALF * passed or (
        middle < _IN_BAND * passed and bank.energy_between(low, high) < _IN_BAND * passed
    )
