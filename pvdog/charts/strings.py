"""Each string's operating points around its rated point: 900 CSS pixels wide, 340 if `narrow`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from diagnostics.strings import Points, Status, Verdict
from pvdog.charts import style
from pvdog.formats.string_words import N_

__all__ = ["ENGLISH", "StringWords", "strings_chart"]

_BEFORE, _UNJUDGED = "#b9b5aa", "#3b6fa8"
_COLOURS = {Status.NORMAL: style.NORMAL, Status.FAULT: style.LOW, Status.UNKNOWN: _UNJUDGED}
_MOST_POINTS = 400  # of each kind in a panel; more only blot each other out
_MOST_PANELS = 48
_LEAST_VIEW = (0.8, 1.15)  # shares of the rated value that are always in sight
_WIDEST_VIEW = (-0.05, 1.6)
_STRAY_SHARE = 0.02
_PANEL_PX, _MARGIN_PX = 190, 80
_LONGEST_NAME = 12


@dataclass(frozen=True)
class StringWords:
    """The labels, in the reader's language."""

    voltage: str = N_("Voltage at standard conditions (V)")
    current: str = N_("Current (A)")
    before: str = N_("Earlier days")
    judged: str = N_("Judged days")
    rated: str = N_("Rated point")
    no_data: str = N_("No points")


ENGLISH = StringWords()


def strings_chart(
    verdicts: Sequence[Verdict],
    points: Sequence[Points],
    words: StringWords = ENGLISH,
    *,
    captions: Sequence[str] | None = None,
    narrow: bool = False,
    image_format: style.ImageFormat = "png",
) -> bytes:
    """Draw a panel per string, under its name and caption. Of over 48, faults come first."""
    ranked = sorted(range(len(verdicts)), key=lambda at: verdicts[at].status != Status.FAULT)
    shown = sorted(ranked[:_MOST_PANELS])
    most_columns = (1 if len(shown) <= 3 else 2) if narrow else (3 if len(shown) <= 9 else 4)
    rows = max(1, math.ceil(len(shown) / most_columns))
    columns = max(1, math.ceil(len(shown) / rows))
    # One view for all, in shares of the rating, so that panels can be compared by eye.
    # The judged days count by themselves, or beside a long past they would pass for strays.
    parts = [(points[at], points[at].is_judged == side) for at in shown for side in (True, False)]
    view_v = _view([own.voltage_v[chosen] / own.rated_v for own, chosen in parts])
    view_a = _view([own.current_a[chosen] / own.rated_a for own, chosen in parts])

    def draw(whole: Axes) -> None:
        figure = whole.figure
        whole.remove()
        grid = figure.add_gridspec(rows, columns)
        for place, at in enumerate(shown):
            axes, own, name = figure.add_subplot(grid[place]), points[at], verdicts[at].name
            colour = _COLOURS[verdicts[at].status]
            _panel(axes, own, colour, words)
            axes.set(xlim=view_v * own.rated_v, ylim=view_a * own.rated_a)
            name = name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"
            gap = "\n" if narrow and columns > 1 else "  "
            title = f"{name}{gap}{captions[at]}" if captions else name
            axes.set_title(title, loc="left", size="medium", color=colour)
        figure.supxlabel(words.voltage, size="medium")
        figure.supylabel(words.current, size="medium")
        statuses = {verdicts[at].status for at in shown} or {Status.UNKNOWN}
        judged = tuple(_mark("o", _COLOURS[status]) for status in Status if status in statuses)
        marks: list[Any] = [_mark("o", _BEFORE), judged, _mark("+", style.TEXT)]
        figure.legend(
            marks,
            [words.before, words.judged, words.rated],
            handler_map={tuple: HandlerTuple(ndivide=None)},
            loc="outside upper center",
            ncols=3,
            frameon=False,
            handletextpad=0.3,
            columnspacing=0.8,
        )

    panel_px = _PANEL_PX if narrow else _PANEL_PX + 240 // max(columns, 2)
    width_px, font_px = (340, 12) if narrow else (900, 14)
    height_px = rows * panel_px + _MARGIN_PX
    return style.render(draw, width_px, height_px, font_px=font_px, image_format=image_format)


def _view(shares: Sequence[NDArray[np.float64]]) -> NDArray[np.float64]:
    low, high = _LEAST_VIEW
    for own in shares:
        if len(known := own[np.isfinite(own)]):
            least, most = np.quantile(known, [_STRAY_SHARE, 1 - _STRAY_SHARE])
            low, high = min(low, least - 0.05), max(high, most + 0.05)
    return np.clip(np.array([low, high]), *_WIDEST_VIEW)


def _panel(axes: Axes, points: Points, colour: str, words: StringWords) -> None:
    axes.spines[:].set_color(style.GRID)
    axes.tick_params(length=0, labelcolor=style.TEXT, labelsize="small")
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.axvline(points.rated_v, color=style.GRID, zorder=0)
    axes.axhline(points.rated_a, color=style.GRID, zorder=0)
    for chosen, own in ((~points.is_judged, _BEFORE), (points.is_judged, colour)):
        at = np.flatnonzero(chosen)
        at = at[np.linspace(0, len(at) - 1, min(len(at), _MOST_POINTS)).astype(int)]
        axes.plot(points.voltage_v[at], points.current_a[at], "o", c=own, ms=3.5, mew=0, alpha=0.6)
    axes.plot(points.rated_v, points.rated_a, "+", c=style.TEXT, ms=12, mew=1.8)
    if not len(points.voltage_v):
        axes.text(0.5, 0.2, words.no_data, ha="center", transform=axes.transAxes)


def _mark(shape: str, colour: str) -> Line2D:
    return Line2D([], [], marker=shape, color=colour, ls="", ms=10 if shape == "+" else 6)
