from django.utils import timezone

from pvdog.alerts import outbox
from pvdog.celery import app
from pvdog.reports import schedule


@app.task
def sweep() -> None:
    now = timezone.now()
    outbox.queue(*schedule.weekly_digests(now), *schedule.yearly_reports(now))
