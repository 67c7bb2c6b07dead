from uuid import UUID

from pvdog.celery import app
from pvdog.methods.strings import due, nightly


@app.task
def sweep() -> None:
    for station_id in due.due().values_list("system__station", flat=True).distinct():
        run_station.delay(station_id)


@app.task
def run_station(station_id: UUID | None) -> None:
    if nightly.run_batch(station_id):
        run_station.delay(station_id)  # at the back of the queue, so a fleet holds up no mail
