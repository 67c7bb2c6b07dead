from uuid import UUID

from pvdog.celery import app
from pvdog.monthly import review


@app.task
def sweep() -> None:
    review.pass_on_neighbours()
    for station_id in review.due_for_review().values_list("system__station", flat=True).distinct():
        review_station.delay(station_id)


@app.task
def review_station(station_id: UUID | None) -> None:
    review.review_station(station_id)
