"""An impulse response that has a seat's echogram."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from acousim.arguments import FloatArray
from acousim.dsp.band_filter import gain
from acousim.errors import AcousimError
from acousim.model.flags import Flag
from acousim.model.measured import MeasuredResponse
from acousim.prediction.seats.echogram import AT_ONE_METRE, Echogram, bins_of
from acousim.units import Hertz

_MOST_SAMPLES = 6_000_000
# The tail goes on until the slowest band has fallen by a further 25 dB.
_TAIL_FALL = 2.5 * math.log(10)
_SINC_REACH, _PASSES = 16, 3
# In bands: the width of a crossover, and the most that it moves.
_CROSSOVER, _SHIFT = 0.15, 0.08


def response_of(
    echogram: Echogram, rate: Hertz, seed: int, flags: tuple[Flag, ...]
) -> MeasuredResponse:
    """Each band is made over the whole spectrum, filtered, and then held to its echogram."""
    from scipy import fft, signal

    edges, count = echogram.bands.edges_hz, _length(echogram, rate)
    # Filters and windows ring for some periods of the narrowest band.
    size = fft.next_fast_len(count + round(16 * rate / np.diff(edges).min()), real=True)
    delays = np.array([x.delay_s for x in echogram.reflections])
    mirrored = np.reshape([x.energies for x in echogram.reflections], (-1, len(edges) - 1)).T
    exact = (echogram.arrival_s + delays) * rate
    taps = np.round(exact).astype(np.intp)[:, None] + np.arange(-_SINC_REACH, _SINC_REACH + 1)
    apart = taps - exact[:, None]
    pulses = np.sinc(apart) * np.cos(np.pi / 2 * apart / (_SINC_REACH + 1)) ** 2
    noise = np.random.default_rng(seed).standard_normal(size)
    frequencies, parts = fft.rfftfreq(size, 1 / rate), []
    for band, energies in enumerate(mirrored):
        power = _diffuse_power(echogram, band, delays, energies, size, rate)
        heights = (pulses * np.sqrt(energies)[:, None]).ravel()
        whole = np.bincount(taps.ravel() % size, heights, size) + noise * np.sqrt(power)
        made = fft.irfft(fft.rfft(whole) * _crossover(frequencies, echogram, band), size)
        power += np.bincount(np.round(exact).astype(np.intp), energies, size)
        parts.append((made, power))
    samples = _held(parts, edges, rate)
    # The spectrum ends a little beyond the bands, by filters that do not ring before a click.
    sections = [signal.butter(4, edges[0] / 1.3, "highpass", fs=rate, output="sos")]
    if 1.2 * edges[-1] < 0.49 * rate:
        sections.append(signal.butter(8, 1.2 * edges[-1], fs=rate, output="sos"))
    samples = signal.sosfilt(np.vstack(sections), samples[:count]) / math.sqrt(AT_ONE_METRE)
    return MeasuredResponse(samples, rate, low=Hertz(edges[0]), high=Hertz(edges[-1]), flags=flags)


def _held(parts: list[tuple[FloatArray, FloatArray]], edges: FloatArray, rate: float) -> FloatArray:
    """The sum of the bands' signals, each with a slow gain that gives the band its power.

    Noise swells, reflections interfere, and a filter takes in some of the next band. Each of
    these would move the figures, so the power is taken from the sum, as an analyser finds it.
    """
    from scipy import fft

    samples = np.sum([made for made, _ in parts], axis=0)
    size = len(samples)
    frequencies = fft.rfftfreq(size, 1 / rate)
    apart = np.minimum(np.arange(size), size - np.arange(size)) / rate
    for _ in range(_PASSES):
        for (made, power), (low, high) in zip(parts, pairwise(edges), strict=True):
            passed = np.r_[0, np.abs(gain(frequencies[1:], low, high, rate / 2))]
            reach = max(4 / (high - low), 0.01)
            window = fft.rfft(np.cos(np.pi / 2 * np.minimum(apart / reach, 1)) ** 2)
            ringing = fft.rfft(fft.irfft(passed, size) ** 2)
            wanted = np.abs(fft.irfft(fft.rfft(power) * ringing * window, size))
            heard = fft.irfft(fft.rfft(samples) * passed, size)
            found = np.abs(fft.irfft(fft.rfft(heard * heard) * window, size))
            floor = 1e-13 * wanted.max() + 1e-300
            change = made * (np.sqrt(np.clip((wanted + floor) / (found + floor), 0.1, 4)) - 1)
            made += change
            samples += change
    return np.asarray(samples)


def _length(echogram: Echogram, rate: Hertz) -> int:
    bands, traced = echogram.bands, echogram.step_s * echogram.energies.shape[1]
    if bands.edges_hz[-1] > rate / 2:
        raise AcousimError(
            f"the {bands.labels[-1]} band reaches above half the sample rate of {rate}. Raise the "
            "rate, or simulate fewer bands."
        )
    rates = echogram.tail_rates_per_s[echogram.tail_energies > 0]
    seconds = echogram.arrival_s + traced + min(_TAIL_FALL / rates.min(initial=np.inf), traced)
    if seconds * rate > _MOST_SAMPLES:
        raise AcousimError(
            f"the response would last {seconds:.0f} s. Lower sample_rate, or add absorption."
        )
    return math.ceil(float(seconds * rate))


def _diffuse_power(
    echogram: Echogram, band: int, delays: FloatArray, mirrored: FloatArray, size: int, rate: float
) -> FloatArray:
    """The energy in each sample that no image source accounts for."""
    energies, step = echogram.energies[band], echogram.step_s
    rest = energies - np.bincount(bins_of(delays, step), mirrored, len(energies))
    times = np.arange(size) / rate - echogram.arrival_s
    fall = echogram.tail_rates_per_s[band]
    late = np.maximum(times - step * len(rest), 0)
    tail = echogram.tail_energies[band] * fall * np.exp(-fall * late)
    traced = np.maximum(rest, 0).take(bins_of(times, step), mode="clip") / step
    return np.asarray(np.where(late > 0, tail, traced * (times >= 0)) / rate)


def _crossover(frequencies: FloatArray, echogram: Echogram, band: int) -> FloatArray:
    """A band's gain. All bands add up to 1, and the outer ones have no outer edge.

    An analyser's filter takes in some of the next band, which rules in the end if it decays more
    slowly. So of two bands, the slower one stops short of their edge.
    """
    edges, rates = echogram.bands.edges_hz, echogram.tail_rates_per_s
    position = np.log(np.maximum(frequencies, 1e-9) / edges[0]) / math.log(edges[1] / edges[0])

    def above(edge: int) -> FloatArray | float:
        if edge in (0, len(rates)):
            return float(edge == 0)
        shift = _SHIFT * np.clip(4 * math.log(rates[edge] / rates[edge - 1]), -1, 1)
        rise = np.clip((position - edge + shift) / _CROSSOVER + 0.5, 0, 1)
        return np.asarray(np.sin(np.pi / 2 * rise) ** 2)

    return np.asarray(np.ones_like(position) * above(band) - above(band + 1))
