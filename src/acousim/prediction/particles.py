"""A particle tracer for a box: the cross-check of the statistical methods."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acousim.arguments import FloatArray
from acousim.model.decay import DecayCurve, missing_curve
from acousim.model.flags import Flag
from acousim.prediction.band_room import BandRoom
from acousim.prediction.curves import END_DB, as_levels, predicted_times
from acousim.units import Seconds

# Independent runs. Their spread is the uncertainty.
RUNS = 10
_MOST_REFLECTIONS = 10_000
_MOST_STEPS = 50_000


class Trace(NamedTuple):
    """A decay, and the standard uncertainties of its EDT, T20, T30 and T60."""

    curve: DecayCurve
    sigmas: FloatArray


def trace(band: BandRoom, seed: int, particles: int | None) -> Trace:
    """Follow the energy of an impulse that fills the room evenly, and integrate it backwards."""
    absorption, flags = band.passive_absorption()
    flags += band.scattering_flags
    free_time = 4 * band.volume / band.area / band.wall_speed
    loss = float(band.face_areas @ absorption) / band.area + band.volume_damping * free_time
    reflections = -END_DB / 10 * math.log(10) / max(loss, 1e-12)
    energy, step = None, free_time * reflections / 600
    if reflections < _MOST_REFLECTIONS:
        count = particles or default_count(reflections)
        # Each band has its own random numbers, whichever bands are traced with it.
        rng = np.random.default_rng([seed, round(1000 * band.centre)])
        swarm = _Swarm(band, absorption, count // RUNS, rng)
        steps = min(_MOST_STEPS, round(2 * _MOST_REFLECTIONS * free_time / step))
        energy = _impulse_decay(swarm, band, step, steps)
    if energy is None:
        return Trace(missing_curve(Flag.NO_DECAY, *flags), np.full(4, math.nan))
    return trace_of(energy, step, flags)


def default_count(reflections: float) -> int:
    """A live room takes many reflections, but its particles differ little."""
    return round(min(max(3e6 / reflections, 2_000), 40_000))


def trace_of(energy: FloatArray, step: float, flags: tuple[Flag, ...]) -> Trace:
    """The decay of a room's energy, which has a row for each run."""
    total = energy.sum(axis=0)
    # The jackknife: the times with each run left out in turn.
    others = (1 - np.eye(RUNS)) @ energy
    fitted = predicted_times([_curve(rest, step, ()) for rest in others])
    times = np.array([[time.magnitude for time in run] for run in fitted])
    return Trace(_curve(total, step, flags), math.sqrt(RUNS - 1) * times.std(axis=0))


def _curve(energy: FloatArray, step: float, flags: tuple[Flag, ...]) -> DecayCurve:
    pieces = np.append((energy[:-1] + energy[1:]) / 2, _tail(energy))
    return DecayCurve(as_levels(np.cumsum(pieces[::-1])[::-1]), Seconds(step), flags=flags)


