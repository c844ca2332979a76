import numpy as np
import soundfile

import acousim as ac
from tests.samples.core import response


def delayed(samples, lag):
    """The samples later by any fraction of a sample, wrapped around."""
    turns = np.fft.rfftfreq(len(samples)) * lag
    return np.fft.irfft(np.fft.rfft(samples) * np.exp(-2j * np.pi * turns), len(samples))


def solo():
    """A source that is 3 dB louder and 0.23 ms earlier on the left."""
    sound = 0.1 * np.random.default_rng(0).standard_normal(9600)
    return sound, delayed(sound, 0.23 * 48) / 10 ** (3 / 20)


def values():
    image = ac.stereo.image_of_recording(*map(response, solo()))
    return [ac.stereo.MicrophonePair.named("ORTF"), image]


def write_files(folder):
    soundfile.write(folder / "solo.wav", np.transpose(solo()), 48_000, "FLOAT")
