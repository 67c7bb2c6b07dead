"""Each task takes one turn and queues the next, so no worker sleeps while mail waits."""

from django.conf import settings

from pvdog.celery import app
from pvdog.intake.fetching import jma, provider

_TIMER_SLACK_S = 0.05  # a task that comes early would lose its turn until the next sweep


@app.task
def sweep() -> None:
    fetch_from_jma.delay()
    fetch_from_provider.delay()


@app.task
def fetch_from_jma() -> None:
    if jma.fetch_next():
        fetch_from_jma.apply_async(countdown=settings.PVDOG_SOURCES.jma_spacing_s + _TIMER_SLACK_S)


@app.task
def fetch_from_provider() -> None:
    if provider.fetch_next():
        fetch_from_provider.apply_async(countdown=provider.SPACING_S + _TIMER_SLACK_S)
