"""A chart of one weather element over time."""

import matplotlib.dates
import pandas as pd
from matplotlib.axes import Axes

from pvdog.charts import style

_WIDTH_PX, _HEIGHT_PX = 800, 320
_DAY = pd.Timedelta(days=1)
_MOST_DAYS_IN_DETAIL = 14  # beyond this the days' peaks run together


def series_chart(values: "pd.Series[float]", step: pd.Timedelta, label: str) -> bytes:
    """A PNG of values indexed by interval end; long series show each day's mean."""
    values = values.set_axis((pd.DatetimeIndex(values.index) - step / 2).tz_localize(None))
    if step < _DAY and values.index.max() - values.index.min() > _MOST_DAYS_IN_DETAIL * _DAY:
        values, step, label = values.resample("D").mean(), _DAY, f"{label}, daily mean"
    # A missing point after each gap keeps the line from bridging it.
    gaps = pd.DatetimeIndex(values.index[values.index.to_series().diff() > 1.5 * step])
    values = values.reindex(values.index.union(gaps - step))

    def draw(axes: Axes) -> None:
        axes.plot(values.index, values.to_numpy(), color=style.EXPECTED_EDGE, marker=".", ms=3)
        axes.set_title(label, loc="left")
        locator = matplotlib.dates.AutoDateLocator()
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))

    return style.render(draw, _WIDTH_PX, _HEIGHT_PX)
