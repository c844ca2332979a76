"""The decay relief as a map and as a waterfall."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FixedFormatter, FixedLocator

from acousim.analysis.toolkit.relief import DecayRelief
from acousim.arguments import FloatArray, instance, number
from acousim.dsp.frames import decibels
from acousim.model.bands import BandSet
from acousim.model.flags import Flag
from acousim.plot.axes import NOT_VALID, FigureAxes, axes_for, label_axes
from acousim.plot.decays import explain
from acousim.units import Hertz

_COLUMNS, _SLICES, _SLICE_POINTS = 500, 28, 90
_TIME, _FREQUENCY = "Time from the direct sound (s)", "Frequency (Hz)"


def relief(relief: DecayRelief, *, range_db: float = 80, ax: Axes | None = None) -> FigureAxes:
    """A relief as a map of its top ``range_db``. An integrated line is blank beyond its limit.

    >>> ac.plot.relief(ac.decay_relief(ac.read("hall.wav"))).get_ylabel()
    'Frequency (Hz)'
    """
    levels = _visible(relief, range_db)
    ax = axes_for(ax)
    ax.set_title(_title(relief))
    label_axes(ax, _TIME, _FREQUENCY)
    if not levels.size:
        return explain(ax, _reasons(relief))
    size = math.ceil(levels.shape[1] / _COLUMNS)
    starts = np.arange(0, levels.shape[1], size)
    times = (np.append(starts, levels.shape[1]) - 0.5) * relief.step_s
    edges = relief.spacing_hz * (np.arange(len(levels) + 1) + 0.5)
    shown = _means(levels.T, starts).T
    top = float(np.nanmax(shown))
    mesh = ax.pcolormesh(
        times, edges, shown, vmin=top - range_db, vmax=top, cmap="magma", rasterized=True
    )
    ax.set(yscale="log", xlim=(0, times[-1]))
    ax.set_yticks(*_octaves(edges[0], edges[-1], 11))
    ax.set_yticks([], minor=True)
    ax.locator_params(axis="x", nbins=6)
    ax.grid(visible=False)
    # As an inset it leaves the caller's layout alone, and goes when the axes are cleared.
    ax.figure.colorbar(mesh, cax=ax.inset_axes((1.02, 0, 0.025, 1)), label=_level_name(relief))
    return ax


def waterfall(relief: DecayRelief, *, range_db: float = 60, ax: Axes | None = None) -> FigureAxes:
    """A relief's top ``range_db`` as spectra one behind the other. ``ax`` must be 3-D.

    Lines that lie too close to be told apart are averaged by energy.

    >>> ac.plot.waterfall(ac.decay_relief(ac.read("hall.wav"), integrated=True)).name
    '3d'
    """
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection  # type: ignore[import-untyped]

    levels = _visible(relief, range_db)
    ax = axes_for(ax, projection="3d")
    space = cast("Any", ax)
    ax.set_title(_title(relief))
    if not levels.size:
        ax.set_axis_off()
        return explain(ax, _reasons(relief))
    starts = np.unique(np.geomspace(1, len(levels), _SLICE_POINTS).astype(np.intp)) - 1
    frequencies = np.add.reduceat(relief.frequencies_hz, starts) / np.diff([*starts, len(levels)])
    moments = np.arange(0, levels.shape[1], math.ceil(levels.shape[1] / _SLICES))
    # A line beyond its limit holds no energy.
    spectra = _means(_means(np.nan_to_num(levels, nan=-math.inf), starts).T, moments)
    top = float(spectra.max())
    bottom, places = top - range_db, np.log10(frequencies[[0, *range(len(starts)), -1]])
    sheets = [
        np.column_stack([places, np.full(len(places), time), np.r_[bottom, heights, bottom]])
        for time, heights in zip(moments * relief.step_s, np.maximum(spectra, bottom), strict=True)
    ]
    colours = colormaps["magma"](np.linspace(0.92, 0.35, len(sheets)))
    look = {"facecolors": colours, "edgecolors": "0.15", "linewidths": 0.4}
    space.add_collection3d(Poly3DCollection(sheets, **look))
    ticks, names = _octaves(frequencies[0], frequencies[-1], 5)
    # set_xticks would place them at once, where matplotlib 3.9's layout finds them unprojected.
    ax.xaxis.set_major_locator(FixedLocator(np.log10(ticks).tolist()))
    ax.xaxis.set_major_formatter(FixedFormatter(names))
    ax.set(xlim=places[[0, -1]], ylim=(levels.shape[1] * relief.step_s, 0), zlim=(bottom, top))
    ax.set(xlabel=_FREQUENCY, ylabel="Time (s)", zlabel=_level_name(relief))
    ax.locator_params(axis="y", nbins=5)
    space.view_init(elev=24, azim=-62)
    space.set_box_aspect((1.5, 1.3, 0.8), zoom=1.05)
    return ax


def _visible(relief: DecayRelief, range_db: float) -> FloatArray:
    """The levels up to the last column that reaches into the range."""
    levels = instance(relief, "relief", DecayRelief, "ac.decay_relief(ir)").levels_db
    top = np.fmax.reduce(levels, axis=0, initial=-math.inf)
    within = np.flatnonzero(
        top > top.max(initial=-math.inf) - number(range_db, "range_db", above=0)
    )
    return levels[:, : within[-1] + 1 if len(within) else 0]


def _means(levels: FloatArray, starts: Any) -> FloatArray:
    """Rows averaged by energy, in groups from each of ``starts`` on."""
    counts = np.diff([*starts, len(levels)])[:, None]
    return decibels(np.add.reduceat(10 ** (levels / 10), starts) / counts)


def _octaves(low_hz: float, high_hz: float, most: int) -> tuple[FloatArray, list[str]]:
    bands = BandSet.octaves(Hertz(low_hz), Hertz(high_hz))
    nominal = bands.nominal_hz[(low_hz <= bands.nominal_hz) & (bands.nominal_hz <= high_hz)]
    nominal = nominal[:: max(1, math.ceil(len(nominal) / most))]
    return nominal, [f"{hz / 1000:g}k" if hz >= 1000 else f"{hz:g}" for hz in nominal]


def _level_name(relief: DecayRelief) -> str:
    return "Energy to come (dB)" if relief.integrated else "Level (dB)"


def _reasons(relief: DecayRelief) -> list[Flag]:
    return [flag for flag in relief.flags if flag.invalidates] or [Flag.NO_DECAY]


def _title(relief: DecayRelief) -> str:
    name = "Integrated decay relief" if relief.integrated else "Decay relief"
    faults = ", ".join(flag for flag in relief.flags if flag.invalidates)
    return f"{name}, {NOT_VALID} ({faults})" if faults else name
