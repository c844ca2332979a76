"""The SEA model's speed, and every method's T20 against the particle tracer's."""

import numpy as np

import acousim as ac
from benchmarks.timing import best_seconds

METHODS = ("sea", "en12354", "sabine", "eyring", "millington", "fitzroy", "arau")
BANDS = ("250 Hz", "1 kHz", "4 kHz")
ROOMS_OF_A_KIND = 20


def box(size, absorption, scattering):
    names = ("x0", "x1", "y0", "y1", "floor", "ceiling")
    faces = dict(zip(names, map(ac.Material, absorption, scattering), strict=True))
    return ac.Room.shoebox(ac.Q(size, "m"), **faces)


def random_room(kind, rng):
    """A box from a small office to a gym. Coefficients are the same in all bands."""
    length = np.exp(rng.uniform(np.log(5), np.log(28)))
    height = rng.uniform(2.4, 3.2) + length / 8
    size = [length, length * rng.uniform(0.5, 0.95), height]
    absorption = rng.uniform(0.03, 0.15, 6)
    scattering = rng.uniform(0.05, 0.25, 6)
    if kind == "even":
        absorption = rng.uniform(0.08, 0.35) * rng.uniform(0.8, 1.2, 6)
        scattering = rng.uniform(0.2, 0.8, 6)
    elif kind == "even, bare":
        absorption = rng.uniform(0.08, 0.35) * rng.uniform(0.6, 1.4, 6)
        scattering = rng.uniform(0.03, 0.15, 6)
    else:
        absorption[5] = rng.uniform(0.55, 0.95)
    if kind == "ceiling, furnished":
        scattering = rng.uniform(0.3, 0.7, 6)
    if kind == "ceiling and walls":
        absorption[rng.choice(4, rng.integers(1, 3), replace=False)] = rng.uniform(0.3, 0.7)
    return box(size, absorption, scattering)


def t20(room, band, method, seed=0):
    bands = ac.BandSet.octaves(band, band)
    return ac.predict(room, bands, method=method, seed=seed).t20[band]


def speed():
    room = box([9.5, 7, 2.5], [0.1] * 5 + [0.9], [0.2] * 6)
    sea, traced = best_seconds(
        lambda: ac.predict(room), lambda: ac.predict(room, method="particles"), rounds=5
    )
    print(f"Six octaves of a classroom: SEA {1e3 * sea:.0f} ms (the aim is at most 100 ms),")
    print(f"the tracer {1e3 * traced:.0f} ms, {traced / sea:.0f} times as long.")


def accuracy():
    kinds = ("even", "ceiling, furnished", "ceiling and walls", "ceiling, bare", "even, bare")
    rng = np.random.default_rng(18041)
    rooms = [random_room(kind, rng) for kind in kinds for _ in range(ROOMS_OF_A_KIND)]
    for band in BANDS:
        traced = [t20(room, band, "particles", seed) for seed, room in enumerate(rooms)]
        reference = np.array([time.magnitude for time in traced])
        spread = max(100 * time.sigma / time.magnitude for time in traced)
        print(f"\n{band}, {len(rooms)} rooms; the tracer's uncertainty is at most {spread:.1f} %.")
        print("Error of T20 in %: median (lowest to highest).\n")
        print(f"| Method | {' | '.join(kinds)} | Median size | Valid | Worst valid |")
        print("|---" * (len(kinds) + 4) + "|")
        for method in METHODS:
            times = [t20(room, band, method) for room in rooms]
            errors = 100 * (np.array([time.magnitude for time in times]) / reference - 1)
            valid = errors[[time.valid for time in times]]
            cells = [
                f"{np.median(own):+z.0f} ({own.min():+z.0f} to {own.max():+z.0f})"
                for own in errors.reshape(len(kinds), -1)
            ]
            worst = max(valid, key=abs)
            cells += [f"{np.median(np.abs(errors)):.0f}", str(len(valid)), f"{worst:+.0f}"]
            print(f"| {method} | {' | '.join(cells)} |", flush=True)


def main():
    speed()
    accuracy()
