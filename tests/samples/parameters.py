import math

import acousim as ac


def figures(values, name="T30", unit="s", *, bands=None, sigma=math.nan, flags=None):
    """Figures for the octaves from 125 Hz up. ``flags`` gives a flag by the place of its band."""
    bands = bands or ac.BandSet.octaves("125 Hz", f"{125 * 2 ** (len(values) - 1)} Hz")
    marks = [[flags[place]] if place in (flags or {}) else [] for place in range(len(values))]
    pairs = zip(values, marks, strict=True)
    return ac.Estimates(bands, [ac.Estimate(name, x, unit, sigma, mark) for x, mark in pairs])


def times_only(seconds):
    """A result like a predicted one, without energy ratios."""
    edt, t20, t30 = (figures(seconds, name) for name in ("EDT", "T20", "T30"))
    return ac.DecayResult(t30.bands, (), edt, t20, t30)


def values():
    room = ac.average([times_only([2.0, 1.8]), times_only([2.2, 1.9])])
    sample = ac.sample_absorption(figures([5.0]), figures([3.0]), volume="200 m3", area="10 m2")
    return [room, ac.single_numbers(room), sample]
