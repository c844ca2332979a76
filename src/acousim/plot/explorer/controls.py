"""The explorer's widgets, and where they lie."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import get_args

from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.widgets import Button, RadioButtons, TextBox, Widget

from acousim.plot.axes import literal
from acousim.plot.explorer.views import View

INTEGRATIONS = {"Sum": "sum", "Trapezoid": "trapezoid"}
FITS = {"Least squares": "least_squares", "Two points": "two_point"}
CORRECTED, ALL_BANDS = "Subtract, add tail", "All bands"

_LEFT, _WIDTH, _LINE, _BUTTON = 0.015, 0.125, 0.03, 0.038
_ERROR = "#b00020"


class Controls:
    """Buttons and choices by name, two boxes for file names, and a line for messages."""

    def __init__(self, figure: Figure, fraction: int) -> None:
        self._figure, self._top = figure, 0.985
        self.buttons: dict[str, Button] = {}
        self.choices: dict[str, RadioButtons] = {}
        self.source = self._file_row(0.945, "File", "Open", "Measure", "Undo")
        self.target = self._file_row(0.895, "Save as", "Save response", "Export table", "Cut")
        self._choice("View", get_args(View), 1)
        self.channel, self.band = self._stepper("Channel"), self._stepper("Band")
        names = {1: "Octaves", 3: "Thirds"}
        self.fractions = {names.get(n, f"1/{n} octaves"): n for n in sorted({1, 3, fraction})}
        self._choice("Bands", list(self.fractions), list(self.fractions.values()).index(fraction))
        self._choice("Integration", list(INTEGRATIONS))
        self._choice("Fit", list(FITS))
        self._choice("Noise", [CORRECTED, "Cut off only"])
        self._choice("Limit for", ["This band", ALL_BANDS])
        self._button("Lundeby", "Let Lundeby set it", _LEFT, self._top - _BUTTON, _WIDTH)
        self.message = figure.text(0.16, 0.012, "", va="bottom", size=10)

    @property
    def typing(self) -> bool:
        """Whether keys go to a box."""
        return self.source.capturekeystrokes or self.target.capturekeystrokes

    def chosen(self, name: str) -> str:
        """The label that is selected in a choice."""
        return self.choices[name].value_selected

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Ignore clicks and keys for a while."""
        widgets = [*self.buttons.values(), *self.choices.values(), self.source, self.target]
        try:
            for widget in widgets:
                Widget.set_active(widget, False)
            yield
        finally:
            for widget in widgets:
                Widget.set_active(widget, True)

    def say(self, text: str, *, error: bool = False) -> None:
        """Show a message in place of the last one."""
        lines = textwrap.wrap(text, 140, max_lines=3, placeholder=" …")
        self.message.set(text="\n".join(lines), color=_ERROR if error else "0.15")
        literal(self.message)
        self._figure.canvas.draw_idle()

    def _file_row(self, bottom: float, label: str, *buttons: str) -> _PathBox:
        ax = self._figure.add_axes((0.215, bottom, 0.435, _BUTTON))
        box = _PathBox(ax, label, color="1", hovercolor="1")
        box.label.set_fontsize(9.5)
        box.text_disp.set(size=9.5, clip_on=True)
        for place, name in enumerate(buttons):
            self._button(name, name, 0.66 + 0.11 * place, bottom, 0.105)
        return box

    def _button(self, name: str, label: str, left: float, bottom: float, width: float) -> None:
        ax = self._figure.add_axes((left, bottom, width, _BUTTON))
        # Blitting would bring back a picture from before the last change.
        self.buttons[name] = Button(ax, label, color="0.9", hovercolor="0.9", useblit=False)
        self.buttons[name].label.set_fontsize(9.5)

    def _heading(self, text: str, height: float) -> float:
        """Start a group in the left column, and give its bottom."""
        self._figure.text(_LEFT, self._top, text, va="top", size=9.5, weight="bold")
        bottom = self._top - 0.024 - height
        self._top = bottom - 0.02
        return bottom

    def _choice(self, name: str, labels: Sequence[str], active: int = 0) -> None:
        height = _LINE * (len(labels) + 0.7)
        ax = self._figure.add_axes(
            (0.002, self._heading(name, height - 0.018) - 0.01, 0.14, height)
        )
        ax.set_frame_on(False)
        size: dict[str, Sequence[float]] = {"fontsize": [9.5]}
        self.choices[name] = RadioButtons(ax, labels, active, useblit=False, label_props=size)
        self.choices[name].drawon = False

    def _stepper(self, name: str) -> Text:
        bottom = self._heading(name, _BUTTON)
        self._button(f"{name} down", "◀", _LEFT, bottom, 0.025)
        self._button(f"{name} up", "▶", _LEFT + _WIDTH - 0.025, bottom, 0.025)
        middle = (_LEFT + _WIDTH / 2, bottom + _BUTTON / 2)
        return self._figure.text(*middle, "–", ha="center", va="center", size=9.5)


class _PathBox(TextBox):
    """A box that keeps the cursor, or else the end of a long path, in sight.

    matplotlib's own redraws the window for each letter and for each click anywhere.
    """

    def show(self, text: str) -> None:
        """Replace the text."""
        self.text_disp.set_text(text)
        self.cursor_index = len(text)
        self._rendercursor()

    def begin_typing(self) -> None:
        self.capturekeystrokes = True

    def stop_typing(self) -> None:
        if self.capturekeystrokes:
            self.capturekeystrokes = False
            self._rendercursor()

    def _rendercursor(self) -> None:
        shown, box, text = self.text_disp, self.ax.bbox, self.text
        literal(shown).set_text(text[: self.cursor_index])
        width = shown.get_window_extent().width if self.cursor_index else 0.0
        start = min(0.01, 0.97 - width / box.width)
        shown.set(text=text, x=start)
        x = box.x0 + start * box.width + width
        line = [(x, box.y0 + 0.2 * box.height), (x, box.y1 - 0.2 * box.height)]
        self.cursor.set(segments=[line], visible=self.capturekeystrokes)
        self.ax.figure.canvas.draw_idle()
