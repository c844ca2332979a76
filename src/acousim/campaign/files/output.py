"""The folder that a campaign writes. Its files appear together, once all of them are complete."""

import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from attrs import evolve

from acousim.arguments import FloatArray
from acousim.batch.workers import ordered_map
from acousim.campaign.files import lab
from acousim.campaign.files.settings import settings_text
from acousim.campaign.patterns import Name
from acousim.campaign.result import Campaign, Point, VariantAverage
from acousim.errors import AcousimError, AcousimWarning
from acousim.io.files import PathLike, as_path, check_output, file_error, write_text
from acousim.io.lock import locked
from acousim.io.response.matlab.variables import as_bytes
from acousim.io.table.long_form import as_csv

SETTINGS_FILE = "Settings_used.toml"
_RESULTS = "Results.csv"
_LONGEST_NAME = 255
_STAGE = ".acousim-unfinished-"


class _Part(NamedTuple):
    """A point or an average, with as little of the campaign as its Proc file needs."""

    campaign: Campaign
    item: Point | VariantAverage
    samples: bytes = b""


class Output:
    """Holds the cut responses on disk until the campaign's scale is known, then writes."""

    def __init__(self, folder: Path, stage: Path, spool: BinaryIO) -> None:
        self._folder, self._stage, self._spool = folder, stage, spool
        self._places: dict[tuple[str, str], tuple[int, int]] = {}

    def keep(self, point: Point, samples: FloatArray) -> None:
        """Put a cut response by."""
        with _writing(self._folder):
            self._places[point.variant, point.position] = self._spool.tell(), samples.nbytes
            self._spool.write(samples.data)

    def write(
        self,
        campaign: Campaign,
        wait_for_summaries: Callable[[], dict[str, bytes]],
        executor: Executor | None,
        tick: Callable[[int], None],
    ) -> None:
        """Write every file aside, then move them in: an interrupt leaves no mix of two runs."""
        stage = self._stage
        # The workers hand back bytes. So they need no access to the folder, and none that is
        # still at work can write there after a run has been stopped.
        parts = ordered_map(_render, self._parts(campaign), executor, len(campaign.points))
        for place, (name, content, rows) in enumerate(parts):
            with _writing(self._folder), (stage / _RESULTS).open("ab") as table:
                (stage / name).write_bytes(content)
                table.write(rows.partition(b"\n")[2] if place else rows)
            tick(int(place < len(campaign.points)))
        summaries = wait_for_summaries()
        with _writing(self._folder):
            for name, content in summaries.items():
                (stage / name).write_bytes(content)
            write_text(stage / SETTINGS_FILE, settings_text(campaign.settings))
            names = sorted(file.name for file in stage.iterdir())
            _move_in(names, stage, self._folder)
            stale = sorted({file.name for file in self._folder.glob("Proc_*.mat")} - set(names))
        if stale:
            warnings.warn(
                f"{self._folder} also holds {len(stale)} Proc files that this run did not write, "
                f"such as {stale[0]}. Their levels may be on another scale: remove them.",
                AcousimWarning,
                stacklevel=3,
            )

    def _parts(self, campaign: Campaign) -> Iterator[_Part]:
        bare = evolve(campaign, points=(), averages=(), problems=())
        for point in campaign.points:
            start, size = self._places[point.variant, point.position]
            with _writing(self._folder):
                self._spool.seek(start)
                samples = self._spool.read(size)
            yield _Part(bare, point, samples)
        for average in campaign.averages:
            members = campaign.receivers(average.variant)
            yield _Part(evolve(bare, points=members, averages=(average,)), average)


def summaries(rows: Sequence[tuple[str | float, ...]]) -> dict[str, bytes]:
    """`lab.summaries`, as a worker runs it."""
    # openpyxl builds a sheet in a temporary file.
    with _writing(Path(tempfile.gettempdir())):
        return lab.summaries(rows)


def _render(part: _Part) -> tuple[str, bytes, bytes]:
    """A Proc file's name and content, and its rows of Results.csv. This is what a worker runs."""
    campaign, item, samples = part
    if isinstance(item, Point):
        name, result = lab.proc_name(item), lab.point_result(campaign, item, np.frombuffer(samples))
    else:
        name, result = lab.average_name(item.variant), lab.average_result(campaign, item)
    return name, as_bytes(name, {"Result": result}), as_csv(item._rows()).encode()


@contextmanager
def output_folder(
    path: PathLike, names: Sequence[Name], inputs: Sequence[Path]
) -> Iterator[Output]:
    """Make the folder, and refuse what could not be written, before the work starts."""
    folder = as_path(path, "out")
    files = _file_names(names)
    with ExitStack() as stack:
        with _writing(folder):
            if folder.exists() and not folder.is_dir():
                raise file_error(folder, "this is a file. Name a folder for the results.")
            if not folder.exists():
                stack.callback(_remove_if_empty, folder)
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(folder))
            _check_targets([folder / name for name in files], inputs)
            for leftover in folder.glob(f"{_STAGE}*"):  # of a run that was killed
                shutil.rmtree(leftover, ignore_errors=True)
            stage = Path(tempfile.mkdtemp(prefix=_STAGE, dir=folder))
            stack.callback(shutil.rmtree, stage, ignore_errors=True)
            # Not in the system's temporary folder, which may be memory.
            spool = stack.enter_context(tempfile.TemporaryFile(dir=folder, prefix=".acousim-"))
        yield Output(folder, stage, spool)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _move_in(names: Sequence[str], stage: Path, folder: Path) -> None:
    """All or none. The earlier files all go first, so that even a kill leaves no mix of scales."""
    earlier = stage / "earlier"
    earlier.mkdir()
    moves = [(folder / name, earlier / name) for name in names if (folder / name).exists()]
    moves += [(stage / name, folder / name) for name in names]
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.replace(target)
    except BaseException as error:
        for source, target in reversed(begun):
            if not source.exists():
                target.replace(source)
        if isinstance(error, PermissionError):
            problem = "cannot be replaced. Close it in the program that has it open, and run again."
            raise file_error(folder / begun[-1][0].name, problem) from None
        raise


def _file_names(names: Sequence[Name]) -> list[str]:
    averages = map(lab.average_name, dict.fromkeys(name.variant for name in names))
    files: dict[str, str] = {}
    for file in (*map(lab.proc_name, names), *averages):
        if len(file.encode()) > _LONGEST_NAME:
            raise AcousimError(f"{file} is too long for a file's name. Shorten the variant's name.")
        if file.casefold() in files:
            raise AcousimError(f"Two results would both be written to {file}. Rename a variant.")
        files[file.casefold()] = file
    return [*files.values(), lab.SHEET, lab.DATABASE, _RESULTS, SETTINGS_FILE]


def _check_targets(targets: Sequence[Path], inputs: Sequence[Path]) -> None:
    # Each target against each input would take minutes for a thousand files.
    by_inode = {file.stat().st_ino: file for file in inputs if file.exists()}
    for target in filter(Path.exists, targets):
        twin = by_inode.get(target.stat().st_ino)
        check_output(target, [] if twin is None else [twin])


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise file_error(folder, f"cannot be written ({error.strerror or error}).") from None
