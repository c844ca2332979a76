"""A room file's measurement, which may be a folder of responses, and the room fitted to it."""

from __future__ import annotations

from acousim.batch.analyses import Batch, analyze_files
from acousim.errors import AcousimError
from acousim.io.files import PathLike, file_error
from acousim.io.room.files import RoomFile, read_room_file
from acousim.model.bands import BandSet
from acousim.prediction.methods import DEFAULT_BANDS
from acousim.prediction.planning.calibration import calibrate
from acousim.prediction.planning.fit import Calibration
from acousim.prediction.result import Method


def read_calibration(path: PathLike, bands: BandSet | None = None) -> Calibration:
    """A room file's room, calibrated to its ``[measured]`` times or folder of responses.

    Responses are analysed in ``bands`` (the octaves 125 Hz to 4 kHz) and averaged. If the file has
    sources and receivers, the mean over those seats is fitted.

    >>> ac.read_calibration("cafe.toml").reached
    True
    """
    file = read_room_file(path)
    return calibration_of(file, responses_of(file, bands))


def responses_of(file: RoomFile, bands: BandSet | None) -> Batch | None:
    """The analyses of the responses that a file names, if any."""
    if "responses" not in file.measured:
        return None
    bands = DEFAULT_BANDS if bands is None else bands
    return analyze_files(file.measured["responses"], bands, channel=file.measured.get("channel"))


def calibration_of(
    file: RoomFile, responses: Batch | None, method: Method | None = None, seed: int = 0
) -> Calibration:
    """The file's room, fitted to the responses or else to its times."""
    if not file.measured:
        raise file_error(
            file.inputs[0], 'there is no measurement. Add [measured], with responses = "folder".'
        )
    places = file.places if all(file.places.values()) and method in {None, "particles"} else {}
    options = {key: x for key, x in file.measured.items() if key in {"parameter", "known"}}
    measured = file.measured["times"] if responses is None else responses
    try:
        return calibrate(file.room, measured, method=method, seed=seed, **places, **options)
    except AcousimError as error:
        raise file_error(file.inputs[0], f"at measured: {error}") from None