def _tail(energy: FloatArray) -> float:
    """The integral beyond the end, in steps, at the rate of the last fifth."""
    back = max(1, len(energy) // 5)
    if energy[-1] < 1e-200:
        return 0.0
    fall = math.log(energy[-1 - back] / energy[-1])
    return float(energy[-1] * back / max(fall, 1e-12))


def _impulse_decay(swarm: "_Swarm", band: BandRoom, step: float, limit: int) -> FloatArray | None:
    """The energy in the room, a row for each run; None if it outlasts ``limit`` steps."""
    energy, steps = np.ones((RUNS, 1)), 40
    while (done := energy.shape[1]) < limit:
        left = swarm.advance(steps, step * band.wall_speed)
        air = np.exp(-band.volume_damping * step * np.arange(done, done + steps))
        energy = np.hstack([energy, left * air])
        total = energy.sum(axis=0)
        if _tail(total) < 10 ** (END_DB / 10) * total.sum():
            return energy
        swarm.resample()
        # Resample about every 3 to 6 dB.
        if total[-1] > total[done - 1] / 2:
            steps = min(2 * steps, 2000)
    return None


class _Swarm:
    """The particles of all runs, run after run. Vectors are columns."""

    def __init__(
        self, band: BandRoom, absorption: FloatArray, each: int, rng: np.random.Generator
    ) -> None:
        self.rng, self.each, self.size = rng, each, band.size[:, None]
        # The floor keeps a run alive in a room that absorbs everything.
        self.reflection = np.maximum(1 - absorption, 1e-12)
        self.scattering = band.by_face(band.scattering)
        self.position = rng.random((3, RUNS * each)) * self.size
        # A Fibonacci lattice, shifted at random, covers the rare grazing directions evenly.
        places = np.arange(each)
        z = (2 * (places + rng.random((RUNS, 1))) / each - 1).ravel()
        turn = (2 * np.pi * (places * (math.sqrt(5) - 1) / 2 + rng.random((RUNS, 1)))).ravel()
        radius = np.sqrt(1 - z * z)
        self.direction = np.array([radius * np.cos(turn), radius * np.sin(turn), z])
        self.energy = np.full(RUNS * each, 1 / each)

    def advance(self, steps: int, step_m: float) -> FloatArray:
        """Move every particle on by some steps. Returns each run's energy after each step."""
        lost = np.zeros(RUNS * steps)
        moving = np.arange(len(self.energy))
        position, direction = self.position.copy(), self.direction.copy()
        ahead = np.full(len(moving), steps * step_m)
        while len(moving):
            with np.errstate(divide="ignore", invalid="ignore"):
                ways = np.abs(((direction > 0) * self.size - position) / direction)
            way = np.fmin(np.fmin(ways[0], ways[1]), ways[2])
            axis = np.where(ways[0] == way, 0, 2 - (ways[1] == way))
            position += direction * np.minimum(way, ahead)
            ahead -= way
            if ahead.min() <= 0:
                stop, go = np.flatnonzero(ahead <= 0), np.flatnonzero(ahead > 0)
                self.position[:, moving[stop]] = position.take(stop, axis=1)
                self.direction[:, moving[stop]] = direction.take(stop, axis=1)
                position, direction = position.take(go, axis=1), direction.take(go, axis=1)
                moving, ahead, axis = moving[go], ahead[go], axis[go]
            before = self.energy[moving]
            self.energy[moving] = after = before * self.reflection[self._reflect(direction, axis)]
            when = np.maximum(steps - 1 - (ahead / step_m).astype(np.intp), 0)
            lost += np.bincount(moving // self.each * steps + when, before - after, len(lost))
        # Summed from the end, so that little energy is not the difference of two large sums.
        left = self.energy.reshape(RUNS, -1).sum(axis=1, keepdims=True)
        later = np.hstack([lost.reshape(RUNS, steps)[:, 1:], left])
        return np.cumsum(later[:, ::-1], axis=1)[:, ::-1]

    def _reflect(self, direction: FloatArray, axis: NDArray[np.intp]) -> NDArray[np.intp]:
        """Turn particles at a face, specularly or by Lambert's law. Returns the faces."""
        flat, count = direction.reshape(-1), len(axis)
        normal = axis * count + np.arange(count)
        towards = flat[normal]
        face: NDArray[np.intp] = 2 * axis + (towards > 0)
        flat[normal] = -towards
        diffuse = np.flatnonzero(self.rng.random(count) < self.scattering[face])
        sine_squared, turn = self.rng.random((2, len(diffuse)))
        sine, normal = np.sqrt(sine_squared), normal[diffuse]
        flat[normal] = np.copysign(np.sqrt(1 - sine_squared), -towards[diffuse])
        flat[(normal + count) % flat.size] = sine * np.cos(2 * np.pi * turn)
        flat[(normal + 2 * count) % flat.size] = sine * np.sin(2 * np.pi * turn)
        return face

    def resample(self) -> None:
        """Split the strong particles and drop the weak, keeping each run's energy.

        The mean is unchanged, and the late decay no longer rests on a handful of survivors.
        """
        # The floor is for a run whose energy has underflowed.
        sums = np.cumsum(np.maximum(self.energy, 1e-300).reshape(RUNS, -1), axis=1)
        totals = sums[:, -1:]
        marks = np.floor(sums / totals * self.each + self.rng.random((RUNS, 1)) * (1 - 1e-9))
        copies = np.diff(marks.astype(np.intp), axis=1, prepend=0).ravel()
        self.position = np.repeat(self.position, copies, axis=1)
        self.direction = np.repeat(self.direction, copies, axis=1)
        self.energy = np.repeat(totals / self.each, self.each)
