"""The calibration's and the planner's part of `acousim predict`."""

from collections.abc import Iterator
from typing import Any

from acousim.batch.rooms import calibration_of, responses_of
from acousim.cli import complain
from acousim.io.files import as_path
from acousim.io.room.files import RoomFile
from acousim.model.bands import BandSet
from acousim.model.material import Material
from acousim.model.table import Row, Tabulated, as_text
from acousim.prediction.planning.candidates import Candidate
from acousim.prediction.planning.fit import Calibration
from acousim.prediction.result import Method


class WithCalibration(Tabulated):
    """A calibration and what was predicted from it, as one table. It is not stored."""

    def __init__(self, fit: Calibration, result: Tabulated) -> None:
        self.fit, self.result = fit, result

    def _rows(self) -> Iterator[Row]:
        steps = {"calibration": self.fit._rows(), "prediction": self.result._rows()}
        rows = [(step, row) for step, each in steps.items() for row in each]
        blank = {name: "" for _, row in rows for name, _ in row.labels}
        for step, row in rows:
            yield row._replace(labels=(("step", step), *(blank | dict(row.labels)).items()))

    def __repr__(self) -> str:
        table = self.result._table()
        # A plan repeats its calibration's notes.
        notes = tuple(note for note in table.notes if note not in self.fit.notes)
        return f"{self.fit!r}\n\n{as_text(table._replace(notes=notes))}"


def calibrated(file: RoomFile, bands: BandSet, method: Method | None, seed: int) -> Calibration:
    """The file's calibration. Its responses join the inputs, which no output may replace."""
    responses = responses_of(file, bands)
    if responses is not None:
        names = [x.file for x in responses] + [x.name for x in responses.problems]
        file.inputs.extend(map(as_path, names))
        for problem in responses.failures:
            complain(f"left out: {problem}")
    fit = calibration_of(file, responses, method, seed)
    if not fit.reached:
        complain(f"warning: the room was not brought to its measured times. {fit.notes[0]}")
    return fit


def wishes(
    file: RoomFile, material: Material | None, on: str, margin: str | None
) -> dict[str, Any]:
    """The planner's arguments: the file's, with ``--add`` in place of its candidates."""
    given = dict(file.treatment)
    if material is not None:
        given["candidates"] = [Candidate(material, on=on)]
    return given if margin is None else given | {"margin": margin}
