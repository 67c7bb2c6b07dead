from uuid import UUID

from pvdog.celery import app
from pvdog.methods.forecasts import due, runs


@app.task
def sweep() -> None:
    for region_id in due.due().values_list("pk", flat=True):
        run_region.delay(region_id)


@app.task
def run_region(region_id: UUID) -> None:
    runs.run(region_id)
