"""A fleet's history: a row for each system, with its periods' statuses and its alerts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib import dates
from matplotlib.axes import Axes

from pvdog.charts import daily, monthly, style

_WIDTH_PX, _MARGINS_PX, _ROW_PX, _MOST_HEIGHT_PX = 900, 110, 44, 8000


class Row(NamedTuple):
    name: str
    periods: Sequence[monthly.ChartPeriod]
    alerts: Sequence[daily.ChartAlert]


def fleet_chart(rows: Sequence[Row]) -> bytes:
    """Draw each period as a band in its status's colour, and above it a mark for each alert."""

    def draw(axes: Axes) -> None:
        keys: dict[str, Any] = {}
        for y, row in enumerate(rows):
            for period in row.periods:
                start, days = dates.date2num(period.start), (period.end - period.start).days + 1
                look = monthly._LOOKS.get(period.status, monthly._NORMAL)
                keys[period.status] = axes.barh(y + 0.1, days, 0.35, start, **look)
            for alert in row.alerts:
                at, marker = dates.date2num(alert.day), daily._MARKERS[alert.kind]
                [keys[f"{alert.kind} alert"]] = axes.plot(at, y - 0.25, marker, color=style.TEXT)
        axes.set_yticks(range(len(rows)), [row.name for row in rows])
        axes.set_ylim(len(rows) - 0.5, -0.5)
        axes.grid(axis="y", visible=False)
        axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        names = sorted(keys, key=lambda name: (name.endswith("alert"), name))
        axes.figure.legend(
            [keys[name] for name in names],
            names,
            loc="outside lower center",
            ncols=5,
            frameon=False,
        )

    return style.render(draw, _WIDTH_PX, min(_MARGINS_PX + _ROW_PX * len(rows), _MOST_HEIGHT_PX))
