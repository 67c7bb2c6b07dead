"""Actual against expected energy, period by period."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from math import ceil
from typing import Any, Protocol

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from pvdog.charts import style

_MIN_SLOTS = 4  # so that a lone period is a bar and not a wall
_EXPECTED_WIDTH = 0.84
_ACTUAL_WIDTH = 0.52
_MAX_OVER_EXPECTED = 2.0  # a slipped digit must not flatten every other bar
_MWH_FROM_KWH = 100_000
_MOST_KEYS_A_ROW = 7  # what the wide chart has room for

_EXPECTED: dict[str, Any] = {"facecolor": style.EXPECTED, "edgecolor": style.EXPECTED_EDGE}
_NORMAL: dict[str, Any] = {"facecolor": style.NORMAL}
_LOW: dict[str, Any] = {"facecolor": style.LOW, "edgecolor": "white", "hatch": "//", "lw": 0}
_UNKNOWN: dict[str, Any] = {"facecolor": style.UNKNOWN}
_WATCH: dict[str, Any] = {"facecolor": "#b86200", "edgecolor": "white", "hatch": "..", "lw": 0}
_USUAL: dict[str, Any] = {"facecolor": "#2f6fb055", "edgecolor": "#2f6fb0", "lw": 0.8}
_EXPLAINED: dict[str, Any] = {"facecolor": "#5b8fc7", "edgecolor": "white", "hatch": "--", "lw": 0}
_LOOKS = {"low": _LOW, "watch": _WATCH, "unknown": _UNKNOWN, "explained": _EXPLAINED}


@dataclass(frozen=True)
class ChartWords:
    """The legend, in the reader's language."""

    actual: str
    expected: str
    low: str
    unknown: str
    threshold: str
    watch: str = "Watch"
    usual: str = "Usual range"
    explained: str = "Snow or shade"


ENGLISH = ChartWords("Actual", "Expected", "Low", "Cannot judge", "Alarm level")


class ChartPeriod(Protocol):
    @property
    def start(self) -> date: ...
    @property
    def end(self) -> date: ...
    @property
    def actual_kwh(self) -> float | None: ...
    @property
    def expected_kwh(self) -> float | None: ...
    @property
    def status(self) -> str: ...


def monthly_chart(
    periods: Iterable[ChartPeriod],
    words: ChartWords = ENGLISH,
    *,
    alarm_below: float = 0.8,
    narrow: bool = False,
    image_format: style.ImageFormat = "png",
) -> bytes:
    """Draw the periods in date order: 900 by 320 CSS pixels, or 340 by 320 if `narrow`.

    Periods that have `usual_low` and `usual_high`, as indexes, get that band.
    Those marked `is_snow` or `is_shade` raise no alarm, and are not drawn as one.
    """
    in_order = sorted(periods, key=lambda period: period.start)
    width_px, font_px = (340, 15) if narrow else (900, 14)

    def draw(axes: Axes) -> None:
        margin = max(_MIN_SLOTS - len(in_order), 0) / 2 + 0.55
        axes.set_xlim(-margin, len(in_order) - 1 + margin)
        slot_px = (width_px - 4 * font_px) / max(len(in_order), _MIN_SLOTS)
        _draw_bars(axes, in_order, alarm_below, slot_px)
        _label_periods(axes, in_order, slot_px / font_px)
        _add_legend(axes, in_order, words, narrow)

    return style.render(draw, width_px, 320, font_px=font_px, image_format=image_format)


def _draw_bars(
    axes: Axes, periods: Sequence[ChartPeriod], alarm_below: float, slot_px: float
) -> None:
    tallest_kwh = _tallest_kwh(periods)
    marker_px = min(11, max(slot_px * 0.6, 5))
    for x, period in enumerate(periods):
        actual, expected = period.actual_kwh, period.expected_kwh
        if expected is not None:
            axes.bar(x, expected, _EXPECTED_WIDTH, **_EXPECTED)
            half = _EXPECTED_WIDTH / 2
            axes.hlines(alarm_below * expected, x - half, x + half, style.TEXT, lw=1.6, zorder=3)
        if band := _usual_kwh(period):
            low, high = (min(kwh, tallest_kwh) for kwh in band)
            axes.bar(x, high - low, _EXPECTED_WIDTH, low, zorder=2, **_USUAL)
        if actual is not None:
            look = _LOOKS.get(_shown_status(period), _NORMAL)
            axes.bar(x, min(actual, tallest_kwh), _ACTUAL_WIDTH, **look)
            if actual > tallest_kwh:  # cut short: an arrowhead says that it goes on
                axes.plot(x, tallest_kwh * 1.03, "^", color=style.UNKNOWN, ms=marker_px)
        if _shown_status(period) == "low":  # seen even where the bar has no height
            above = max(expected or 0, actual or 0) + tallest_kwh * 0.06
            axes.plot(x, above, "v", color=style.LOW, ms=marker_px)

    unit, kwh_per_unit = ("MWh", 1000) if tallest_kwh >= _MWH_FROM_KWH else ("kWh", 1)
    axes.set_ylim(0, tallest_kwh * 1.12)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda kwh, _: f"{kwh / kwh_per_unit:,.10g}")
    axes.annotate(
        unit, (0, 1), (-3, 8), xycoords="axes fraction", textcoords="offset points", ha="right"
    )


