"""Excitations and raw recordings as audio files."""

from acousim.arguments import instance
from acousim.io.audio import write_wav
from acousim.io.files import PathLike, as_path, file_error
from acousim.measurement.signals import Signal


def write_signal(path: PathLike, signal: Signal) -> None:
    """Write an excitation for another player, or a raw recording, as a WAV of 32-bit floats.

    >>> ac.write_signal("sweep.wav", ac.measurement.ExponentialSweep())
    """
    instance(signal, "signal", Signal, "an excitation or a recording; ac.write takes a response")
    file = as_path(path)
    if file.suffix.casefold() != ".wav":
        raise file_error(file, "signals are written as WAV files. End the name in .wav.")
    write_wav(file, signal.samples[:, None], float(signal.sample_rate_hz))
