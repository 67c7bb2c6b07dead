"""The nightly run: systems that share their weather, taken up to a month further together."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone

from pvdog.base import queues
from pvdog.base.alerts.announce import Judged
from pvdog.base.calendar import DAY, last_settled_day, next_night
from pvdog.base.fleet.changes import systems_among
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import System
from pvdog.base.work import Batch, Follow, Work
from pvdog.intake.fetching.local import LocalWeather, group_by_weather
from pvdog.intake.output.models import NO_UPLOAD, OutputDay
from pvdog.methods.daily import alerting, backfill
from pvdog.methods.daily.advance import advance
from pvdog.methods.daily.comparing import compare
from pvdog.methods.daily.inputs import Skies
from pvdog.methods.daily.models import Diagnosis
from pvdog.methods.daily.rewind import find_changes, rewind
from pvdog.methods.daily.summary import sum_up

_GRACE = DAY  # for a day's output, before that day is run as silent
_FIELDS = [field.name for field in Diagnosis._meta.concrete_fields if not field.primary_key]


def _watched() -> QuerySet[Diagnosis]:
    return Diagnosis.unscoped.filter(system__is_active=True)


def _sharing_weather(system_ids: Sequence[UUID]) -> list[UUID]:
    """The first group that shares all its weather."""
    groups = group_by_weather(systems_among(system_ids).order_by("pk"))
    return [system.pk for _weather, group in groups[:1] for system in group] or list(system_ids)


@transaction.atomic
def _run(batch: Batch, follow: Follow) -> None:
    lock_systems(batch.ids)
    rows = batch.rows().select_related("system__owner").order_by("pk")
    by_id = {d.pk: d for d in rows.prefetch_related("system__equipment__arrays", "system__repairs")}
    for weather, systems in group_by_weather(diagnosis.system for diagnosis in by_id.values()):
        follow(_diagnose(Skies(weather), [by_id[system.pk] for system in systems], timezone.now()))


def _diagnose(skies: Skies, diagnoses: list[Diagnosis], now: datetime) -> Judged:
    """Run up to a month of days, then compare with the neighbours.

    A system that has further to go, or waits for a neighbour, stays due and has no findings.
    """
    output_until = _output_until(diagnoses, last_settled_day(now))
    if skies.weather.station:
        find_changes(diagnoses, skies)
    for diagnosis in diagnoses:
        rewind(diagnosis, output_until[diagnosis.pk])
        if diagnosis.peer_day and diagnosis.peer_day > (diagnosis.last_day or date.min):
            diagnosis.peer_day, diagnosis.peer_state = None, b""

    fine = [diagnosis for diagnosis in diagnoses if diagnosis.first_day]
    weather_until = _weather_until(skies.weather, {diagnosis.next_day for diagnosis in fine})
    until = {d: min(output_until[d.pk], weather_until[d.next_day]) for d in fine}
    moving = {diagnosis: last for diagnosis, last in until.items() if diagnosis.next_day <= last}
    advance(skies, moving)

    behind = {diagnosis for diagnosis, last in moving.items() if diagnosis.next_day <= last}
    for diagnosis in moving.keys() - behind:
        sum_up(diagnosis, skies)
    done = [diagnosis for diagnosis in diagnoses if diagnosis not in behind]
    for diagnosis in done:
        diagnosis.due_at = next_night(now) if diagnosis.first_day else None
    for diagnosis, due_at in compare(diagnoses, done, now).items():
        diagnosis.due_at = due_at
        done.remove(diagnosis)
    # A replay that waits for the weather of its first days has no findings yet.
    waiting = {diagnosis for diagnosis in fine if diagnosis.last_day is None}
    up_to_date = [diagnosis.system for diagnosis in done if diagnosis not in waiting]
    Diagnosis.unscoped.bulk_create(
        diagnoses, update_conflicts=True, update_fields=_FIELDS, unique_fields=["system"]
    )
    present = min(max(skies.weather.known_days, default=date.min), last_settled_day(now))
    findings = alerting.findings_of(up_to_date, backfill.held_kinds(diagnoses, present, now))
    return Judged([diagnosis.pk for diagnosis in done], findings)


def _output_until(diagnoses: Sequence[Diagnosis], settled: date) -> dict[UUID, date]:
    """Each system's last day to run. Only one that posts live is run past its last output."""
    stored = OutputDay.unscoped.filter(system=OuterRef("pk")).order_by("-day").values("day")
    rows = System.unscoped.filter(pk__in=[diagnosis.pk for diagnosis in diagnoses]).values_list(
        "pk", Subquery(stored[:1]), Subquery(stored.filter(upload_id=NO_UPLOAD)[:1])
    )
    live = {diagnosis.pk for diagnosis in diagnoses if diagnosis.is_live}
    return {
        pk: min(
            settled, max(last or date.min, settled - _GRACE if posted and pk in live else date.min)
        )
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


WORK = Work(
    "daily",
    queues.DAILY,
    _watched,
    _run,
    batch_size=200,
    narrow=_sharing_weather,
    retry_after=timedelta(hours=1),
)
