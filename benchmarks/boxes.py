"""Seeded boxes of every ordinary kind, on which predictions are held against the tracer."""

import numpy as np

import acousim as ac

FACES = ("x0", "x1", "y0", "y1", "floor", "ceiling")
HARD = (
    *("plastered_masonry", "brick_bare", "floor_hard", "parquet_on_battens", "window"),
    *("drywall_double", "gypsum_ceiling", "plywood_panel", "wood_lining", "linoleum"),
)
SOFT = (
    *("curtain_heavy", "carpet_on_felt", "curtain_cotton", "stone_wool_50mm", "ceiling_tile"),
    *("acoustic_plaster", "gypsum_perforated", "seats_occupied"),
)


def between(rng, low, high, count=None):
    """Evenly spread on a logarithmic scale."""
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def random_box(rng):
    """From an office to a gym; one in five is a corridor or an open plan. 0 to 2 faces are soft."""
    length = between(rng, 3.5, 35)
    size = [length, length * rng.uniform(0.4, 1), rng.uniform(2.4, 3.2) + length * rng.random() / 3]
    if (kind := rng.random()) < 0.2:
        size[1:] = between(rng, 2, 4) if kind < 0.1 else size[1], rng.uniform(2.4, 3.5)
    soft = rng.choice(6, rng.integers(3), replace=False, p=[0.125] * 4 + [0.15, 0.35])
    scattering = rng.uniform(0.05, 0.6, 6) if rng.random() < 0.4 else [between(rng, 0.05, 0.6)] * 6
    if rng.random() < 0.4:
        names = [str(rng.choice(SOFT if face in soft else HARD)) for face in range(6)]
        absorption = [ac.Material.named(name).absorption for name in names]
    else:
        absorption = between(rng, 0.03, 0.25) * rng.uniform(0.5, 1.5, 6)
        absorption[soft] = rng.uniform(0.4, 0.98, len(soft))
    faces = dict(zip(FACES, map(ac.Material, absorption, scattering), strict=True))
    return ac.Room.shoebox(ac.Q(size, "m"), **faces)


def random_prism(rng):
    """A box with a corner cut out, or with one wall askew: an L or a trapezium."""
    box = random_box(rng)
    (x, y, height), (a, b) = box.size_m, rng.uniform(0.35, 0.8, 2)
    corner = [[x, b * y], [a * x, b * y], [a * x, y]] if rng.random() < 0.5 else [[x, b * y]]
    plan = [[0, 0], [x, 0], *corner, [0, y]]
    walls = [FACES[wall % 4] for wall in range(len(plan))]
    shape = ac.Shape.from_plan(ac.Q(plan, "m"), ac.Q(height, "m"), walls=walls)
    return ac.Room.from_shape(shape, materials={s.face: s.material for s in box.surfaces})


def as_list(room):
    """The room as one knows it from a volume and a list of surfaces."""
    return ac.Room(room.volume, room.surfaces)


def figures(rooms, method, **options):
    """EDT, T20, T30 and T60 of each room in one octave, from 250 Hz to 4 kHz in turn.

    The last axis is the time, its uncertainty and whether it is valid.
    """
    rows = []
    for place, room in enumerate(rooms):
        band = f"{250 * 2 ** (place % 5)} Hz"
        result = ac.predict(room, ac.BandSet.octaves(band, band), method=method, **options)
        times = (x[band] for x in (result.edt, result.t20, result.t30, result.t60))
        rows.append([(time.magnitude, time.sigma, time.valid) for time in times])
    return np.array(rows)


def shares(found, traced):
    """Of one parameter: the share that is valid and, of those, the share within two uncertainties
    of the tracer, the share over 35 % off, the median uncertainty and the median error."""
    valid = found[:, 2] == 1
    (times, sigmas, _), truth = found[valid].T, traced[valid, 0]
    off = np.abs(times - truth)
    medians = np.median(sigmas / times), np.median(off / truth)
    return valid.mean(), (off <= 2 * sigmas).mean(), (off > 0.35 * truth).mean(), *medians


def seat_figures(rooms, method, **options):
    """By parameter, as `figures` gives them, at four random seats over 2 m from a random source."""
    found = {}
    for place, room in enumerate(rooms):
        band, size = f"{250 * 2 ** (place % 5)} Hz", np.array(room.size_m)
        points = np.random.default_rng(place).uniform(
            [0.6, 0.6, 1.1], [*size[:2] - 0.6, 1.7], (40, 3)
        )
        seats = [x for x in points if np.linalg.norm(x - points[0]) > 2][:4] or points[1:2]
        frame = ac.simulate(
            room,
            sources={"S": ac.Q(points[0], "m")},
            receivers={str(n): ac.Q(x, "m") for n, x in enumerate(seats)},
            bands=ac.BandSet.octaves(band, band),
            method=method,
            progress_bar=False,
            **options,
        ).to_frame()
        frame = frame[frame.band_hz.isna() | (frame.band_hz == float(band.split()[0]))]
        for name, rows in frame.groupby("parameter"):
            found.setdefault(name, []).append(
                rows[["value", "uncertainty", "valid"]].to_numpy(float)
            )
    return {name: np.vstack(rows) for name, rows in found.items()}
