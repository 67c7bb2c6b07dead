"""A station's due systems, a weather group and a batch at a time. It is safe to repeat."""

import logging
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from math import ceil
from uuid import UUID

from django.db import transaction
from django.db.models import OuterRef, Subquery
from django.utils import timezone

from pvdog.base.fleet.models import System
from pvdog.intake.fetching.local import LocalWeather, group_by_weather
from pvdog.intake.output.models import NO_UPLOAD, OutputDay
from pvdog.methods.daily import news
from pvdog.methods.daily.advance import advance
from pvdog.methods.daily.due import DAY, due, last_settled_day, next_night
from pvdog.methods.daily.inputs import Skies
from pvdog.methods.daily.models import Diagnosis
from pvdog.methods.daily.rewind import find_changes, rewind
from pvdog.methods.daily.signals import diagnosed
from pvdog.methods.daily.summary import sum_up

_log = logging.getLogger(__name__)

_BATCH = 200
_RETRY_AFTER_FAILURE = timedelta(hours=1)
_GRACE = DAY  # for a day's output, before that day is run as silent
_FIELDS = [field.name for field in Diagnosis._meta.concrete_fields if not field.primary_key]


def run_station(station_id: UUID | None) -> bool:
    """Take each due system up to a month further, and say whether any has further to go."""
    systems = System.unscoped.filter(pk__in=due().values("pk"), station=station_id).order_by("pk")
    has_more = False
    for weather, group in group_by_weather(systems):
        skies = Skies(weather)
        batches = ceil(len(group) / _BATCH)  # of equal size, so that none lacks neighbours
        for number in range(batches):
            has_more |= _run_or_split(skies, [system.pk for system in group[number::batches]])
    return has_more


def _run_or_split(skies: Skies, system_ids: Sequence[UUID]) -> bool:
    try:
        return _run(skies, system_ids, timezone.now())
    except Exception:
        if half := len(system_ids) // 2:  # until the bad system is alone
            return _run_or_split(skies, system_ids[:half]) | _run_or_split(skies, system_ids[half:])
        _log.exception("System %s could not be diagnosed", system_ids[0])
        due().filter(pk__in=system_ids).update(due_at=timezone.now() + _RETRY_AFTER_FAILURE)
        return False


@transaction.atomic
def _run(skies: Skies, system_ids: Sequence[UUID], now: datetime) -> bool:
    diagnoses = _claim(system_ids, skies.weather)
    output_until = _output_until(diagnoses, last_settled_day(now))
    if skies.weather.station:
        find_changes(diagnoses, skies)
    for diagnosis in diagnoses:
        rewind(diagnosis, output_until[diagnosis.pk])

    fine = [diagnosis for diagnosis in diagnoses if diagnosis.first_day]
    weather_until = _weather_until(skies.weather, {diagnosis.next_day for diagnosis in fine})
    until = {d: min(output_until[d.pk], weather_until[d.next_day]) for d in fine}
    moving = {diagnosis: last for diagnosis, last in until.items() if diagnosis.next_day <= last}
    advance(skies, moving)

    behind = {diagnosis for diagnosis, last in moving.items() if diagnosis.next_day <= last}
    for diagnosis in moving.keys() - behind:
        sum_up(diagnosis, skies)
    for diagnosis in set(diagnoses) - behind:
        diagnosis.due_at = next_night(now) if diagnosis.first_day else None
    # A replay that waits for the weather of its first days has no news yet.
    waiting = {diagnosis for diagnosis in fine if diagnosis.last_day is None}
    up_to_date = [diagnosis.system for diagnosis in set(diagnoses) - behind - waiting]
    news.tell(up_to_date, now)
    Diagnosis.objects.bulk_create(
        diagnoses, update_conflicts=True, update_fields=_FIELDS, unique_fields=["system"]
    )
    diagnosed.send(Diagnosis, systems=up_to_date)
    return bool(behind)


def _claim(system_ids: Sequence[UUID], weather: LocalWeather) -> list[Diagnosis]:
    """Those that are still due, that no other worker has, and that still have this weather."""
    rows = due().filter(pk__in=system_ids)
    claimed = list(rows.select_for_update(no_key=True, skip_locked=True, of=["self"]))
    systems = (
        System.unscoped.select_related("owner")
        .prefetch_related("equipment__arrays", "repairs")
        .in_bulk([diagnosis.pk for diagnosis in claimed])
    )
    for diagnosis in claimed:
        diagnosis.system = systems[diagnosis.pk]
    station_ids = {element: station.pk for element, station in weather.stations.items()}
    return [diagnosis for diagnosis in claimed if diagnosis.system.station_ids == station_ids]


def _output_until(diagnoses: Sequence[Diagnosis], settled: date) -> dict[UUID, date]:
    """A system that posts is run on into its silence. The end of an uploaded file is no silence."""
    stored = OutputDay.objects.filter(system=OuterRef("pk")).order_by("-day").values("day")
    rows = System.unscoped.filter(pk__in=[diagnosis.pk for diagnosis in diagnoses]).values_list(
        "pk", Subquery(stored[:1]), Subquery(stored.filter(upload_id=NO_UPLOAD)[:1])
    )
    return {
        pk: min(settled, max(last or date.min, settled - _GRACE if posted else date.min))
        for pk, last, posted in rows
    }


def _weather_until(weather: LocalWeather, next_days: set[date]) -> dict[date, date]:
    """Ask for the weather, and say how far a run can go from each of those days.

    A gap is run through as days without weather, unless it is still to be fetched.
    """
    if not next_days:
        return {}
    feeds = weather.follow(min(next_days).replace(day=1))
    last = max(weather.known_days, default=date.min)
    return {
        day: date.min
        if day not in weather.known_days and any(feed.lacks(day, day) for feed in feeds)
        else last
        for day in next_days
    }
