"""The report on one analysis or on a batch of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from acousim.analysis.figures.parameters import Analysis
from acousim.analysis.room.averages import RoomAverage, parameters_of
from acousim.batch.analyses import Batch
from acousim.batch.overview import Overview, Summary, overview
from acousim.batch.problems import failed
from acousim.criteria.compliance import Compliance
from acousim.criteria.targets import Target
from acousim.model.flags import Flag
from acousim.plot.over_frequency import parameters
from acousim.plot.reporting.charts import among_positions, decay_charts
from acousim.plot.reporting.page import Chart, Page, panel
from acousim.plot.reporting.tables import (
    Entry,
    Table,
    band_range,
    by_band,
    check_table,
    counted,
    entry,
    heading,
    line_of,
    plain,
    verdict_entry,
    verdict_of,
)
from acousim.plot.series import ByBand

_MOST_TABLES, _MOST_LINES, _MOST_DECAYS = 200, 8, 8
_MEANINGS = {
    "EDT": "Early decay time: how reverberant the room sounds",
    "T20": "Reverberation time, from the decay between −5 and −25 dB",
    "T30": "Reverberation time, from the decay between −5 and −35 dB",
    "C50": "Clarity of speech: the sound before 50 ms over that after",
    "C80": "Clarity of music: the sound before 80 ms over that after",
    "D50": "Definition: the share of the sound in the first 50 ms",
    "Ts": "Centre time: the sound's centre of gravity",
    "STI": "Speech transmission index: how well speech is understood, from 0 to 1",
    "bass_ratio": "Warmth: T30 at 125 and 250 Hz over that at 500 Hz and 1 kHz",
    "treble_ratio": "Brilliance: T30 at 2 and 4 kHz over that at 500 Hz and 1 kHz",
}
_NOISE = {
    "lundeby_chu": "subtracted, with the integration limit and the tail after Lundeby",
    "lundeby": "integration limit and tail after Lundeby",
    "chu": "subtracted, after Chu",
}
_FILTERING = {
    "auto": "forwards in time, and backwards where the decay is short for its band",
    "forward": "forwards in time",
    "reversed": "backwards in time",
}
_RANGE = "The range is how far the decay falls before it meets the noise or the recording ends."
_TITLE = "Room acoustic measurement"


def measured_page(result: Analysis | Batch, target: object, decays: bool) -> Page:
    """The report on one response, or on some files with those that failed."""
    seen = overview(result, target)
    named = {k: x.result for k, x in seen.responses.items() if isinstance(x.result, Analysis)}
    page = Page(_TITLE, "", (), (), (), ())
    if seen.overall is not None:
        page = _page(seen, seen.overall, named)
    subject = f"{counted(len(named), 'impulse response')} from {counted(seen.files, 'file')}"
    if len(named) == 1:
        subject = next(iter(named)) or "One impulse response"
    lost = len(failed(tuple(seen.problems)))
    alert = f"{counted(lost, 'file')} could not be evaluated. See the list at the end."
    most = _MOST_DECAYS if len(named) == 1 else 2
    return page._replace(
        subject=subject,
        alerts=[*[alert] * bool(lost), *page.alerts],
        problems=[(x.name, x.outcome, x.reason) for x in seen.problems],
        settings=[*[("Folder", seen.folder)] * bool(seen.folder), *page.settings],
        appendix=(x for item in named.items() if decays for x in decay_charts(*item, most)),
    )


def _page(seen: Overview, overall: Summary, named: Mapping[str, Analysis]) -> Page:
    results, check = list(named.values()), seen.compliance
    summary = [_single_numbers(overall)]
    tables = [_response_table(*item) for item in list(named.items())[:_MOST_TABLES]]
    tables[0] = tables[0]._replace(note=f"{_RANGE} {tables[0].note}")
    if isinstance(overall.result, RoomAverage):
        each = [_numbers_of_each("Response", seen.responses, seen.target)]
        if seen.subfolders:
            each.insert(0, _numbers_of_each("Folder", seen.subfolders, None))
        # A mean over different rooms is no result, so it does not lead the page.
        summary = [*each, *summary] if seen.doubts else [*summary, *each]
        tables[:0] = _mean_tables(overall.result, len(results))
    if check is not None:
        summary.insert(0, check_table(check, "the mean" if results[1:] else "the measurement"))
    lead, *charts = _charts(seen, overall.result, results)
    cut = f"Only the first {_MOST_TABLES} responses have a table by band. A CSV has them all."
    return Page(
        _TITLE,
        "",
        summary,
        tables,
        charts,
        _settings(results),
        seen.doubts if check is None else seen.notes,
        None if check is None else verdict_of(check, _whose(check)),
        omissions=[cut] * (len(results) > _MOST_TABLES),
        lead=[lead],
    )


def _whose(check: Compliance) -> str:
    where = "at one position" if check.positions == 1 else "on average"
    return where + ", with no people added," * (check.target.state == "occupied")


def _single_numbers(of: Summary) -> Table:
    lines = [[Entry(heading(x)), entry(x), Entry(_MEANINGS[k])] for k, x in of.numbers.items()]
    header = ["Parameter", "Value", "Meaning"]
    if of.responses == 1:
        return Table("", header, lines, of.note)
    note = f"{of.note} The valid figures of each channel count as one position in the room."
    return Table(f"The mean of {of.responses} responses", header, lines, note)


def _numbers_of_each(kind: str, named: Mapping[str, Summary], target: Target | None) -> Table:
    first = next(iter(named.values()))
    keys, note = [key for key in first.numbers if not key.endswith("_ratio")], first.note
    header = [kind, *(heading(first.numbers[key]) for key in keys)]
    lines = [line_of(name, map(x.numbers.get, keys)) for name, x in named.items()]
    if target is not None:
        header.append("Verdict")
        what = "mean T20 over" if target.of_mean else "T20 in each of"
        note += (
            f" Each verdict is on one position's {what} the {band_range(target.bands)}, with no "
            f"people added. Target: {target.name}."
        )
        for line, x in zip(lines, named.values(), strict=True):
            line.append(verdict_entry(x.check(target)))
    return Table(f"Each {kind.lower()}", header, lines, note)


def _mean_tables(mean: RoomAverage, count: int) -> list[Table]:
    columns: dict[str, ByBand] = {}
    for times in (mean.edt, mean.t20, mean.t30):
        columns[f"{times.parameter} spread (s)"] = times.spread
        columns[f"{times.parameter} valid"] = times.count
    note = "The spread is the standard deviation between the responses with a valid figure."
    return [
        by_band(f"The mean of {count} responses", parameters_of(mean).values()),
        by_band("What the mean rests on", columns, note),
    ]


def _response_table(name: str, result: Analysis) -> Table:
    table = by_band(name, parameters_of(result).values())
    # The band's flags already stand beside its other figures.
    ranges = [plain(curve.range_db, "dB") for curve in (*result.curves, result.broadband_curve)]
    lines = [[*line, cell] for line, cell in zip(table.lines, ranges, strict=True)]
    lowest = result.schroeder_frequency_hz
    note = "" if lowest is None else f"The Schroeder frequency is {lowest:.0f} Hz."
    return Table(name, [*table.header, "Range (dB)"], lines, note)


def _charts(
    seen: Overview, overall: Analysis | RoomAverage, results: Sequence[Analysis]
) -> Iterator[Chart]:
    """The main chart comes first."""
    target, check = seen.target, seen.compliance
    judged = () if check is None else check.judged
    against = "" if target is None else f" against the target: {target.name}"
    lowest = max(
        (x.schroeder_frequency_hz for x in results if x.schroeder_frequency_hz), default=None
    )
    if isinstance(overall, Analysis):
        times = {x.parameter: x for x in (overall.edt, overall.t20, overall.t30)}
        draw = panel(among_positions, times, (), target, judged, lowest)
        yield Chart(f"Decay times{against}", [draw], 2.5)
        yield Chart("Clarity", [panel(parameters, [overall.c50, overall.c80])], 2.9)
        return
    means = {name: x.result for name, x in seen.subfolders.items()}
    if not 0 < len(means) <= _MOST_LINES:
        means = {"mean": overall}
    for key in ("t20", "t30", "edt", "c50", "c80"):
        series = {name: parameters_of(x)[key] for name, x in means.items()}
        members = [parameters_of(x)[key] for x in results]
        goal = target if key in {"t20", "t30"} else None
        draw = panel(among_positions, series, members, goal, judged * (key == "t20"), lowest)
        caption = f"{key.upper()} of all responses{against * bool(goal)}"
        yield Chart(caption, [draw], 2.5 if key == "t20" else 2.1)


def _settings(results: Sequence[Analysis]) -> list[tuple[str, str]]:
    def each(texts: Iterable[str]) -> str:
        return "; ".join(dict.fromkeys(texts))

    noise = (f"{x.noise}: {_NOISE[x.noise]}" if x.noise in _NOISE else x.noise for x in results)
    limits = [text for x in results for text in _manual_limits(x)]
    volumes = [x.volume_m3.text for x in results if x.volume_m3 is not None]
    return [
        ("Method", "Integrated impulse response, following ISO 3382-1 and ISO 3382-2"),
        ("Bands", band_range(results[0].bands)),
        ("Noise", each(noise)),
        *[("Limits set by hand", each(limits))] * bool(limits),
        ("Filtering", each(_FILTERING[x.filtering] for x in results)),
        ("Integration", each(x.integration for x in results)),
        ("Line fit", each(x.fit.replace("_", " ") for x in results)),
        *[("Room volume", each(volumes))] * bool(volumes),
    ]


def _manual_limits(result: Analysis) -> Iterator[str]:
    for band in (*result.bands.labels, "broadband"):
        curve = result.curve(band)
        if Flag.MANUAL_LIMIT in curve.flags and curve.noise is not None:
            yield f"{band}: {plain(curve.noise.limit_s, 's').text} s"
