"""Real rooms calibrated to their T20, and the errors in what was not fitted."""

import time

import numpy as np

import acousim as ac
from benchmarks import rooms
from benchmarks.bench_seat_accuracy import CLIMATES
from benchmarks.bench_seats import BANDS

THIRDS = ac.BandSet.third_octaves("100 Hz", "5 kHz")
# The concert hall has no measurement. It is taken to be a quarter drier than its tables make it.
DRIER = 0.75


def measured(name, parameter):
    rows = (x for x in rooms.table(name, "measured.csv") if x["parameter"] == parameter)
    table = {float(x["band_hz"]): float(x["value"]) for x in rows}
    return np.array([table[band] for band in THIRDS.nominal_hz])


def octaves(thirds):
    return thirds.reshape(-1, 3).mean(axis=1)


def fitted(name):
    air = CLIMATES.get(name, ("20 °C", "50 %"))
    room = rooms.room(name, atmosphere=ac.Atmosphere(temperature=air[0], humidity=air[1]))
    places = {f"{role}s": rooms.places(name, role) for role in ("source", "receiver")}
    times = (
        measured(name, "T20")
        if name in CLIMATES
        else DRIER * ac.predict(room, THIRDS).t20.magnitudes
    )
    start, cpu = time.perf_counter(), time.process_time()
    fit = ac.prediction.calibrate(
        room, {band: f"{x} s" for band, x in zip(THIRDS.labels, times, strict=True)}, **places
    )
    wall, cpu = time.perf_counter() - start, time.process_time() - cpu
    seats = ac.average(ac.simulate(fit.room, **places, bands=THIRDS, seed=1, progress_bar=False))
    left = np.abs(seats.t20.magnitudes / times - 1)[3:].max()
    plain = np.abs(ac.predict(fit.room, THIRDS).t20.magnitudes / times - 1)[3:].max()
    exponents = fit.exponents.magnitudes
    print(
        f"\n{name}: {wall:.0f} s ({cpu:.0f} s of CPU), k from {exponents.min():.2f} to "
        f"{exponents.max():.2f}. From 200 Hz up the worst third is {left:.1%} off at the seats, "
        f"with another seed, and {plain:.1%} by ac.predict.",
        flush=True,
    )
    return seats


def main():
    if not rooms.FOLDER.is_dir():
        print(f"This needs the rooms in {rooms.FOLDER}.")
        return
    for name in CLIMATES:
        seats = fitted(name)
        print(f"\n| | {' | '.join(BANDS.labels)} |\n" + "|---" * 7 + "|")
        for parameter in ("T20", "EDT", "C80", "D50"):
            found = octaves(getattr(seats, parameter.lower()).magnitudes)
            real = octaves(measured(name, parameter))
            errors, form = found - real, "+z.1f" if parameter == "C80" else "+z.2f"
            if parameter in {"T20", "EDT"}:
                errors, form = errors / real, "+z.1%"
            print(f"| {parameter} | {' | '.join(format(x, form) for x in errors)} |", flush=True)
    fitted("concert_hall")
