"""A blind trial: calibrate a model that starts 30 % off, plan, and trace the true room."""

import numpy as np

import acousim as ac
from acousim.prediction import Candidate, calibrate, plan_treatment

ROOMS = 20
BANDS = ac.BandSet.octaves("500 Hz", "2 kHz")
FACES = ("walls", "floor", "ceiling")


def room_of(size, is_box, absorption, scattering):
    """A box, or the box without a corner."""
    materials = {
        face: ac.Material(dict(zip(BANDS.labels, row, strict=True)), float(s))
        for face, row, s in zip(FACES, absorption, scattering, strict=True)
    }
    if is_box:
        return ac.Room.shoebox(ac.Q(size, "m"), **materials)
    plan = np.array([[0, 0], [1, 0], [1, 0.6], [0.6, 0.6], [0.6, 1], [0, 1]]) * size[:2]
    shape = ac.Shape.from_plan(ac.Q(plan, "m"), ac.Q(size[2], "m"))
    return ac.Room.from_shape(shape, materials=materials)


def at_seats(room, size):
    """The mean over two sources and three seats, which the model is not told."""
    spots = np.array([[0.2, 0.2], [0.8, 0.4], [0.5, 0.3], [0.3, 0.8], [0.9, 0.15]]) * size[:2]
    places = [(str(n), ac.Q([x, y, 1.3], "m")) for n, (x, y) in enumerate(spots)]
    options = {"bands": BANDS, "seed": 7, "rays": 100_000, "progress_bar": False}
    return ac.average(
        ac.simulate(room, sources=dict(places[:2]), receivers=dict(places[2:]), **options)
    )


def trial(seed):
    rng = np.random.default_rng(seed)
    size, is_box = rng.uniform([6, 5, 2.6], [18, 11, 5]), seed % 2 == 0
    absorption = rng.uniform(0.03, [[0.12], [0.25], [0.15]]) * rng.uniform(0.7, 1.3, (3, 3))
    scattering = rng.uniform([0.1, 0.2, 0.05], [0.4, 0.6, 0.3])
    true = room_of(size, is_box, absorption, scattering)
    off = [x * rng.choice([0.7, 1.3], x.shape) for x in (absorption, scattering)]
    model, measured = room_of(size, is_box, *off), at_seats(true, size)
    target = f"{rng.uniform(0.45, 0.65) * measured.t20.magnitudes.max():.2f} s"
    candidates = [
        Candidate(ac.Material.named("ceiling_tile", scattering=0.1), on="ceiling", price=40),
        Candidate(ac.Material.named("stone_wool_50mm", scattering=0.1), on="walls", price=70),
    ]
    for method in ("particles", "sabine"):
        fit = calibrate(model, measured, method=method)
        plan, treated = plan_treatment(fit, candidates, target), true
        for patch in plan.room.surfaces[len(true.surfaces) :]:
            treated = treated.with_patch(patch)
        yield plan.prediction.t20.magnitudes / at_seats(treated, size).t20.magnitudes - 1


def main():
    errors = np.array([list(trial(seed)) for seed in range(ROOMS)])
    print(f"The planned T20 against the true room's, in {ROOMS} rooms and {len(BANDS)} octaves\n")
    print("| Method | Median | Nine in ten | Worst | Rms | Mean, signed |\n" + "|---" * 6 + "|")
    for name, own in zip(("the tracer", "Sabine"), errors.swapaxes(0, 1), strict=True):
        cells = [*np.quantile(np.abs(own), [0.5, 0.9, 1]), np.sqrt(np.mean(own**2)), own.mean()]
        print(f"| {name} | {' | '.join(f'{100 * x:.1f} %' for x in cells)} |")
