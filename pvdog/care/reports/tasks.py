from django.utils import timezone

from pvdog.base.alerts import outbox
from pvdog.care.reports import schedule
from pvdog.celery import app


@app.task
def sweep() -> None:
    now = timezone.now()
    outbox.queue(*schedule.weekly_digests(now), *schedule.yearly_reports(now))
