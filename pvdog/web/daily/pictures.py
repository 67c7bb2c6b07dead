from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from diagnostics.daily.samples import expected_kw
from pvdog.base.calendar import DAY, ZONE
from pvdog.charts import daily as charts
from pvdog.intake.fetching.local import group_by_weather
from pvdog.methods.daily import packing
from pvdog.methods.daily.inputs import FineOutput, Skies
from pvdog.methods.daily.models import DiagnosedDay, Kind
from pvdog.web.daily.panel import Panel

_SHOWN, _SHOWN_NARROW = 730 * DAY, 365 * DAY


class _Mark(NamedTuple):
    day: date
    kind: str


def _index(panel: Panel, narrow: bool) -> bytes:
    days, opi, level = zip(*_days(panel, narrow).values_list("day", "opi", "level"), strict=True)
    marks = [_Mark(*row) for row in panel.system.episodes.values_list("found_on", "kind")]
    return charts.index_chart(days, opi, level, marks, _words(), narrow=narrow, image_format="svg")


def _sky(panel: Panel, narrow: bool) -> bytes:
    """The sky map: from the long-run shade estimate if there is one, else the last 30 days."""
    stored = (panel.diagnosis.shade or {}).get("by_cell") or panel.diagnosis.by_cell
    by_cell = {int(cell): index for cell, index in stored.items()}
    return charts.sky_map(by_cell, _words(), narrow=narrow, image_format="svg")


def _day(panel: Panel, narrow: bool) -> bytes:
    """One day's chart, redrawn from output and weather since results keep only hourly means."""
    assert panel.shown is not None
    system, day = panel.system, panel.shown.day
    [(weather, _systems)] = group_by_weather([system])
    if weather.station is None:
        return charts.day_chart([], [], [], _words(), narrow=narrow, image_format="svg")
    skies, output = Skies(weather), FineOutput(system, day, day)
    sky = skies.between(system.position, day, day, skies.step(day, output.step_s(day)))
    curves = output.under(sky)[0], expected_kw(sky, [system.for_engine()])[0]
    return charts.day_chart(sky.ends, *curves, _words(), narrow=narrow, image_format="svg")


def _hours(panel: Panel, narrow: bool) -> bytes:
    rows = list(_days(panel, narrow))
    hours = np.hstack([packing.unpack(bytes(row.packed), row.format_version) for row in rows])
    first_end = pd.Timestamp(rows[0].day, tz=ZONE) + pd.Timedelta("1h")
    ends = pd.date_range(first_end, periods=hours.shape[1], freq="h")  # no day is ever left out
    frame = pd.DataFrame({"power_kw": hours[0], "expected_kw": hours[1]}, ends)
    return charts.day_by_hour_chart(frame, _words(), narrow=narrow, image_format="svg")


def _days(panel: Panel, narrow: bool) -> QuerySet[DiagnosedDay]:
    assert panel.latest is not None
    before = panel.latest.day - (_SHOWN_NARROW if narrow else _SHOWN)
    return panel.system.days.filter(day__gt=before).order_by("day")


def _words() -> charts.DailyWords:
    return charts.DailyWords(
        index=_("Performance index"),
        level=_("Against usual"),
        threshold=_("Alarm level"),
        measured=_("Actual"),
        expected=_("Expected"),
        ratio=_("Actual over expected"),
        elevation=_("Height of the sun"),
        north=_("North"),
        east=_("East"),
        south=_("South"),
        west=_("West"),
        no_data=_("Not enough data yet"),
        alerts={
            Kind.STOPPED: _("Stop"),
            Kind.LOSS: _("Drop"),
            Kind.LOW: _("Low index"),
            Kind.NO_DATA: _("No data"),
            Kind.CLOCK: _("Wrong clock"),
        },
    )


BY_NAME: dict[str, Callable[[Panel, bool], bytes]] = {
    "index": _index,
    "sky": _sky,
    "day": _day,
    "hours": _hours,
}
