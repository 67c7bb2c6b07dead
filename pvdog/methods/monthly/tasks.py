from uuid import UUID

from django.conf import settings
from django.core.cache import cache
from django.utils import timezone

from pvdog.celery import app
from pvdog.methods.monthly import repricing, rounds, waiting

_REPRICE_PATIENCE_S = 30  # a task that waits longer is dropped: the next sweep queues another


@app.task
def sweep() -> None:
    """A station is queued once until its turn comes. The mark lapses, should the task be lost."""
    for station_id in rounds.stations_with_work():
        if cache.add(_queued(station_id), True, 2 * settings.PVDOG_SWEEP_INTERVAL_S + 1):
            review_station.delay(station_id)
    if repricing.due().exists():
        reprice.apply_async(expires=_REPRICE_PATIENCE_S)


@app.task
def reprice() -> None:
    if repricing.reprice_batch():
        reprice.apply_async(expires=_REPRICE_PATIENCE_S)  # behind any verdicts that wait


@app.task
def review_station(station_id: UUID | None) -> None:
    cache.delete(_queued(station_id))
    rounds.review_station(station_id)


@app.task
def report_long_waits() -> None:
    waiting.tell_host_of_long_waits(timezone.now())


def _queued(station_id: UUID | None) -> str:
    return f"review-queued:{station_id}"
