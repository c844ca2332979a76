import acousim as ac
from tests.samples.core import decay, response


def coupled(t1=0.5, t2=2.0, second_db=-20, noise_db=-65, rate=48_000, seed=0):
    """Two independent decays. ``second_db`` is the second's mean square at the start."""
    first = decay(t1, 1.2 * t2, rate, noise_db, seed)
    return first + decay(t2, 1.2 * t2, rate, seed=seed + 10_000) * 10 ** (second_db / 20)


def write_files(folder):
    ac.write(folder / "coupled.wav", response(coupled() / 10))
    for name, seed in (("first", 1), ("second", 2)):
        noise = decay(1e9, 1.5, seed=seed) * 10 ** (-45 / 20)
        ac.write(folder / f"{name}-take.wav", response((decay(1.0) + noise) / 10))
    ac.write(folder / "empty-room.wav", response(decay(1e9, 1, seed=3) * 10 ** (-45 / 20) / 10))


def values():
    ir = response(coupled(0.1, 0.4, rate=8000), 8000)
    bands = ac.BandSet.octaves("2 kHz", "4 kHz")
    return [
        ac.energy_time_curve(ir, "1 kHz", smoothing="100 ms"),
        ac.decay_relief(ir, integrated=True, window="4 ms"),
        ac.plateaus(ac.analyze(ir, bands), "2 kHz"),
        ac.double_slope(ir, bands),
    ]
