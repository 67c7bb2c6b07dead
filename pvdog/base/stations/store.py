from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from uuid import UUID

import pandas as pd
from django.db import transaction

from pvdog.base.accounts.models import Operator
from pvdog.base.calendar import ZONE
from pvdog.base.stations import packing
from pvdog.base.stations.changes import WeatherChanged
from pvdog.base.stations.models import Station, WeatherMonth
from pvdog.formats.cells import month_end
from weather.observations import Observations

_MIDDAY_HOURS = (8, 16)  # light all year and all over Japan, so a blank here is a real gap
_LIT_SHARE = 0.75


def lock_stations(stations: Iterable[Station]) -> None:
    """Keep other writers of these stations' weather out, until the transaction ends."""
    rows = Station.unscoped.filter(pk__in=[station.pk for station in stations])
    list(rows.select_for_update(no_key=True).order_by("pk").values_list("pk"))


@transaction.atomic
def save_weather(
    station: Station,
    observations: Observations,
    operator: Operator | None,
    *,
    is_satellite: bool = False,
) -> list[WeatherChanged]:
    """Merge observations into the stored months and return the changes. NaN erases nothing."""
    lock_stations([station])
    step = observations.step
    changed: list[date] = []
    for month, frame in _by_month(observations):
        place = {
            "station": station,
            "operator": operator,
            "month": month,
            "step_s": int(step.total_seconds()),
            "is_satellite": is_satellite,
        }
        row = WeatherMonth.unscoped.filter(**place).first() or WeatherMonth(**place)
        before = _unpack(row) if row.pk else frame.iloc[:0]
        if row.pk:
            frame = frame.combine_first(before)
        row.packed, row.format_version = packing.pack(frame, month), packing.FORMAT_VERSION
        if days := _differing_days(before, _unpack(row), step):
            row.lit_days = 0 if is_satellite else _lit_days_mask(frame, step)
            row.save()
            changed += days
    return _changes(station, operator, changed)


@transaction.atomic
def delete_uploaded_weather(station: Station, operator: Operator) -> list[WeatherChanged]:
    lock_stations([station])
    rows = WeatherMonth.objects.of(operator).filter(station=station)
    months = list(rows.values_list("month", flat=True))
    rows.delete()
    return _changes(station, operator, [*months, *map(month_end, months)])


@transaction.atomic
def move_weather(giver: Station, taker: Station) -> list[WeatherChanged]:
    """Move all weather to another station. Where both have a value, the giver's wins."""
    changes = []
    for row in WeatherMonth.unscoped.filter(station=giver).select_related("operator"):
        observations = Observations(_unpack(row), pd.Timedelta(seconds=row.step_s))
        changes += save_weather(taker, observations, row.operator, is_satellite=row.is_satellite)
        row.delete()
    return changes


def load_observations(
    station: Station,
    operator_id: UUID | None,
    start: date,
    end: date,
    *,
    is_satellite: bool = False,
) -> list[Observations]:
    """Load the whole months that cover the period: shared weather first, then the operator's."""
    rows = WeatherMonth.objects.visible_to(operator_id).filter(
        station=station, is_satellite=is_satellite, month__range=(start.replace(day=1), end)
    )
    frames = defaultdict(list)
    for row in rows.order_by("month"):
        frames[row.operator_id is not None, row.step_s].append(_unpack(row))
    return [
        Observations(
            pd.concat(months).dropna(axis="columns", how="all"),
            pd.Timedelta(seconds=step_s),
            station.name,
        )
        for (_is_own, step_s), months in sorted(frames.items())
    ]


def lit_days(station: Station, operator_id: UUID | None) -> set[date]:
    """The days that have irradiance or sunshine, found without unpacking anything."""
    masks = (
        WeatherMonth.objects.visible_to(operator_id)
        .filter(station=station)
        .values_list("month", "lit_days")
    )
    return {
        month + timedelta(days=bit) for month, mask in masks for bit in range(31) if mask >> bit & 1
    }


def _unpack(row: WeatherMonth) -> pd.DataFrame:
    return packing.unpack(bytes(row.packed), row.month, row.format_version)


def _starts(frame: pd.DataFrame, step: pd.Timedelta) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(frame.index).tz_convert(ZONE) - step


def _by_month(observations: Observations) -> Iterator[tuple[date, pd.DataFrame]]:
    frame = observations.frame.dropna(how="all").tz_convert(ZONE)
    starts = _starts(frame, observations.step)
    for _month, part in frame.groupby(starts.year * 12 + starts.month):
        yield _starts(part, observations.step)[0].date().replace(day=1), part


def _lit_days_mask(frame: pd.DataFrame, step: pd.Timedelta) -> int:
    has_light = frame.reindex(columns=["ghi_w_m2", "sunshine_h"]).notna().any(axis="columns")
    middles = _starts(frame[has_light], step) + step / 2
    first_hour, last_hour = _MIDDAY_HOURS
    per_day = middles[(middles.hour >= first_hour) & (middles.hour < last_hour)].day.value_counts()
    needed = _LIT_SHARE * (pd.Timedelta(hours=last_hour - first_hour) / step)
    return sum(1 << (int(day) - 1) for day in per_day.index[per_day >= needed])


def _differing_days(before: pd.DataFrame, after: pd.DataFrame, step: pd.Timedelta) -> set[date]:
    before = before.reindex_like(after)
    is_same = (before == after) | (before.isna() & after.isna())
    return set(_starts(after[~is_same.all(axis="columns")], step).date)


def _changes(station: Station, operator: Operator | None, days: list[date]) -> list[WeatherChanged]:
    return [WeatherChanged(station, operator, min(days), max(days))] if days else []
