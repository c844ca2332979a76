"""Exponential decays over steady noise, fitted to mean squares in blocks.

The mean square of a diffuse sound over a block follows a gamma distribution, and blocks that do not
overlap are independent. So the fit can be one of maximum likelihood, and two models can be compared
by a likelihood ratio. The points of a Schroeder curve share their errors and allow neither.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.envelope import SILENCE, Envelopes

_GROWTH = 0.08
# No real decay follows a model more closely than 0.3 dB, however wide the band.
_ROUGHNESS = 0.07


class Blocks(NamedTuple):
    """Stretches of an envelope, their mean squares, and the independent values in each."""

    starts: FloatArray
    widths: FloatArray
    means: FloatArray
    freedom: FloatArray


class Slopes(NamedTuple):
    """mean square = Σ ``heights`` · exp(−``rates`` · position) + ``noise``; the fastest first."""

    heights: FloatArray
    rates: FloatArray
    noise: float
    deviance: float
    """Twice the log-likelihood that the fit falls short of a perfect one."""
    dispersion: float
    """How much more the blocks vary than their bandwidth explains; at least 1."""
    covariance: FloatArray
    """Of the logarithms of the heights, the rates and the noise, in this order."""


def blocks_of(envelope: Envelopes, start: int, stop: int) -> Blocks:
    """Blocks of one envelope. They grow with time, so that fast and slow decays are resolved."""
    edges, least = [start], int(envelope.width(3)[0])
    while (edge := edges[-1] + max(least, int(_GROWTH * edges[-1]))) <= stop:
        edges.append(edge)
    widths = np.diff(edges).astype(np.float64)
    means = np.maximum(-np.diff(envelope.row(0)[edges]) / widths, SILENCE)
    freedom = 1 / (1 / (envelope.freedom * widths) + _ROUGHNESS**2)
    return Blocks(np.array(edges[:-1], dtype=np.float64), widths, means, freedom)


def fit_slopes(blocks: Blocks, count: int) -> Slopes:
    """The most likely ``count`` decays and noise."""
    from scipy.optimize import least_squares

    def residuals(logs: FloatArray) -> FloatArray:
        return _residuals(blocks, _model(blocks, logs)[0])

    def jacobian(logs: FloatArray) -> FloatArray:
        model, gradient = _model(blocks, logs)
        found, ratio = _residuals(blocks, model), blocks.means / model
        slope = np.sqrt(blocks.freedom)
        np.divide(blocks.freedom * (ratio - 1), found, out=slope, where=np.abs(found) > 1e-4)
        return -slope[:, None] * gradient

    first = _first_guess(blocks, count)
    logs = least_squares(residuals, first, jacobian, method="lm", ftol=1e-5, max_nfev=60).x
    logs = _bounded(blocks, logs, count)
    order = np.argsort(-logs[count:-1])
    logs = np.concatenate([logs[order], logs[count + order], logs[-1:]])
    (model, gradient), values = _model(blocks, logs), np.exp(logs)
    squares = _residuals(blocks, model) ** 2
    # Hum is steadier than a decay, and must not vouch for it.
    decaying = squares[model > 2 * values[-1]]
    dispersion = max(
        1.0, *(float(x.sum()) / max(1, len(x) - len(logs)) for x in (squares, decaying))
    )
    information = gradient.T @ (blocks.freedom[:, None] * gradient) + 1e-9 * np.eye(len(logs))
    covariance = dispersion * np.linalg.inv(information)
    return Slopes(
        values[:count], values[count:-1], values[-1], float(squares.sum()), dispersion, covariance
    )


def _shapes(blocks: Blocks, rates: FloatArray) -> FloatArray:
    """The mean of exp(−rate · position) in each block, a column for each rate."""
    across = np.outer(blocks.widths, rates)
    return np.asarray(np.exp(-np.outer(blocks.starts, rates)) * -np.expm1(-across) / across)


def _bounded(blocks: Blocks, logs: FloatArray, count: int) -> FloatArray:
    """A slope that the data do not need may wander, but not until it overflows."""
    logs = np.clip(logs, -100, 100)
    logs[count:-1] = np.clip(logs[count:-1], -25, math.log(4 / blocks.widths[0]))
    return logs


def _model(blocks: Blocks, logs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The blocks' expected means, and how their logarithms change with each parameter."""
    count = len(logs) // 2
    values = np.exp(_bounded(blocks, logs, count))
    rates = values[count:-1]
    parts = values[:count] * _shapes(blocks, rates)
    model = parts.sum(axis=1) + values[-1]
    across = np.outer(blocks.widths, rates)
    by_rate = across * np.exp(-across) / -np.expm1(-across) - 1 - np.outer(blocks.starts, rates)
    gradient = np.column_stack([parts, parts * by_rate, np.full(len(model), values[-1])])
    return model, gradient / model[:, None]


def _residuals(blocks: Blocks, model: FloatArray) -> FloatArray:
    """Their squares sum to the deviance of the gamma distribution."""
    ratio = blocks.means / model
    size = np.sqrt(2 * blocks.freedom * np.maximum(ratio - 1 - np.log(ratio), 0))
    return np.asarray(np.copysign(size, ratio - 1))


def _first_guess(blocks: Blocks, count: int) -> FloatArray:
    """The best rates on a grid. Given the rates, the heights follow from a linear fit."""
    end = blocks.starts[-1] + blocks.widths[-1]
    grid = np.geomspace(1 / end, 1 / blocks.widths[0], 36)
    chosen = np.array(list(combinations(range(len(grid)), count)))
    shapes = np.vstack([_shapes(blocks, grid).T, np.ones(len(blocks.means))])
    columns = shapes[np.column_stack([chosen, np.full(len(chosen), len(grid))])]
    weighted = columns / blocks.means
    scale = weighted.max(axis=2, keepdims=True) + SILENCE
    weighted /= scale
    normal = weighted @ weighted.transpose(0, 2, 1) + 1e-9 * np.eye(count + 1)
    heights = np.linalg.solve(normal, weighted.sum(axis=2, keepdims=True))
    heights = np.maximum(heights, 0.01) / scale
    models = (heights * columns).sum(axis=1)
    best = int((_residuals(blocks, models) ** 2).sum(axis=1).argmin())
    found = heights[best, :, 0]
    values: FloatArray = np.concatenate([found[:-1], grid[chosen[best]], found[-1:]])
    return np.log(values)
