"""The tracer's speed: beside pyroomacoustics 0.11, on large jobs, and as the mesh grows."""

import multiprocessing
import os
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import attrs
import numpy as np
from scipy.spatial.transform import Rotation

import acousim as ac
from benchmarks import rooms

BANDS = ac.BandSet.octaves("125 Hz", "4 kHz")
SEEDS = 8
# With fewer rays the peer's C80 scatters too widely for its variance to fall as 1 / rays.
PEER_RAYS = {"seminar_room": 3000, "auditorium": 12_000}


def timed(job):
    """A job's result, and its seconds by the clock and of all threads together."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = job()
    return result, (time.perf_counter() - wall, time.process_time() - cpu)


def simulate(room, name, receivers=None, **options):
    source = {"S1": rooms.places(name, "source")["S1"]}
    receivers = receivers or rooms.places(name, "receiver")
    return timed(
        lambda: ac.simulate(
            room, sources=source, receivers=receivers, progress_bar=False, **options
        )
    )


def peer_c80(room, name, seed):
    """pyroomacoustics launches the same rays in each run, so the room is turned at random."""
    import pyroomacoustics as pra

    pra.constants.set("num_threads", os.cpu_count())
    turn, shape = Rotation.random(rng=seed).apply, room.shape
    by_name = {surface.face: surface.material for surface in room.surfaces}
    materials = [by_name[material] for material in shape.materials]
    both = [(x.absorption.at(BANDS), x.scattering.at(BANDS)) for x in materials]
    walls = [
        pra.wall_factory(turn(corners.copy()).T, *both[index])
        for corners, index in zip(shape.triangles_m, shape.material_index, strict=True)
    ]
    peer = pra.Room(walls, fs=8000, max_order=0, ray_tracing=False, air_absorption=True)
    peer.set_ray_tracing(n_rays=PEER_RAYS[name])
    source = rooms.places(name, "source")["S1"].m_as("m")
    seats = np.array([place.m_as("m") for place in rooms.places(name, "receiver").values()])
    peer.add_source(turn(source))
    peer.add_microphone_array(turn(seats).T)
    _, seconds = timed(peer.ray_tracing)
    c80 = []
    for seat, ((energies,),) in zip(seats, peer.rt_histograms, strict=True):
        split = (np.linalg.norm(seat - source) / peer.c + 0.08) / peer.rt_args["hist_bin_size"]
        early = np.clip(split - np.arange(energies.shape[1]), 0, 1)
        c80.append(10 * np.log10(energies @ early / (energies @ (1 - early))))
    return c80, seconds


def against_the_peer():
    print("| Room | Tracer | Seconds | CPU seconds | σ of C80, dB | s·dB² | CPU s·dB² |")
    print("|---" * 7 + "|")
    for name in PEER_RAYS:
        room, runs, costs = rooms.room(name), {"pyroomacoustics": [], "acousim": []}, []
        simulate(room, name, rays=2000)
        for seed in range(SEEDS):
            runs["pyroomacoustics"].append(peer_c80(room, name, seed))
            result, seconds = simulate(room, name, seed=seed)
            runs["acousim"].append(([seat.c80.magnitudes for seat in result], seconds))
        for tracer, own in runs.items():
            c80, seconds = map(np.array, zip(*own, strict=True))
            variance, (wall, cpu) = c80.var(axis=0, ddof=1).mean(), seconds.mean(axis=0)
            costs.append(np.array([wall, cpu]) * variance)
            figures = wall, cpu, np.sqrt(variance), *costs[-1]
            print(f"| {name} | {tracer} | {' | '.join(f'{x:.3g}' for x in figures)} |")
        wall, cpu = costs[0] / costs[1]
        print(f"| {name} | ratio | | | | {wall:.0f} | {cpu:.0f} |", flush=True)


def large_job(name, count):
    """From the file to the figures, in a process of its own."""
    room, loading = timed(lambda: rooms.room(name))
    seats = None
    if count:
        grid = list(ac.seat_grid(room, "seating", spacing="0.8 m", height="0.7 m").items())
        seats = dict(grid[place] for place in np.linspace(0, len(grid) - 1, count).astype(int))
    result, tracing = simulate(room, name, seats)
    wall, cpu = np.add(loading, tracing)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    c80 = np.nanmax([seat.c80.sigmas for seat in result])
    t30 = np.nanmax([seat.t30.sigmas / seat.t30.magnitudes for seat in result])
    return (
        f"{name}, {len(result)} seats: {wall:.0f} s ({cpu:.0f} s of CPU), {megabytes:.0f} MB, "
        f"{result.rays:,} rays; at worst C80 ± {c80:.2f} dB and T30 ± {100 * t30:.1f} %"
    )


def finer(shape):
    """Each triangle as ten: as nine like ones, of which one is halved."""
    grid = [(i, j) for i in range(3) for j in range(3 - i)]
    parts = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in grid[1:]]
    parts += [[(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i, j in grid if i + j < 2]
    parts += [[(0, 0), (1, 0), (0.5, 0.5)], [(0, 0), (0.5, 0.5), (0, 1)]]
    weights = np.array([[(3 - i - j, i, j) for i, j in part] for part in parts]) / 3
    triangles = np.einsum("pcw,twa->tpca", weights, shape.triangles_m).reshape(-1, 3, 3)
    return ac.Shape(triangles, shape.material_index.repeat(10), shape.materials)


def finer_meshes():
    for name in ("seminar_room", "auditorium", "concert_hall"):
        room = rooms.room(name)
        both = room, attrs.evolve(room, shape=finer(room.shape))
        times = [[simulate(x, name, rays=100_000)[1][1] for x in both] for _ in range(4)]
        coarse, fine = np.min(times[1:], axis=0)
        print(f"{name}: ten times the triangles take {fine / coarse:.2f} times as long")


def main():
    if not rooms.FOLDER.is_dir():
        print(f"This needs the rooms in {rooms.FOLDER}.")
        return
    for job in (("concert_hall", 0), ("auditorium", 500)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(large_job, *job).result(), flush=True)
    against_the_peer()
    finer_meshes()
