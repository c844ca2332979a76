"""A whole campaign: evaluate each response, find the common scale, average, and write."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext, suppress
from itertools import groupby
from pathlib import Path
from typing import Any

from attrs import evolve

from acousim.analysis.room.averages import AverageTimes, average
from acousim.arguments import instance, shown
from acousim.batch.problems import Problem
from acousim.batch.workers import Progress, map_in_groups, meanwhile
from acousim.campaign.evaluation import Evaluated, evaluate
from acousim.campaign.files.lab import summary_rows
from acousim.campaign.files.output import output_folder, summaries
from acousim.campaign.levels import flagged, mean_energies
from acousim.campaign.result import Campaign, Point, VariantAverage
from acousim.campaign.roster import Entry, from_folder, from_memory
from acousim.campaign.settings import Convention, Settings
from acousim.errors import AcousimError
from acousim.io.files import PathLike, as_path
from acousim.io.folders import natural_key
from acousim.model.estimates import Times
from acousim.model.flags import Flag
from acousim.model.geometry import name_key
from acousim.units import Hertz


def run(
    responses: PathLike | Mapping[Any, Any],
    settings: Settings | None = None,
    *,
    convention: Convention | None = None,
    out: PathLike | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Campaign:
    """Levels on one scale and decay times for every response, and each variant's average.

    ``responses`` is a folder, or a mapping from (variant, position) to a response. There the
    source's position is ``"source"``, and a value may be (response, atmosphere). What cannot be
    used is listed in ``problems``. ``convention`` overrides that of the settings. ``out`` is a
    folder for the Proc files, the summaries, Results.csv and the settings. ``progress(done,
    total)`` counts each response once as it is evaluated and, with ``out``, once as it is written.

    >>> ir = ac.read("hall.wav")
    >>> quiet = ac.ImpulseResponse(ir.samples / 10, ir.sample_rate)
    >>> result = ac.campaign.run({("empty", "R1"): ir, ("empty", "R2"): quiet})
    >>> round(result.point("empty", "R2").total.difference_db(result.point("empty", "R1").total))
    -20
    """
    fix = 'ac.campaign.preset("ultrasonic") or ac.campaign.read_settings("hall.toml")'
    settings = Settings() if settings is None else instance(settings, "settings", Settings, fix)
    settings = settings if convention is None else evolve(settings, convention=convention)
    if progress is not None and not callable(progress):
        raise AcousimError(f"progress must be a function of (done, total), not {shown(progress)}.")
    entries, problems = _roster(responses, settings)
    tick = _counter(progress, sum(len(e.names) for e in entries) * (1 if out is None else 2))
    names = [name for entry in entries for name in entry.names]
    inputs = [entry.content for entry in entries if isinstance(entry.content, Path)]
    with nullcontext() if out is None else output_folder(out, names, inputs) as output:
        work = functools.partial(evaluate, settings=settings, keep_samples=output is not None)
        found = []
        results = map_in_groups(work, entries, executor, len(entries), _together(entries, settings))
        for entry, outcomes in zip(entries, results, strict=True):
            for outcome in outcomes:
                if isinstance(outcome, Problem):
                    problems.append(outcome)
                    continue
                if output is not None and outcome.samples is not None:
                    output.keep(outcome.point, outcome.samples)
                # Only the figures stay in memory.
                found.append(outcome._replace(samples=None))
            tick(len(entry.names))
        campaign = _assemble(found, problems, settings)
        if output is None:
            return _averaged(campaign)
        tick(len(names) - len(campaign.points))
        # A worker builds these while the averages are taken.
        with meanwhile(summaries, summary_rows(campaign), executor) as wait_for_summaries:
            campaign = _averaged(campaign)
            output.write(campaign, wait_for_summaries, executor, tick)
    return campaign


def _roster(responses: object, settings: Settings) -> tuple[list[Entry], list[Problem]]:
    if isinstance(responses, Mapping):
        return from_memory(responses, settings), []
    if isinstance(responses, Iterable) and not isinstance(responses, str):
        raise AcousimError(
            f"responses must be a folder or a mapping, not {type(responses).__name__}. Name each "
            'response, as in {("empty", "R1"): ir}.'
        )
    # A worker on a cluster has a working directory of its own.
    return from_folder(as_path(responses, "responses").absolute(), settings)


def _together(entries: Sequence[Entry], settings: Settings) -> int:
    """How many to evaluate at once. Only short responses gain by it, in the library's analysis."""
    if settings.convention != "physical":
        return 1
    largest = 1
    for content in (entry.content for entry in entries):
        with suppress(OSError):  # the reader reports it
            size = (
                content.stat().st_size if isinstance(content, Path) else content[0].samples.nbytes
            )
            largest = max(largest, size)
    return max(1, min(8, 2**21 // largest))


def _counter(progress: Progress | None, total: int) -> Callable[[int], None]:
    done = 0

    def tick(count: int) -> None:
        nonlocal done
        done += count
        if progress is not None and count:
            progress(done, total)

    return tick


def _assemble(found: list[Evaluated], problems: list[Problem], settings: Settings) -> Campaign:
    if not found:
        raise AcousimError(
            f"No response could be used. The first of {len(problems)} problems: {problems[0]}"
        )
    rate = _usual_rate(found)
    kept = [item for item in found if item.rate_hz == rate]
    for item in found:
        if item.rate_hz != rate:
            reason = (
                f"the sample rate is {item.rate_hz.text}, but most have {rate.text}. Levels at "
                "different rates do not compare: resample it."
            )
            problems.append(Problem(item.label, reason))
        elif settings.geometry is not None and item.point.distance_m is None:
            reason = (
                f"the geometry lacks position {item.point.position}, so its levels are not "
                "corrected for the air, and it is not in the average."
            )
            problems.append(Problem(item.label, reason, "used"))
        elif _is_only_noise(item.point):
            reason = (
                "no band stands clear of the noise, so its levels are upper limits, also in an "
                "average. If the measurement failed, remove it."
            )
            problems.append(Problem(item.label, reason, "used"))
    scale = max(item.point.full_scale for item in kept)
    points = tuple(evolve(item.point, full_scale=scale) for item in kept)
    problems.sort(key=lambda problem: (problem.outcome, natural_key(problem.name)))
    return Campaign(settings, rate, scale, points, (), tuple(problems))


def _is_only_noise(point: Point) -> bool:
    """A dead microphone, or a place in deep shadow: only the user knows which."""
    bands = zip(point.energies.values, point.energies.flags, strict=True)
    return {Flag.NOISY in flags for energy, flags in bands if energy} == {True}


def _usual_rate(found: Sequence[Evaluated]) -> Hertz:
    counts = Counter(item.rate_hz for item in found)
    return max(counts, key=lambda rate: (counts[rate], rate))


def _averaged(campaign: Campaign) -> Campaign:
    points, geometry = campaign.points, campaign.settings.geometry
    receivers = [
        p for p in points if not p.is_source and (geometry is None or p.distance_m is not None)
    ]
    anywhere = sorted({point.position for point in receivers}, key=natural_key)
    expected = anywhere if geometry is None else geometry.names
    by_variant = groupby(receivers, key=lambda point: point.variant)
    averages = (_average(variant, list(members), expected) for variant, members in by_variant)
    return evolve(campaign, averages=tuple(averages))


def _average(variant: str, members: list[Point], expected: Sequence[str]) -> VariantAverage:
    present = {name_key(point.position) for point in members}
    missing = tuple(name for name in expected if name_key(name) not in present)
    flags = (Flag.INCOMPLETE,) if missing else ()
    energies = mean_energies(point.energies for point in members)
    energies = flagged(energies, [flags] * len(energies.bands))
    return VariantAverage(
        variant,
        tuple(point.position for point in members),
        missing,
        energies.levels(members[0].full_scale),
        _mean_times([point.edt for point in members], flags),
        _mean_times([point.t20 for point in members], flags),
        _mean_times([point.t30 for point in members], flags),
    )


def _mean_times(members: list[Times], flags: tuple[Flag, ...]) -> AverageTimes:
    mean = average(members)
    return evolve(mean, by_band=tuple(time.flagged(*flags) for time in mean)) if flags else mean
