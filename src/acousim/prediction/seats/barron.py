"""Barron and Lee's revised theory: a seat's sound from its distance alone."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from acousim.arguments import FloatArray
from acousim.model.flags import Flag
from acousim.prediction.band_room import BandRoom
from acousim.prediction.certainty import with_method_error
from acousim.prediction.curves import predicted_times, true_t60
from acousim.prediction.formulas import sabine
from acousim.prediction.seats.echogram import AT_ONE_METRE, ImageSource
from acousim.prediction.seats.figures import EARLY_S, LATERAL_FROM_S
from acousim.prediction.seats.heard import Heard, time_steps
from acousim.prediction.seats.talker import Radiator
from acousim.units import Seconds

_LONGEST_S = 60


def sabine_times(rooms: Sequence[BandRoom]) -> FloatArray:
    """Each band's time. A room that absorbs nothing gets a very long one."""
    return np.nan_to_num([true_t60(sabine(band)).magnitude for band in rooms], nan=1e9)


def _doubts(band: BandRoom) -> tuple[tuple[Flag, ...], float]:
    """A seat rests on the whole decay: the flags of EDT to T30, and their largest uncertainty."""
    times = with_method_error(predicted_times([sabine(band)])[0], band, diffuse=True)[:3]
    shares = [time.sigma / time.magnitude for time in times]
    return tuple(flag for time in times for flag in time.flags), float(np.max(shares))


def barron(rooms: Sequence[BandRoom], source: Radiator, seats: FloatArray, asked: int) -> Heard:
    """The direct sound, and Sabine's decay from the emission on, heard from r/c on."""
    times = sabine_times(rooms)
    flags, errors = zip(*map(_doubts, rooms), strict=True)
    rates, c = 6 * math.log(10) / times, rooms[0].c
    distances = np.linalg.norm(seats - source.position, axis=1)[:, None]
    directions = (seats - source.position) / distances
    direct = AT_ONE_METRE / distances**2 * source.gains(directions)
    # 4πc · 100 / (V · rate) is their 31200 T / V.
    reflected = 4 * np.pi * c * AT_ONE_METRE / (rooms[0].free_volume * rates)
    reflected = reflected * np.exp(-rates * distances / c)
    step, bins = time_steps(min(float(times.max()), _LONGEST_S))
    left = np.exp(-np.outer(rates, step * np.arange(bins + 1)))
    energies = reflected[..., None] * -np.diff(left)
    energies[..., 0] += direct
    # A figure of eight takes a third of a diffuse field.
    lateral = reflected / 3 * (np.exp(-rates * LATERAL_FROM_S) - np.exp(-rates * EARLY_S))
    reflections = [
        (ImageSource(Seconds(0), tuple(energy), (), tuple(way)),)
        for energy, way in zip(direct[:, :asked].tolist(), (-directions).tolist(), strict=True)
    ]
    return Heard(
        energies,
        step,
        distances[:, 0] / c,
        direct,
        lateral,
        reflected * left[:, -1],
        rates,
        reflections,
        [own + band.flags for own, band in zip(flags, rooms, strict=True)],
        [False] * len(seats),
        {},
        errors,
    )
