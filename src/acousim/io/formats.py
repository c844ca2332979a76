"""Which format a file is in."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from acousim.io import audio
from acousim.io.channels import Channel, Request


class FileFormat(NamedTuple):
    name: str
    read: Callable[[Request], list[Channel]]


MATLAB = FileFormat("a MATLAB file", audio.read_wav_or_aiff)


def identify(file: Path) -> FileFormat:
    flac = file.suffix.casefold() == ".flac"
    return FileFormat("audio", audio.read_flac if flac else audio.read_wav_or_aiff)
