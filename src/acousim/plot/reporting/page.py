"""What a report is made of, and how it becomes HTML."""

from __future__ import annotations

import datetime
import functools
import io
import itertools
import re
import string
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import jinja2
import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from acousim import __version__
from acousim.model.decay import DecayResult
from acousim.model.flags import as_flags
from acousim.model.table import LEGEND, printable
from acousim.plot.axes import legend
from acousim.plot.decays import decay
from acousim.plot.reporting.tables import Table

# Text stays text, so the reader's browser sets it in any script, and it can be searched.
_STYLE = {"svg.fonttype": "none", "font.size": 9, "font.sans-serif": ["DejaVu Sans", "Verdana"]}
_WIDTH_IN = 7.2


class Chart(NamedTuple):
    """Figures side by side under one caption. Each panel draws into the axes that it is given."""

    caption: str
    panels: Sequence[Callable[..., Axes]]
    height_in: float = 3.2
    columns: int = 1


class Page(NamedTuple):
    """A report's content, in the order in which it is read."""

    title: str
    subject: str
    summary: Sequence[Table]
    tables: Sequence[Table]
    charts: Sequence[Chart]
    settings: Sequence[tuple[str, str]]
    alerts: Sequence[str] = ()
    """What the reader must know before the first number."""
    verdict: tuple[str, str] | None = None
    """pass, fail or undecided, and a sentence on it."""
    problems: Sequence[tuple[str, str, str]] = ()
    """A file, what became of it, and why."""
    omissions: Sequence[str] = ()
    """What a large result has too much of to show."""


def render(page: Page) -> str:
    """The page as HTML that needs no other file."""
    lines = (line for table in (*page.summary, *page.tables) for line in table.lines)
    flags = as_flags([flag for line in lines for cell in line for flag in cell.flags])
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    return environment.get_template("page.html").render(
        page=page,
        drawings=[_svg(chart, number) for number, chart in enumerate(page.charts)],
        letters=dict(zip(flags, _letters(), strict=False)),
        legend=LEGEND,
        version=__version__,
        date=datetime.date.today().isoformat(),
    )


def panel(draw: Callable[..., Axes], *arguments: object, **options: object) -> Callable[..., Axes]:
    """A figure that waits for its ``ax``."""
    return functools.partial(draw, *arguments, **options)


def decay_chart(caption: str, result: DecayResult, band: str) -> Chart:
    """One band's decay, low enough for four on a page, with the legend clear of the curve."""

    def draw(*, ax: Axes) -> Axes:
        decay(result, band, ax=ax).set_title("")
        legend(ax, [], loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0, frameon=False)
        return ax

    return Chart(f"{caption} at {band}", [draw], 2.05)


def _letters() -> Iterator[str]:
    yield from string.ascii_letters
    yield from (f"[{number}]" for number in itertools.count(1))


def _svg(chart: Chart, number: int) -> Markup:
    # The user's own style, dark or in TeX, is for their figures. The salt keeps ids apart.
    with matplotlib.style.context(["default", {**_STYLE, "svg.hashsalt": str(number)}]):
        figure = Figure((_WIDTH_IN, chart.height_in), layout="compressed")
        grid = figure.add_gridspec(1, chart.columns, wspace=0.08)
        for place, draw in enumerate(chart.panels):
            draw(ax=figure.add_subplot(grid[place]))
        stream = io.StringIO()
        figure.savefig(
            stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    text = stream.getvalue()
    # Users' text has no "<" here, since matplotlib escapes it.
    head, body = text[text.index("<svg") :].split(">", 1)
    head = re.sub(r' (xmlns[:\w]*|width|height)="[^"]*"', "", head)
    body = re.sub(r'<g id="[^"]*"', "<g", re.sub(r">\s*\n\s*<", "><", body))
    return Markup(f"{head}>{body}")
