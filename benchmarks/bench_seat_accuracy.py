"""The tracer against two measured rooms, against its own spread, and with small spheres."""

from unittest import mock

import numpy as np

import acousim as ac
from acousim.prediction.seats import listeners
from benchmarks import rooms
from benchmarks.bench_seats import BANDS, simulate

CLIMATES = {"seminar_room": ("19.5 °C", "41.7 %"), "auditorium": ("20.9 °C", "37.5 %")}
NAMES = ("EDT", "T20", "T30", "C50", "C80", "D50", "Ts", "G", "J_LF")
SEEDS = 12


def figures(results, name, part="magnitudes"):
    return np.array([getattr(getattr(result, name.lower()), part) for result in results])


def noticeable(name, reference):
    """The just-noticeable differences of ISO 3382-1."""
    return {"D50": 0.05, "J_LF": 0.05, "Ts": 0.01}.get(
        name, 1 if name[0] in "CG" else 0.05 * reference
    )


def measured_rooms():
    thirds = ac.BandSet.third_octaves("100 Hz", "5 kHz")
    for name, (temperature, humidity) in CLIMATES.items():
        air = ac.Atmosphere(temperature=temperature, humidity=humidity)
        places = {f"{role}s": rooms.places(name, role) for role in ("source", "receiver")}
        result = ac.simulate(
            rooms.room(name, atmosphere=air), **places, bands=thirds, progress_bar=False
        )
        table = {
            (x["parameter"], float(x["band_hz"])): x for x in rooms.table(name, "measured.csv")
        }
        print(f"\n{name}, traced / measured, and the mean difference from 500 Hz up in JND\n")
        print(f"| | {' | '.join(BANDS.labels)} | JND |\n" + "|---" * 8 + "|")
        for parameter in dict.fromkeys(parameter for parameter, _ in table):
            measured = [float(table[parameter, band]["value"]) for band in thirds.nominal_hz]
            both = np.array([figures(result, parameter).mean(axis=0), measured])
            traced, measured = both.reshape(2, -1, 3).mean(axis=2)
            error = np.abs((traced - measured) / noticeable(parameter, measured))[2:].mean()
            digits = {"C80": 1, "Ts": 3}.get(parameter, 2)
            cells = (
                f"{a:z.{digits}f} / {b:z.{digits}f}" for a, b in zip(traced, measured, strict=True)
            )
            print(f"| {parameter} | {' | '.join(cells)} | {error:.1f} |", flush=True)


def spread_and_responses():
    print(f"\nThe spread over {SEEDS} seeds, over the stated uncertainty; and in JND, the worst")
    print("mean of three analysed responses from 500 Hz up, against the seat's figures.")
    for name in CLIMATES:
        room = rooms.room(name)
        runs = [simulate(room, name, seed=seed)[0] for seed in range(SEEDS)]
        ratios = {
            x: np.std([figures(run, x) for run in runs], axis=0, ddof=1) ** 2
            / np.mean([figures(run, x, "sigmas") ** 2 for run in runs], axis=0)
            for x in NAMES
        }
        print(name, *(f"{x} {np.sqrt(ratio.mean()):.2f}" for x, ratio in ratios.items()), sep=", ")
        heard = [
            ac.average(ac.analyze(seat.response(seed=seed), BANDS) for seed in range(3))
            for seat in runs[0]
        ]
        errors = {
            x: np.abs(figures(heard, x) - figures(runs[0], x)) / noticeable(x, figures(runs[0], x))
            for x in NAMES[:7]
        }
        print(name, *(f"{x} {e[:, 2:].max():.2f}" for x, e in errors.items()), sep=", ", flush=True)


def small_spheres():
    print("\nAgainst spheres of a fifth of the radius: rms and worst of the seats' band means.")
    for name in (*CLIMATES, "concert_hall"):
        room = rooms.room(name)
        usual = simulate(room, name, rays=300_000)[0]
        with mock.patch.object(listeners, "_RADIUS", listeners._RADIUS / 5):
            small = simulate(room, name, rays=1_000_000, seed=1)[0]
        errors = {x: (figures(usual, x) - figures(small, x)).mean(axis=1) for x in ("C80", "G")}
        cells = (
            f"{x} {np.sqrt(np.mean(e**2)):.2f} and {np.abs(e).max():.2f} dB"
            for x, e in errors.items()
        )
        print(name, *cells, sep=", ", flush=True)


def main():
    if not rooms.FOLDER.is_dir():
        print(f"This needs the rooms in {rooms.FOLDER}.")
        return
    measured_rooms()
    spread_and_responses()
    small_spheres()
