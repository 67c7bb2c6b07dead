"""Energy as bars, each as wide as its period."""

from collections.abc import Callable, Sequence
from datetime import date, datetime

import matplotlib.dates
from django.http import HttpRequest, HttpResponse
from matplotlib.axes import Axes

from pvdog.charts import style

_WIDE_PX, _NARROW_PX, _HEIGHT_PX = 900, 340, 260
_BAR_SHARE = 0.85
_LEAST_DAYS = 7  # or one day would fill the chart, and its axis would count hours
_MOST_DAYS_DATED = 200


def bars(request: HttpRequest, amounts_kwh: Sequence[tuple[date, date, float]]) -> HttpResponse:
    """Draw a bar for each period, given in order as first day, last day and kWh."""
    is_narrow = "narrow" in request.GET

    def draw(axes: Axes) -> None:
        axes.set_title("kWh", loc="left")
        if not amounts_kwh:
            return
        firsts, lasts, heights = zip(*amounts_kwh, strict=True)
        starts, ends = (matplotlib.dates.date2num(days) for days in (firsts, lasts))
        axes.bar((starts + ends) / 2, heights, (ends - starts + 1) * _BAR_SHARE, color=style.NORMAL)
        axes.set_xlim(min(starts[0], ends[-1] - _LEAST_DAYS) - 1, ends[-1] + 1)
        axes.set_ylim(bottom=0)
        axes.tick_params(axis="x", pad=8)  # clear of the 0 on the other axis
        ticks = matplotlib.dates.AutoDateLocator(minticks=2, maxticks=5 if is_narrow else 10)
        pattern = "%Y/%m" if ends[-1] - starts[0] > _MOST_DAYS_DATED else "%m/%d"
        axes.xaxis.set_major_locator(ticks)
        axes.xaxis.set_major_formatter(matplotlib.dates.DateFormatter(pattern))

    return _response(request, draw)


def hours(request: HttpRequest, amounts_kwh: Sequence[tuple[datetime, float]]) -> HttpResponse:
    """Draw a bar for each hour, given in order as start and kWh."""

    def draw(axes: Axes) -> None:
        axes.set_title("kWh", loc="left")
        times, heights = zip(*amounts_kwh, strict=True)
        starts = matplotlib.dates.date2num(times)
        axes.bar(starts, heights, _BAR_SHARE / 24, align="edge", color=style.NORMAL)
        first, after = int(starts[0]), int(starts[-1]) + 1
        axes.set_xlim(first, after)
        axes.tick_params(axis="x", pad=8)
        step_h = 6 if after - first == 1 else 12
        axes.xaxis.set_major_locator(matplotlib.dates.HourLocator(range(0, 24, step_h)))
        axes.xaxis.set_major_formatter(matplotlib.dates.DateFormatter("%H:%M\n%m/%d"))

    return _response(request, draw)


def _response(request: HttpRequest, draw: Callable[[Axes], None]) -> HttpResponse:
    width_px = _NARROW_PX if "narrow" in request.GET else _WIDE_PX
    image = style.render(draw, width_px, _HEIGHT_PX, image_format="svg")
    return HttpResponse(image, content_type="image/svg+xml")
