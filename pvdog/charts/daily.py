"""The pictures of the daily diagnosis. Each is 900 CSS pixels wide, or 340 if `narrow`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import MaxNLocator, MultipleLocator
from numpy.typing import ArrayLike

from diagnostics.daily.samples import CELL_DEG, cell_centres
from pvdog.charts import style

__all__ = [
    "ENGLISH",
    "ChartAlert",
    "DailyWords",
    "day_by_hour_chart",
    "day_chart",
    "index_chart",
    "sky_map",
]

_HEIGHT_PX = 320
_LEAST_DAYS_SHOWN = 7
_LEVEL = "#3b6fa8"
# Darker is worse, as in the paper, so the maps read without colour too.
_SHADES = LinearSegmentedColormap.from_list(
    "index", ["#2a1a3a", "#7c2a4d", style.LOW, style.EXPECTED_EDGE, "#f6e7b4"]
)
_INDEX_RANGE = 0.2, 1.1
_MARKERS = {"loss": "v", "low": "s", "stopped": "X", "no_data": "o", "clock": "D"}


@dataclass(frozen=True)
class DailyWords:
    """The labels, in the reader's language. `alerts` is by kind."""

    index: str = "Performance index"
    level: str = "Against its own past"
    threshold: str = "Alarm level"
    measured: str = "Measured"
    expected: str = "Expected"
    ratio: str = "Measured / expected"
    elevation: str = "Height of the sun"
    north: str = "N"
    east: str = "E"
    south: str = "S"
    west: str = "W"
    no_data: str = "Not enough data yet"
    alerts: Mapping[str, str] = field(
        default_factory=lambda: {
            "loss": "Loss",
            "low": "Low",
            "stopped": "Stopped",
            "no_data": "No data",
            "clock": "Wrong clock",
        }
    )


ENGLISH = DailyWords()


class ChartAlert(Protocol):
    @property
    def day(self) -> date: ...
    @property
    def kind(self) -> str: ...


