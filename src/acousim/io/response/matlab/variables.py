"""MATLAB files as variables: read into a flat mapping, and written from a nested one."""

import io
import threading
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acousim.errors import AcousimError
from acousim.io.files import PathLike, as_path, atomic_output, existing_file, file_error
from acousim.io.response.channels import MAX_SAMPLES, reading
from acousim.io.response.matlab import v5, v73


def version(head: bytes) -> int | None:
    """1 for a MATLAB 5 file and 2 for a 7.3 file, from the first 128 bytes."""
    marks = {b"\0\1IM": 1, b"\1\0MI": 1, b"\0\2IM": 2, b"\2\0MI": 2}
    return marks.get(head[124:128]) or (2 if head.startswith(b"MATLAB 7.3 MAT") else None)


# All of scipy's writers keep a matrix's size in one shared tag, so two threads would spoil a file.
_WRITING = threading.Lock()


def read_variables(path: PathLike, *, max_samples: int = MAX_SAMPLES) -> dict[str, NDArray[Any]]:
    """Every numeric array of a MATLAB 5 or 7.3 file that is not empty, from one pass.

    The names are MATLAB's own: ``RIR``, ``data.ir``, ``runs(2).ir``, ``irs{3}``. The arrays have
    MATLAB's shape, so two axes or more, and are float64, or complex128 if they are complex.
    """
    file = existing_file(path)
    with reading(file), file.open("rb") as stream, np.errstate(invalid="ignore"):
        kind = version(stream.read(128))
        if kind is None:
            raise AcousimError(
                "this is not a MATLAB 5 or 7.3 file, or its header is damaged. "
                "In MATLAB or Octave, save it with the option -v7."
            )
        found = v5.arrays(stream, max_samples) if kind == 1 else v73.arrays(file, max_samples)
        return {
            name: array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)
            for name, array in found
        }


def write_variables(
    path: PathLike, variables: Mapping[str, Any], inputs: Iterable[PathLike] = ()
) -> None:
    """Write a MATLAB 5 file atomically.

    A dict becomes a struct, a 1-D array a column, and an array of objects a cell array.
    """
    with atomic_output(path, inputs) as scratch, scratch.open("wb") as stream:
        _save(stream, variables, path)


def as_bytes(name: str, variables: Mapping[str, Any]) -> bytes:
    """What `write_variables` would put into a file of this name."""
    stream = io.BytesIO()
    _save(stream, variables, name)
    return stream.getvalue()


def _save(stream: Any, variables: Mapping[str, Any], path: PathLike) -> None:
    from scipy.io import matlab

    try:
        with _WRITING:
            matlab.savemat(stream, variables, long_field_names=True, oned_as="column")
    except (matlab.MatWriteError, OverflowError):
        raise file_error(
            as_path(path), "a MATLAB 5 variable holds at most 4 GB. Write several files."
        ) from None
