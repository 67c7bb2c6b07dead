from uuid import UUID

from pvdog.celery import app
from pvdog.methods.inspections import services, work


@app.task
def sweep() -> None:
    services.expire()
    for inspection_id in work.due().values_list("pk", flat=True):
        advance.delay(inspection_id)


@app.task
def advance(inspection_id: UUID) -> None:
    work.take_step(inspection_id)