def _shown_status(period: ChartPeriod) -> str:
    # The engine's verdicts have only the cause; the service's also have the marks.
    is_snow = getattr(period, "is_snow", "snow" in getattr(period, "causes", ()))
    return "explained" if is_snow or getattr(period, "is_shade", False) else period.status


def _usual_kwh(period: ChartPeriod) -> tuple[float, float] | None:
    low, high = getattr(period, "usual_low", None), getattr(period, "usual_high", None)
    if low is None or high is None or not period.expected_kwh:
        return None
    if _shown_status(period) == "explained":  # under snow the band is so wide that it says nothing
        return None
    return low * period.expected_kwh, high * period.expected_kwh


def _tallest_kwh(periods: Sequence[ChartPeriod]) -> float:
    expected = max((period.expected_kwh or 0 for period in periods), default=0)
    actual = [period.actual_kwh or 0 for period in periods]
    bands = [band[1] for period in periods if (band := _usual_kwh(period))]
    in_scale = [
        kwh for kwh in actual + bands if not expected or kwh <= expected * _MAX_OVER_EXPECTED
    ]
    return max(expected, *in_scale, 1) if periods else 1


def _label_periods(axes: Axes, periods: Sequence[ChartPeriod], slot_em: float) -> None:
    """Month numbers, or last days where periods are not months, with the year where it changes."""
    months = {(day.year, day.month) for period in periods for day in (period.start, period.end)}
    by_month = len(months) == len(periods) and all(
        period.start.replace(day=1) == period.end.replace(day=1) for period in periods
    )
    every = ceil((1.5 if by_month else 4.0) / slot_em)
    if by_month and every > 1:  # a stride that divides the year keeps January labelled
        every = next((n for n in (2, 3, 4, 6) if n >= every), ceil(every / 12) * 12)
    januaries = (x for x, period in enumerate(periods) if by_month and period.end.month == 1)
    ticks = range(next(januaries, len(periods) - 1) % every, len(periods), every)
    ends = [periods[x].end for x in ticks]
    labels = [str(end.month) if by_month else f"–{end.month}/{end.day}" for end in ends]

    free_from = float("inf")  # right to left, so that a crowded year yields to the later one
    for n in reversed(range(len(ends))):
        if (n == 0 or ends[n].year != ends[n - 1].year) and ticks[n] <= free_from:
            labels[n] += f"\n{ends[n].year}"
            free_from = ticks[n] - 2.8 / slot_em
    axes.set_xticks(ticks, labels)


def _add_legend(
    axes: Axes, periods: Sequence[ChartPeriod], words: ChartWords, narrow: bool
) -> None:
    statuses = set(map(_shown_status, periods))
    keys: list[Artist] = [
        Patch(label=words.actual, **_NORMAL),
        Patch(label=words.expected, **_EXPECTED),
        Line2D([], [], color=style.TEXT, lw=1.6, label=words.threshold),
    ]
    if any(map(_usual_kwh, periods)):
        keys.append(Patch(label=words.usual, **_USUAL))
    if "watch" in statuses:
        keys.append(Patch(label=words.watch, **_WATCH))
    if "low" in statuses:
        keys.append(Patch(label=words.low, **_LOW))
    if "explained" in statuses:
        keys.append(Patch(label=words.explained, **_EXPLAINED))
    if "unknown" in statuses:
        keys.append(Patch(label=words.unknown, **_UNKNOWN))
    axes.figure.legend(
        handles=keys,
        loc="outside lower center" if narrow else "outside upper center",
        ncols=2 if narrow else _MOST_KEYS_A_ROW,
        frameon=False,
        handlelength=1.3,
        handleheight=1.0,
        handletextpad=0.4,
        columnspacing=1.2,
        labelspacing=0.3,
        borderpad=0.25,
    )
