"""A scale model's response as the real hall would give it."""

import math

import numpy as np

from acousim.analysis.decay.curves import curves_of
from acousim.analysis.decay.noise import Handling
from acousim.analysis.recording.clipping import is_clipped
from acousim.analysis.recording.onset import onset_index, unwrapped, without_dc
from acousim.analysis.recording.reading import read_recording
from acousim.arguments import FloatArray, number
from acousim.errors import AcousimError
from acousim.model.atmosphere import Atmosphere, as_atmosphere, attenuation_db_per_m, speed_of_sound
from acousim.model.bands import BandSet
from acousim.model.flags import Flag
from acousim.model.measured import MeasuredResponse
from acousim.model.response import ImpulseResponse, as_response, as_sample_rate
from acousim.units import Hertz, Metres, QuantityLike, Seconds

# At full scale: short against any hall's decay, yet 50 Hz apart in frequency.
_FRAME_S = 0.02
_OVERLAP = 4


def to_full_scale(
    ir: ImpulseResponse,
    scale: float,
    *,
    model_atmosphere: Atmosphere | None = None,
    atmosphere: Atmosphere | None = None,
    distance: QuantityLike = "0 m",
) -> ImpulseResponse:
    """The response of a 1:``scale`` model, stretched in time and with the hall's air for its own.

    Sound that has travelled c·t in the model gains (α_model(f) − n·α_hall(f/n))·c·t dB. The gain
    stops growing where the decay meets the noise, so the result has less range than the model's
    response: analyse it and heed the flags. ``atmosphere`` is the hall's air. ``distance`` is the
    direct sound's path in the model; it moves the levels of the bands, and no decay time.

    >>> model = ac.read("dataraw/Variante_1,Pos_14.mat", sample_rate="500 kHz")
    >>> ac.campaign.to_full_scale(model, 20, distance="0.6 m").sample_rate.m_as("kHz")
    25.0
    """
    from scipy.signal import ShortTimeFFT, get_window

    ir = as_response(ir)
    rate, ratio = float(ir.sample_rate_hz), number(scale, "scale", above=0)
    if ratio < 1:
        raise AcousimError(f"scale is the n of 1:n, so at least 1. Did you mean {1 / ratio:g}?")
    slow = as_sample_rate(Hertz(rate / ratio), "the sample rate over scale")
    model, hall = as_atmosphere(model_atmosphere, "model_atmosphere"), as_atmosphere(atmosphere)
    direct_m = Metres.of(distance, "distance", at_least=0)
    samples = unwrapped(without_dc(ir.samples), rate)[0]
    frame = max(16, 2 ** round(math.log2(_FRAME_S * slow)))
    if len(samples) < 4 * frame or not samples.any():
        raise AcousimError(
            f"ir is silent, or has under {4 * frame} samples. Pass a whole response."
        )
    transform = ShortTimeFFT(get_window("hann", frame), frame // _OVERLAP, rate)
    spectra = transform.stft(samples)
    times = transform.t(len(samples)) - onset_index(samples, rate) / rate
    db_per_m = attenuation_db_per_m(model, transform.f)
    db_per_m -= ratio * attenuation_db_per_m(hall, transform.f / ratio)
    db_per_s = db_per_m * speed_of_sound(model)
    floor_s = _noise_times(ir, transform.f)
    stop_s = np.minimum(floor_s, _turning_times(spectra, times, db_per_s, floor_s))
    gain_db = db_per_s[:, np.newaxis] * np.clip(times, 0, stop_s[:, np.newaxis])
    # Where there is only noise, the direct sound's path is not made up for either.
    gain_db += (np.minimum(db_per_m * direct_m, 60) * (stop_s > 0))[:, np.newaxis]
    scaled = transform.istft(spectra * 10 ** (gain_db / 20), k1=len(samples))
    return _with_doubts(scaled.real, slow, ir, ratio)


def _with_doubts(
    samples: FloatArray, rate: Hertz, model: ImpulseResponse, ratio: float
) -> ImpulseResponse:
    """What spoils the model's response spoils the hall's, whose samples no longer show it."""
    flags = model._faults + (Flag.CLIPPED,) * is_clipped(model.samples)
    if isinstance(model, MeasuredResponse):
        low, high = Hertz(model.low_hz / ratio), Hertz(model.high_hz / ratio)
        start = Seconds(model.start_s * ratio)
        return MeasuredResponse(samples, rate, start=start, low=low, high=high, flags=flags)
    if flags:
        return MeasuredResponse(samples, rate, low=Hertz(0), high=Hertz(rate / 2), flags=flags)
    return ImpulseResponse(samples, rate)


def _noise_times(ir: ImpulseResponse, frequencies: FloatArray) -> FloatArray:
    """When the decay meets the noise, from the onset: Lundeby's limits of the third octaves."""
    bands = BandSet.third_octaves(Hertz(frequencies[1]), Hertz(frequencies[-1] / 1.27))
    curves = curves_of([read_recording(ir)], bands, Handling()).curves
    limits = np.where(curves.range_db > 10, curves.noise.limit_s, 0.0)
    return np.interp(frequencies, bands.centres_hz, limits[: len(bands)])


def _turning_times(
    spectra: np.ndarray, times: FloatArray, db_per_s: FloatArray, floor_s: FloatArray
) -> FloatArray:
    """When the corrected level would start to rise again, as no room's does.

    What is left there is noise, or what leaks in from bands that decay more slowly.
    """
    from scipy.ndimage import convolve1d

    power = np.abs(spectra / np.abs(spectra).max()) ** 2
    for axis, width in ((0, 9), (1, 2 * _OVERLAP + 1)):
        power = convolve1d(power, np.ones(width), axis=axis)
    corrected = 10 * np.log10(power + 1e-300) + np.outer(db_per_s, times)
    corrected[(times < 0) | (times > floor_s[:, np.newaxis])] = math.inf
    return np.asarray(np.maximum(times[corrected.argmin(axis=1)], 0))
