"""What a person is shown of an export before it is saved, as JSON."""

from datetime import date, timedelta
from typing import Any

import pandas as pd
from django.core.exceptions import ValidationError
from django.utils import timezone

from diagnostics.output import Output, clean
from pvdog.base.calendar import day_of
from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.base.pages.fields import EARLIEST_DAY
from pvdog.formats.cells import month_end
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Export
from pvdog.methods.monthly.periods import Period
from pvdog.methods.monthly.readings import check_entry
from pvdog.web.imports import plausibility

_CLOCK_SLACK = timedelta(days=1)  # a day's file has rows for its hours to come
_HOUR = timedelta(hours=1)
_MOST_HOURLY_DAYS = 3


def capacity_kw(system: System) -> float:
    return max(equipment.kw for equipment in system.equipment.all())


def summarise(system: System, export: Export, filename: str) -> dict[str, Any]:
    size_kw = capacity_kw(system)
    output = clean(
        export.samples, capacity_kw=size_kw, latitude=system.latitude, longitude=system.longitude
    )
    days_kwh = by_day(output.daily_kwh())
    amounts_kwh, left_out = usable_readings(system, export)
    implausible = plausibility.about_readings(system, amounts_kwh, briefly=True)
    questions = [question for _period, question in implausible]
    if export.samples:
        # Without the capacity, since cleaning drops what the roof cannot make.
        questions += plausibility.about_days(size_kw, clean(export.samples).daily_kwh())
    for day in days_kwh:
        if not EARLIEST_DAY <= day <= timezone.localdate() + _CLOCK_SLACK:
            raise InputError(filename, "The file has output for %(day)s. Check the year.", day=day)
    totals = sorted([*_by_month(days_kwh), *((*p, kwh) for p, kwh in amounts_kwh.items())])
    if not totals:
        raise InputError(
            filename,
            "No generation that this roof could have made was found. Check the column, the unit "
            "and the dates.",
        )
    return {
        "layout": export.layout,
        "notes": [[note.template, _plain(note.params)] for note in export.notes],
        "flags": [[f.code, _day(f.first_s), _day(f.last_s), int(f.count)] for f in output.flags],
        "left_out": left_out,
        "questions": questions,
        "days": [[str(day), kwh] for day, kwh in days_kwh.items()],
        "hours": _by_hour(output),
        "totals": [[str(first), str(last), kwh] for first, last, kwh in totals],
    }


def by_day(daily_kwh: "pd.Series[float]") -> dict[date, float]:
    known = daily_kwh.dropna()
    return dict(zip(pd.DatetimeIndex(known.index).date, map(float, known), strict=True))


def usable_readings(system: System, export: Export) -> tuple[dict[Period, float], list[str]]:
    """The export's readings that can be entered, and why each of the others cannot."""
    amounts_kwh, left_out = {}, []
    for reading in export.readings:
        if reading.kwh is None:
            continue
        period = Period(reading.start, reading.end)
        try:
            check_entry(system, period, reading.kwh)
        except ValidationError as refusal:
            left_out.append(f"{filters.period(*period)}: {' '.join(refusal.messages)}")
        else:
            amounts_kwh[period] = float(reading.kwh)
    return amounts_kwh, left_out


def _by_hour(output: Output) -> list[tuple[str, float]]:
    """Each hour's start and kWh, for a file of a few days, so that a wrong clock can be seen."""
    if output.days is None or (output.days[1] - output.days[0]).days >= _MOST_HOURLY_DAYS:
        return []
    kwh = output.power_kw(_HOUR)["power_kw"].dropna()
    starts = pd.DatetimeIndex(kwh.index).tz_localize(None) - _HOUR
    return list(zip(map(str, starts), map(float, kwh), strict=True)) if kwh.any() else []


def _by_month(days_kwh: dict[date, float]) -> list[tuple[date, date, float]]:
    months: dict[date, list[date]] = {}
    for day in days_kwh:
        months.setdefault(month_end(day), []).append(day)
    return [(min(days), max(days), sum(days_kwh[d] for d in days)) for days in months.values()]


def _day(time_s: int) -> str:
    return str(day_of(time_s))


def _plain(params: Any) -> dict[str, object]:
    return {k: v if isinstance(v, int | float) else str(v) for k, v in params.items()}
