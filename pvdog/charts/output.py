"""A chart of the energy generated each day."""

import matplotlib.dates
import pandas as pd
from matplotlib.axes import Axes

from pvdog.charts import style

_WIDE_PX, _NARROW_PX, _HEIGHT_PX = 800, 360, 280
_MOST_BARS = 120  # more would be thinner than the gaps between them
_LEAST_DAYS_SHOWN = 7  # so that one day is a bar, not a wall
_DAY = pd.Timedelta(days=1)


def daily_chart(
    daily_kwh: "pd.Series[float]", *, narrow: bool = False, image_format: style.ImageFormat = "png"
) -> bytes:
    """Draw energy by date, without words, so it suits any language. Unknown days are blank."""
    kwh = daily_kwh.set_axis(pd.DatetimeIndex(daily_kwh.index).tz_localize(None)).astype(float)
    kwh = kwh.sort_index().asfreq("D")

    def draw(axes: Axes) -> None:
        axes.set_title("kWh", loc="left")
        if kwh.empty:
            axes.set_xticks([])
            return
        if len(kwh) <= _MOST_BARS:
            axes.bar(kwh.index, kwh.to_numpy(), color=style.EXPECTED_EDGE)
        else:
            days = kwh.index.repeat(2) + pd.TimedeltaIndex([-_DAY / 2, _DAY / 2] * len(kwh))
            axes.fill_between(days, kwh.to_numpy().repeat(2), color=style.EXPECTED_EDGE, lw=0)
        margin = _DAY * max(1, (_LEAST_DAYS_SHOWN - len(kwh) + 1) // 2)
        axes.set_xlim(kwh.index[0] - margin, kwh.index[-1] + margin)
        axes.set_ylim(bottom=0)
        locator = matplotlib.dates.AutoDateLocator(minticks=2, maxticks=4 if narrow else 8)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(matplotlib.dates.DateFormatter("%Y-%m-%d"))

    width_px = _NARROW_PX if narrow else _WIDE_PX
    return style.render(draw, width_px, _HEIGHT_PX, font_px=12, image_format=image_format)
