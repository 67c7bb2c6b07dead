"""One run of a region: sum its systems, issue what is due, score, and check. Safe to repeat."""

from datetime import date, datetime, timedelta

from django.utils import timezone

from diagnostics.forecast import TRAINING_DAYS
from pvdog.base import queues
from pvdog.base.calendar import DAY
from pvdog.base.work import Batch, Follow, Work
from pvdog.methods.forecasts import actuals, due, issuing, warnings
from pvdog.methods.forecasts.members import Members
from pvdog.methods.forecasts.models import Region

_WITHOUT_WEATHER_RETRY = timedelta(minutes=20)


def _run_each(batch: Batch, _follow: Follow) -> None:
    for region in Region.unscoped.filter(pk__in=batch.ids):
        _run(region, timezone.now())


def _run(region: Region, now: datetime) -> None:
    members, today = Members(region), timezone.localdate(now)
    changed_from = _sum_again(region, members, today)
    members.follow(issuing.first_day_needed(region, today))

    next_at = due.next_round(now)
    for day in due.days_to_issue(now):
        if not (
            region.forecasts.filter(day=day).exists()
            or issuing.issue(region, members, day, timezone.now())
        ):
            next_at = min(next_at, now + _WITHOUT_WEATHER_RETRY)
    issuing.score(region, changed_from)
    warnings.check_output(region, members, today)
    _finish(region, members, next_at)


def _sum_again(region: Region, members: Members, today: date) -> date:
    """Update the sums of the region's systems. Return the first day that may have changed."""
    # Posts about the present day are reported only after its end, so it is always summed.
    first = min(region.changed_from or today, today - DAY)
    if region.summed_sha256 != members.sha256:
        region.actual_days.filter(is_uploaded=False).delete()
        first = date.min
    if members.systems:
        actuals.sum_systems(region, members.systems, max(first, today - TRAINING_DAYS * DAY), today)
    return first


def _finish(region: Region, members: Members, next_at: datetime) -> None:
    """Schedule the next run, unless another was requested during this one."""
    Region.unscoped.filter(pk=region.pk, requests=region.requests).update(
        due_at=next_at, changed_from=None, summed_sha256=members.sha256
    )


WORK = Work(
    "forecasts",
    queues.DAILY,
    Region.unscoped.all,
    _run_each,
    group_field="pk",
    lease=timedelta(minutes=15),
    retry_after=timedelta(minutes=15),
)
