"""A folder and a table of rooms go in, and a verdict for each room comes out."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeVar, get_args

import numpy as np
from attrs import evolve

from acousim.analysis.figures.speech import reduction
from acousim.analysis.levels.noise_spectrum import noise_spectrum
from acousim.arguments import FloatArray, choice, instance, shown, whole
from acousim.batch.channels import each_channel
from acousim.batch.problems import Problem, failed
from acousim.batch.workers import Progress, ordered_map
from acousim.criteria.compliance import Parameter
from acousim.errors import AcousimError
from acousim.io.files import PathLike, as_path
from acousim.io.response.channels import MAX_SAMPLES
from acousim.io.response.read_write import as_request
from acousim.model.bands import DEFAULT_BANDS, BandSet, as_bands
from acousim.model.estimates import Figures
from acousim.model.reading import LateSound, as_late_sound
from acousim.survey.folders import plan_survey
from acousim.survey.responses import SurveyedResponse, figures_of
from acousim.survey.result import Survey
from acousim.survey.table import RoomRow
from acousim.survey.verdicts import surveyed
from acousim.units import Hertz, QuantityLike

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

T = TypeVar("T")


class _Hearing(NamedTuple):
    """The levels for a room's STI, and by how much they lower its modulation."""

    speech_db: tuple[float, ...]
    noise: Figures | None
    reduced: FloatArray


def run(
    folder: PathLike,
    rooms: PathLike | None = None,
    *,
    bands: BandSet | None = None,
    parameter: Parameter = "T20",
    speech_db: ArrayLike | None = None,
    noise_db: ArrayLike | Figures | Mapping[str, ArrayLike | Figures] | None = None,
    channel: int | None = None,
    separate_microphones: bool = False,
    late_sound: LateSound = "auto",
    sample_rate: QuantityLike | None = None,
    variable: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Survey:
    """Analyse the responses of each room, average them, and judge the mean against its target.

    A bad file goes into ``problems``, and the others go on. The options not named below are those
    of `acousim.analyze_files`.

    :param rooms: The table of rooms, as CSV or .xlsx. Without it, each subfolder is a room with
        no target.
    :param bands: Octaves or thirds; by default the octaves from 63 Hz to 8 kHz.
    :param parameter: The reverberation time that is judged.
    :param speech_db: As for `acousim.sti`, in the rooms for which the table has none.
    :param noise_db: Likewise: one background for all rooms, or a mapping from their names.
    :param separate_microphones: Whether each channel of a file is a position of its own. By
        default a file is one position, and its channels are averaged.

    >>> survey = ac.survey.run("school", rooms="rooms.csv")
    >>> survey.verdicts["1.01"]
    'pass'
    """
    bands = DEFAULT_BANDS if bands is None else as_bands(bands)
    if bands.fraction not in {1, 3}:
        raise AcousimError(f"bands must be octaves or third octaves, not {bands!r}.")
    parameter, late_sound = (
        choice(parameter, "parameter", get_args(Parameter)),
        as_late_sound(late_sound),
    )
    instance(separate_microphones, "separate_microphones", bool, "True or False")
    options = as_request("", sample_rate, variable, MAX_SAMPLES)
    channel = None if channel is None else whole(channel, "channel")
    plan = plan_survey(folder, rooms)
    hearing = _hearing([row for row, _ in plan.rooms], speech_db, noise_db)
    # A cluster's workers have another working directory.
    root = plan.folder.absolute()
    method = partial(figures_of, bands=bands, late_sound=late_sound)
    jobs = (
        partial(
            each_channel,
            (source, root / source.path),
            options=options,
            channel=channel,
            method=partial(method, reduced=levels.reduced, noise=levels.noise),
        )
        for (_, sources), levels in zip(plan.rooms, hearing, strict=True)
        for source in sources
    )
    results = enumerate(ordered_map(_call, jobs, executor), 1)
    total, problems, surveyed_rooms = len(plan.files), list(plan.problems), []
    seen: dict[str, dict[str, str]] = {}
    for (row, sources), levels in zip(plan.rooms, hearing, strict=True):
        responses: list[SurveyedResponse] = []
        faults: list[Problem] = []
        for source, (done, (channels, troubles)) in zip(sources, results, strict=False):
            file = source.path.as_posix()
            responses += [evolve(x, file=file, channel=number) for number, x in channels.items()]
            faults += [evolve(problem, name=file) for problem in troubles]
            if progress is not None:
                progress(done, total)
        responses, copies = _without_copies(responses, row.name, seen)
        room, odd = surveyed(
            row,
            responses,
            failed(tuple(faults)),
            key=parameter.casefold(),
            separate=separate_microphones,
        )
        surveyed_rooms.append(evolve(room, speech_db=levels.speech_db, noise=levels.noise))
        problems += dict.fromkeys([*faults, *copies, *odd])
    return Survey(
        rooms=tuple(surveyed_rooms),
        problems=tuple(problems),
        folder=str(root),
        table=None if rooms is None else str(as_path(rooms).absolute()),
        bands=bands,
        parameter=parameter,
        separate_microphones=separate_microphones,
        late_sound=late_sound,
        sample_rate=None if options.rate_hz is None else Hertz(options.rate_hz),
        variable=options.variable,
    )


def _call(job: Callable[[], T]) -> T:
    return job()


def _hearing(rows: Sequence[RoomRow], speech_db: object, noise_db: object) -> list[_Hearing]:
    """Each room's levels: the table's, or else those given for all."""
    names = [row.name for row in rows]
    by_room = noise_db if isinstance(noise_db, Mapping) else dict.fromkeys(names, noise_db)
    if unknown := [name for name in by_room if name not in names]:
        raise AcousimError(f"noise_db names {shown(unknown[0])}, which is no room of this survey.")
    found = []
    for row in rows:
        speech = speech_db if row.speech_db is None else row.speech_db
        background = by_room.get(row.name) if row.noise_db is None else row.noise_db
        if background is not None and speech is None:
            raise AcousimError(
                f"the room {shown(row.name)} has a background but no speech level. Give speech_db, "
                "such as 60 for a normal voice at 1 m."
            )
        noise = None if background is None else noise_spectrum(background)
        reduced = reduction(speech, noise)
        levels = () if speech is None else np.ravel(np.asarray(speech, float)).tolist()
        found.append(_Hearing(tuple(levels), noise, reduced))
    return found


def _without_copies(
    responses: Sequence[SurveyedResponse], room: str, seen: dict[str, dict[str, str]]
) -> tuple[list[SurveyedResponse], list[Problem]]:
    """A copy is no second position. ``seen`` has each digest's first file in each room so far."""
    kept, problems = [], []
    for response in responses:
        files = seen.setdefault(response._digest, {})
        if room in files:
            what = f"this is a copy of {files[room]}"
            if files[room] == response.file:
                what = f"channel {response.channel} is a copy of another"
            problems.append(
                Problem(response.file, f"{what}, so it is no further position.", "skipped")
            )
            continue
        if files and response.t20.valid.any():
            other, file = next(iter(files.items()))
            reason = (
                f"this response counts for {room}, and as {file} also for {other}. Check which "
                "room it is from."
            )
            problems.append(Problem(response.file, reason, "used"))
        files[room] = response.file
        kept.append(response)
    return kept, problems
