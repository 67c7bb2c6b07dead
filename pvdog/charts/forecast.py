"""The picture of a forecast: 900 CSS pixels wide, or 340 if `narrow`."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator
from numpy.typing import ArrayLike

from pvdog.charts import daily, style

__all__ = ["ENGLISH", "ForecastWords", "forecast_chart"]

_FORECAST, _SNOW_FREE = "#a8701a", "#3b6fa8"
_MOST_DAYS_IN_DETAIL = 14  # more would be a comb, so each day becomes its mean
_KW_PER_MW = 1000
_LEAST_MW = 10


@dataclass(frozen=True)
class ForecastWords:
    """The labels, in the reader's language."""

    forecast: str = "Forecast"
    band: str = "10–90% band"
    snow_free: str = "Without snow"
    actual: str = "Actual"
    daily_mean: str = "daily mean"
    no_data: str = "No forecast"


ENGLISH = ForecastWords()


def forecast_chart(
    ends: Sequence[datetime] | pd.DatetimeIndex,
    power_kw: ArrayLike,
    p10_kw: ArrayLike,
    p90_kw: ArrayLike,
    snow_free_kw: ArrayLike | None = None,
    actual_kw: ArrayLike | None = None,
    words: ForecastWords = ENGLISH,
    *,
    narrow: bool = False,
    image_format: style.ImageFormat = "png",
) -> bytes:
    """Draw a forecast and its band, with the snow-free line only where snow matters.

    `ends` are the local ends of the half hours, in order.
    """
    middles, _ = daily._middles(pd.DatetimeIndex(list(ends)))
    given = {"power": power_kw, "p10": p10_kw, "p90": p90_kw}
    given |= {"free": np.nan if snow_free_kw is None else snow_free_kw}
    given |= {"actual": np.nan if actual_kw is None else actual_kw}
    frame = pd.DataFrame({name: np.array(kw, float) for name, kw in given.items()}, middles)
    days = middles.normalize().unique()
    unit = "kW"
    if (frame.to_numpy() >= _LEAST_MW * _KW_PER_MW).any():
        frame, unit = frame / _KW_PER_MW, "MW"
    if len(days) > _MOST_DAYS_IN_DETAIL:
        frame = frame.groupby(middles.normalize()).mean(skipna=False)
        unit = f"{unit}, {words.daily_mean}"

    def draw(axes: Axes) -> None:
        x = daily._hours(middles) if len(days) == 1 else frame.index.to_numpy()
        top = max(float(np.nanmax(frame.to_numpy())), 0.01)
        width = 1.8 if len(days) <= _MOST_DAYS_IN_DETAIL else 1.0
        axes.fill_between(x, frame["p10"], frame["p90"], fc=style.EXPECTED, lw=0, label=words.band)
        daily._line(axes, x, frame["power"], color=_FORECAST, lw=width, label=words.forecast)
        if (is_snowy := frame["free"] - frame["power"] > top / 100).any():
            free = frame["free"].where(is_snowy.rolling(3, 1, center=True).max() > 0)
            axes.plot(x, free, "--", color=_SNOW_FREE, lw=width, label=words.snow_free)
        if frame["actual"].notna().any():
            daily._line(axes, x, frame["actual"], color=style.NORMAL, lw=width, label=words.actual)
        if len(days) == 1:
            axes.set_xlim(*daily._lit_hours(x[frame.max(axis=1).to_numpy() > top / 100]))
            axes.xaxis.set_major_locator(MultipleLocator(4 if narrow else 2))
            axes.xaxis.set_major_formatter("{x:.0f}:00")
        else:
            daily._label_days(axes, days[0].date(), days[-1].date(), narrow)
            axes.set_xlim(x[0], x[-1])
        axes.set_ylim(-top / 100, top * 1.05)  # a line at zero stays in sight
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.set_title(unit, loc="left", size="medium")
        daily._add_legend(axes, narrow)

    is_known = frame.notna().to_numpy().any()
    empty = daily.DailyWords(no_data=words.no_data)
    return daily._render(draw if is_known else None, empty, narrow, image_format)
