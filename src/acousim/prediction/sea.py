"""Statistical energy analysis of a box, after Pfreundtner, Mommertz and Seeber."""

import math

import numpy as np

from acousim.arguments import FloatArray
from acousim.errors import AcousimError
from acousim.model.decay import DecayCurve, missing_curve
from acousim.model.flags import Flag
from acousim.prediction.band_room import BandRoom, exponents
from acousim.prediction.curves import END_DB, as_levels
from acousim.prediction.result import ModeGroups
from acousim.units import Seconds

_AXES = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]])
# A group hits the two faces normal to each of its axes.
_HITS = np.repeat(_AXES, 2, axis=1).astype(np.float64)
_WEIGHTS = np.array([4.0, 4, 4, 2, 2, 2, 1])
_MOST_STEPS = 20_000


def sea(band: BandRoom) -> tuple[DecayCurve, ModeGroups]:
    """The decay after a steady source stops, and the model behind it."""
    counts, paths = _modes_and_paths(band)
    flags = band.scattering_flags + ((Flag.FEW_MODES,) if counts.min() < 0 else ())
    counts = np.maximum(counts, 0)
    absorption, capped = band.passive_absorption()
    # The share of each group's reflections that falls on each face.
    shares = _HITS * band.face_areas / (_HITS @ band.face_areas)[:, None]
    losses, capped_mean = exponents(shares @ absorption)
    flags += capped + capped_mean
    rates = band.wall_speed / paths
    damping = rates * losses
    # What a face scatters goes to the groups that hit it, by their numbers of modes.
    receivers = _HITS.T * counts / (counts @ _HITS)[:, None]
    coupling = (rates[:, None] * shares * band.by_face(band.scattering)) @ receivers
    np.fill_diagonal(coupling, 0)
    system = coupling.T - np.diag(damping + coupling.sum(axis=1) + band.volume_damping)
    start = _WEIGHTS * counts / (_WEIGHTS @ counts)
    energies, step = _solve(system, start, 1 / rates[-1])
    groups = ModeGroups(counts, paths, damping, coupling, band.volume_damping, energies, step)
    levels = as_levels(energies.sum(axis=0))
    if levels[-1] > -10:
        return missing_curve(Flag.NO_DECAY, *flags), groups
    return DecayCurve(levels, step, flags=flags), groups


def _modes_and_paths(band: BandRoom) -> tuple[FloatArray, FloatArray]:
    first, second, third = band.band_powers()
    size, volume, area = band.size, band.volume, band.area
    a, b = size[[0, 0, 1]], size[[1, 2, 2]]
    oblique = (
        4 * math.pi / 3 * volume * third - math.pi / 4 * area * second + size.sum() / 2 * first
    )
    counts = np.hstack([2 * size * first, math.pi * a * b * second - (a + b) * first, oblique])
    return counts, np.hstack([size, math.pi * a * b / (2 * (a + b)), 4 * volume / area])


def _solve(system: FloatArray, start: FloatArray, free_time: float) -> tuple[FloatArray, Seconds]:
    """dE/dt = system · E at even steps, until the sum has died away or plainly will not."""
    from scipy.integrate import solve_ivp

    end = 10 ** (END_DB / 10)

    def died_away(_: float, energies: FloatArray) -> float:
        return sum(energies.tolist()) - end

    died_away.terminal = True  # type: ignore[attr-defined]
    solution = solve_ivp(
        lambda _, energies: system @ energies,
        (0, 1e7 * free_time),
        start,
        method="LSODA",
        jac=lambda *_: system,
        events=died_away,
        dense_output=True,
        rtol=1e-7,
        atol=1e-6 * end,
    )
    if not solution.success or solution.sol is None:
        raise AcousimError(f"the SEA model of this room cannot be solved: {solution.message}")
    times = _even_times(solution.t, as_levels(solution.y.sum(axis=0)), free_time)
    energies = np.maximum(solution.sol(times), 0)
    energies[:, 0] = start
    return energies, Seconds(times[1])


def _even_times(times: FloatArray, levels: FloatArray, free_time: float) -> FloatArray:
    """Steps fine enough for the first 10 dB, for as long as the decay goes on."""
    if levels[-1] > -10:
        return free_time * np.arange(201.0)
    early = float(np.interp(10, -levels, times))
    # A group that hardly loses anything would stretch the steps beyond the early decay.
    end = min(float(times[-1]), _MOST_STEPS * early / (20 if levels[-1] < -60 else 100))
    return np.linspace(0, end, min(math.ceil(100 * end / early), _MOST_STEPS) + 1)