def sky_map(
    by_cell: Mapping[int, float],
    words: DailyWords = ENGLISH,
    *,
    narrow: bool = False,
    image_format: style.ImageFormat = "png",
) -> bytes:
    """Draw the sky as seen facing the midday sun, with each cell coloured by its index."""
    azimuth_deg, elevation_deg = cell_centres(list(by_cell))

    def draw(axes: Axes) -> None:
        centre_deg = 180 if np.cos(np.radians(azimuth_deg)).sum() < 0 else 0
        across_deg = (azimuth_deg - centre_deg + 180) % 360 - 180
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * CELL_DEG / 2
        squares = np.column_stack([across_deg, elevation_deg])[:, np.newaxis] + corners
        cells = PolyCollection(list(squares), cmap=_SHADES, norm=Normalize(*_INDEX_RANGE))
        cells.set(array=list(by_cell.values()), edgecolor="face", linewidth=0.3)
        axes.add_collection(cells)
        points = [words.south, words.west, words.north, words.east]
        ticks = range(-180, 181, 90)
        axes.set_xticks(ticks, [points[(tick + centre_deg) // 90 % 4] for tick in ticks])
        reach_deg = max(np.abs(across_deg).max() + CELL_DEG, 100)
        axes.set_xlim(-reach_deg, reach_deg)
        axes.set_ylim(0, min(max(elevation_deg.max() + 2 * CELL_DEG, 45), 90))
        axes.yaxis.set_major_locator(MultipleLocator(15))
        axes.yaxis.set_major_formatter("{x:.0f}°")
        axes.grid(axis="x", color=style.GRID)
        axes.set_title(words.elevation, loc="left", size="medium")
        _add_scale(axes, cells, words.index, narrow)

    return _render(draw if by_cell else None, words, narrow, image_format)


def index_chart(
    days: Sequence[date],
    opi: Sequence[float | None],
    level: Sequence[float | None],
    alerts: Iterable[ChartAlert],
    words: DailyWords = ENGLISH,
    *,
    alarm_below: float = 0.8,
    narrow: bool = False,
    image_format: style.ImageFormat = "png",
) -> bytes:
    """Draw both indexes by day, broken where unknown, with a mark on the day of each alert."""
    columns = {"opi": np.array(opi, float), "level": np.array(level, float)}
    frame = pd.DataFrame(columns, pd.DatetimeIndex(list(days))).sort_index().asfreq("D")
    raised = [alert for alert in alerts if len(days) and min(days) <= alert.day <= max(days)]

    def draw(axes: Axes) -> None:
        values = np.append(frame.to_numpy(), [alarm_below, 1])
        low, high = max(np.nanmin(values) - 0.1, -0.02), np.nanmax(values) + 0.05
        if frame["opi"].notna().any():
            _line(axes, frame.index, frame["opi"], color=style.NORMAL, lw=2, label=words.index)
        if frame["level"].notna().any():
            _line(axes, frame.index, frame["level"], color=_LEVEL, lw=1.2, label=words.level)
        axes.axhline(alarm_below, color=style.TEXT, lw=1, ls="--", label=words.threshold)
        row_height = (high - low) * 0.09
        for kind, marker in _MARKERS.items():  # a row each, as several may share a day
            if at := [dates.date2num(alert.day) for alert in raised if alert.kind == kind]:
                high += row_height
                look: dict[str, Any] = {"color": style.LOW, "ms": 8, "clip_on": False}
                label = words.alerts.get(kind, kind)
                axes.plot(at, [high - row_height / 2] * len(at), marker, label=label, **look)
                axes.vlines(at, low, high - row_height / 2, style.LOW, lw=0.6, alpha=0.5, zorder=1)
        axes.set_ylim(low, high)
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        _label_days(axes, min(days), max(days), narrow)
        _add_legend(axes, narrow)

    has_any = raised or frame.notna().to_numpy().any()
    return _render(draw if has_any else None, words, narrow, image_format)


def day_chart(
    times: Sequence[datetime] | pd.DatetimeIndex,
    measured_kw: ArrayLike,
    expected_kw: ArrayLike,
    words: DailyWords = ENGLISH,
    *,
    narrow: bool = False,
    image_format: style.ImageFormat = "png",
) -> bytes:
    """Draw one day's power. `times` are the local ends of its intervals, in order."""
    measured, expected = np.array(measured_kw, float), np.array(expected_kw, float)
    either = np.fmax(measured, expected)

    def draw(axes: Axes) -> None:
        hours = _hours(_middles(pd.DatetimeIndex(list(times)))[0])
        axes.fill_between(
            hours, expected, fc=style.EXPECTED, ec=style.EXPECTED_EDGE, label=words.expected
        )
        _line(axes, hours, measured, color=style.NORMAL, lw=1.8, label=words.measured)
        top_kw = max(np.nanmax(either), 0.01)
        axes.set_xlim(*_lit_hours(hours[either > top_kw / 100]))
        axes.set_ylim(-top_kw / 100, top_kw * 1.05)  # a line at zero stays in sight
        axes.xaxis.set_major_locator(MultipleLocator(4 if narrow else 2))
        axes.xaxis.set_major_formatter("{x:.0f}:00")
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.set_title("kW", loc="left", size="medium")
        _add_legend(axes, narrow)

    return _render(draw if np.isfinite(either).any() else None, words, narrow, image_format)


def day_by_hour_chart(
    frame: pd.DataFrame,
    words: DailyWords = ENGLISH,
    *,
    narrow: bool = False,
    image_format: style.ImageFormat = "png",
) -> bytes:
    """Draw a heat map, days across and hours down. The index is local interval ends.

    With a column `expected_kw` it shows `power_kw` over that, and otherwise `power_kw` itself.
    """
    values = frame["power_kw"].astype(float)
    if is_ratio := "expected_kw" in frame:
        expected = frame["expected_kw"]
        values /= expected.where(expected > expected.max() / 50)  # twilight's ratios are noise

    def draw(axes: Axes) -> None:
        middles, step = _middles(pd.DatetimeIndex(frame.index))
        row_h = max(step.total_seconds() / 3600, 0.25)
        hours = _hours(middles)
        grid = values.groupby([hours // row_h, middles.normalize()]).mean().unstack()
        all_days = pd.date_range(grid.columns[0], grid.columns[-1])
        grid = grid.reindex(index=np.arange(24 // row_h), columns=all_days)
        first, last = all_days[0].date(), all_days[-1].date()
        top = max(float(values.quantile(0.999)), 0.01)
        image = axes.imshow(
            grid.to_numpy(),
            _SHADES,
            Normalize(*_INDEX_RANGE) if is_ratio else Normalize(0, top),
            aspect="auto",
            interpolation="nearest",
            extent=(dates.date2num(first) - 0.5, dates.date2num(last) + 0.5, len(grid) * row_h, 0),
        )
        axes.grid(False)  # a pale line would pass for missing data
        shown = values.notna() if is_ratio else values > top / 100
        axes.set_ylim(*reversed(_lit_hours(hours[shown.to_numpy()])))
        axes.yaxis.set_major_locator(MultipleLocator(3))
        axes.yaxis.set_major_formatter("{x:.0f}:00")
        _label_days(axes, first, last, narrow)
        _add_scale(axes, image, words.ratio if is_ratio else "kW", narrow)

    return _render(draw if values.notna().any() else None, words, narrow, image_format)


def _render(
    draw: Callable[[Axes], None] | None,
    words: DailyWords,
    narrow: bool,
    image_format: style.ImageFormat,
) -> bytes:
    def say_empty(axes: Axes) -> None:
        axes.set_axis_off()
        axes.text(0.5, 0.5, words.no_data, ha="center", va="center")

    width_px, font_px = (340, 13) if narrow else (900, 14)
    return style.render(
        draw or say_empty, width_px, _HEIGHT_PX, font_px=font_px, image_format=image_format
    )


def _line(axes: Axes, x: ArrayLike, y: ArrayLike, **look: Any) -> None:
    """A line, and a dot for each value that has no neighbour to be joined to."""
    known = np.pad(np.isfinite(np.asarray(y, float)), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    axes.plot(x, y, **look)
    axes.plot(np.asarray(x)[alone], np.asarray(y)[alone], ".", color=look["color"], ms=4)


def _middles(ends: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, pd.Timedelta]:
    """The intervals' middles in naive local time, and the length of an interval."""
    step = pd.Timedelta(ends.to_series().diff().median() if len(ends) > 1 else 0)
    return (ends - step / 2).tz_localize(None), step


def _hours(times: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(times.hour + times.minute / 60 + times.second / 3600)


def _lit_hours(hours: np.ndarray) -> tuple[float, float]:
    return max(hours.min(initial=7) - 1, 0), min(hours.max(initial=17) + 1, 24)


def _label_days(axes: Axes, first: date, last: date, narrow: bool) -> None:
    count = (last - first).days + 1
    margin = max((_LEAST_DAYS_SHOWN - count) / 2, count / 100, 0.5)
    axes.set_xlim(dates.date2num(first) - margin, dates.date2num(last) + margin)
    locator = dates.AutoDateLocator(minticks=2, maxticks=4 if narrow else 9)
    locator.intervald[dates.DAILY] = [1, 2, 7, 14]
    axes.xaxis.set_major_locator(locator)

    def label(number: float, _: float) -> str:
        day = dates.num2date(number)
        return f"{day.year}/{day.month}" if count > 150 else f"{day.month}/{day.day}"

    axes.xaxis.set_major_formatter(label)


def _add_scale(axes: Axes, colours: ScalarMappable, label: str, narrow: bool) -> None:
    place: dict[str, Any] = {"location": "bottom"} if narrow else {"pad": 0.02}
    scale = axes.figure.colorbar(colours, ax=axes, label=label, aspect=25, **place)
    scale.ax.tick_params(length=0, labelcolor=style.TEXT)
    scale.ax.spines[:].set_visible(False)


def _add_legend(axes: Axes, narrow: bool) -> None:
    count = len(axes.get_legend_handles_labels()[1])
    axes.figure.legend(
        loc="outside lower center" if narrow else "outside upper center",
        ncols=2 if narrow else count if count <= 6 else 4,
        frameon=False,
        handlelength=1.3,
        handletextpad=0.4,
        columnspacing=1.2,
        labelspacing=0.3,
        borderpad=0.25,
    )
