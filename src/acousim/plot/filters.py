"""The band filters within the limits of their class."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from acousim.dsp.band_filter import gain
from acousim.dsp.filter_class import class_1_mask
from acousim.dsp.frames import decibels
from acousim.errors import AcousimError
from acousim.model.bands import BandSet, as_bands
from acousim.model.response import as_sample_rate
from acousim.plot.axes import FigureAxes, axes_for, band_axis, label_axes, middle_band
from acousim.plot.series import side_legend
from acousim.units import Hertz, QuantityLike

_BOTTOM_DB, _TOP_DB = -80.0, 5.0


def filter_bank(
    bands: BandSet,
    band: QuantityLike | None = None,
    *,
    sample_rate: QuantityLike | None = None,
    ax: Axes | None = None,
) -> FigureAxes:
    """The gain of each band's filter, and around one of them the class 1 mask of IEC 61260-1.

    ``band`` is by default the nearest to 1 kHz. With ``sample_rate``, the skirts end at half that
    rate as they do in an analysis, and the bands above it are left out.

    >>> ac.plot.filter_bank(ac.BandSet.octaves("125 Hz", "4 kHz"), "500 Hz").get_ylabel()
    'Gain (dB)'
    """
    nyquist = math.inf if sample_rate is None else as_sample_rate(sample_rate) / 2
    edges = [pair for pair in pairwise(as_bands(bands).edges_hz.tolist()) if pair[1] <= nyquist]
    chosen = bands.index(middle_band(bands) if band is None else band)
    if chosen >= len(edges):
        raise AcousimError(
            f"The {bands.labels[chosen]} band reaches above half of sample_rate, so it has no "
            "filter. Choose a lower band or a higher rate."
        )
    ax = axes_for(ax)
    ratios, least, most = class_1_mask(bands.fraction)
    keys = {}
    for place, (low, high) in enumerate(edges):
        frequencies = bands.centres_hz[place] * np.geomspace(ratios[0], ratios[-1], 2001)
        levels = decibels(np.abs(gain(frequencies, low, high, nyquist)) ** 2)
        (line,) = ax.plot(frequencies, levels, color="0.65", linewidth=0.7, label="Other bands")
        if place == chosen:
            line.set(color="C0", linewidth=1.6, zorder=3, label=bands.labels[place])
        keys[place != chosen] = line
    mask = ax.fill_between(
        bands.centres_hz[chosen] * ratios,
        -np.minimum(most, 1 - _BOTTOM_DB),
        -least,
        facecolor=("C2", 0.15),
        edgecolor="C2",
        label="Class 1 mask",
    )
    label_axes(ax, "", "Gain (dB)")
    ends = [*bands.edges_hz[[0, -1]], *(bands.centres_hz[chosen] * ratios[[0, -1]])]
    band_axis(ax, BandSet(bands.fraction, Hertz(min(ends)), Hertz(max(ends))))
    ax.set(xlim=(min(ends), max(ends)), ylim=(_BOTTOM_DB, _TOP_DB))
    side_legend(ax, [*(keys[other] for other in sorted(keys)), mask])
    return ax
