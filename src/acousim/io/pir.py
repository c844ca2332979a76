"""ARTA's .pir: a header of 80 bytes, then single-precision samples, all little-endian."""

import struct

import numpy as np

from acousim.io.channels import Channel, Request, check_size, damaged

_HEADER = struct.Struct("<8xi8xfii48x")


def read_pir(request: Request) -> list[Channel]:
    """The one channel."""
    with request.file.open("rb") as stream:
        header = stream.read(_HEADER.size)
        if len(header) < _HEADER.size:
            raise damaged("it ends within its header")
        note_bytes, rate_khz, rate, length = _HEADER.unpack(header)
        check_size(length, request.max_samples)
        present = (request.file.stat().st_size - _HEADER.size) // 4
        # A note of the user's can follow the samples.
        if not 0 <= length <= present or present - length > max(note_bytes, 0) // 4 + 16:
            raise damaged(f"it holds {present:,} samples, but announces {length:,}")
        if rate_khz and not abs(1e3 * rate_khz - rate) < 1:
            raise damaged("its header gives two different sample rates")
        return [Channel(np.frombuffer(stream.read(4 * length), "<f4"), rate)]
