from uuid import UUID

from django.conf import settings
from django.core.cache import cache

from pvdog.celery import app
from pvdog.monthly import rounds


@app.task
def sweep() -> None:
    """A station is queued once until its turn comes. The mark lapses, should the task be lost."""
    for station_id in rounds.stations_with_work():
        if cache.add(_queued(station_id), True, 2 * settings.PVDOG_SWEEP_INTERVAL_S + 1):
            review_station.delay(station_id)


@app.task
def review_station(station_id: UUID | None) -> None:
    cache.delete(_queued(station_id))
    rounds.review_station(station_id)


def _queued(station_id: UUID | None) -> str:
    return f"review-queued:{station_id}"
