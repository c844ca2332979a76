"""How far from diffuse a room is: a quick stand-in for the tracer, to hold other methods against.

Energy is followed by direction and not by place. Sound that grazes the soft faces meets them
seldom, and lasts until scattering turns it. The energy E in the direction n meets the pair of faces
a at the rate h_a = c |n_a| / L_a, and is absorbed by k_a and turned by σ_a::

    dE/dt = −(m c + Σ_a (k_a + σ_a) h_a) E + Σ_a σ_a h_a ⟨h_a E⟩ / ⟨h_a⟩

⟨ ⟩ is the mean over directions, and the last term is Lambert's law. E starts even.
"""

import functools
import math

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.lines import DB, least_squares
from acousim.model.decay import RANGES
from acousim.prediction.band_room import BandRoom, exponents

# Fitted to the tracer: how strictly sound meets two opposite faces in turn, how much scattering
# on the way keeps it from them, and how much faster than s a rough face turns it.
_IN_TURN, _HELD_BACK, _ROUGH = 0.35, 0.11, 0.4
_NODES = 6
# Length over width, for a room that is not a box.
_PLAN = 1.5


def directional_times(band: BandRoom) -> FloatArray:
    """EDT, T20, T30 and T60 of a box. Any other room is taken for `_least_diffuse_box`."""
    box = band if band.size.size else _least_diffuse_box(band)
    absorption = box.passive_absorption()[0].reshape(3, 2)
    absorbed = (1 - _IN_TURN) * exponents(absorption.mean(axis=1))[0]
    absorbed += _IN_TURN * exponents(absorption)[0].mean(axis=1)
    scattering = box.by_face(box.scattering).reshape(3, 2).mean(axis=1)
    scattered = scattering / (1 - _ROUGH * scattering)
    on_the_way = box.size * (scattering / box.size).sum() - scattering
    absorbed /= 1 + _HELD_BACK * absorbed * on_the_way
    cosines, weights = _directions()
    # The directions lie densest along the pair of faces that takes the most.
    ranks = ((absorbed + scattered) / box.size).argsort().argsort()
    hits = cosines[ranks] * box.wall_speed / box.size[:, None]
    # Lambert's law returns sound as it was taken, so the system is symmetric in these units.
    turned = hits * np.sqrt(weights * (scattered / (hits @ weights))[:, None])
    losses = np.diag((absorbed + scattered) @ hits + box.volume_damping)
    rates, modes = np.linalg.eigh(losses - turned.T @ turned)
    if rates[0] <= 1e-12 * rates[-1]:
        return np.full(4, math.inf)
    return _times(rates, (np.sqrt(weights) @ modes) ** 2 / rates)


@functools.cache
def _directions() -> tuple[FloatArray, FloatArray]:
    """Gauss's nodes over an octant, as columns, and their weights."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    nodes = (nodes + 1) / 2
    z, turn = np.meshgrid(nodes**2, np.pi / 2 * nodes)
    radius, shares = np.sqrt(1 - z * z), np.outer(weights, weights * nodes).ravel()
    cosines = np.array([radius * np.cos(turn), radius * np.sin(turn), z])
    return cosines.reshape(3, -1), shares / shares.sum()


def _times(rates: FloatArray, energies: FloatArray) -> FloatArray:
    """The decay times of a sum of exponentials, whose rates may lie decades apart."""
    shares = energies / energies.sum()
    times = np.append(0, np.geomspace(0.05 / (shares @ rates), 16 / rates[0], 80))
    falls = -DB * np.log(np.exp(-np.minimum(np.outer(times, rates), 100)) @ shares)
    steps, fitted = np.linspace(0, 1, 30), []
    for start_db, end_db in RANGES.values():
        start, end = np.interp([-start_db, -end_db], falls, times)
        line = least_squares(np.interp(start + (end - start) * steps, times, falls))
        fitted.append(60 * (end - start) * steps[1] / line.slope)
    return np.array([*fitted, np.interp(60, falls, times)])


def _least_diffuse_box(band: BandRoom) -> BandRoom:
    """A flat box of this volume and area, lined from the ceiling and floor on, softest first."""
    # With the width w: S = 2 p w² + 2 V (1 + p) / (p w). Too small an S leaves the least.
    cubic = [2 * _PLAN, 0, -band.area, 2 * band.volume * (1 + _PLAN) / _PLAN]
    least = (band.volume * (1 + _PLAN) / (2 * _PLAN**2)) ** (1 / 3)
    width = max(float(np.roots(cubic).real.max()), least)
    box = band._replace(size=np.array([_PLAN * width, width, band.volume / (_PLAN * width**2)]))
    faces, order = box.face_areas, np.argsort(band.absorption, kind="stable")
    edges, scale = np.append(0, np.cumsum(faces)), faces.sum() / band.area
    filled = scale * np.append(0, np.cumsum(band.areas[order]))

    def by_face(coefficients: FloatArray) -> FloatArray:
        total = np.append(0, np.cumsum(np.diff(filled) * coefficients[order]))
        return np.asarray(np.diff(np.interp(edges, filled, total)) / faces)

    return box._replace(
        areas=faces,
        absorption=by_face(band.absorption) / scale,
        scattering=by_face(band.scattering),
        faces=np.arange(len(faces)),
    )
