from uuid import UUID

from pvdog.celery import app
from pvdog.intake.imports import uploads
from pvdog.web.imports import work

_TIMER_SLACK_S = 0.05  # a task that comes early would wait for the next sweep


@app.task
def sweep() -> None:
    uploads.expire()
    for upload_id in work.due().values_list("pk", flat=True):
        advance.delay(upload_id)


@app.task
def advance(upload_id: UUID) -> None:
    if work.take_step(upload_id):
        advance.apply_async((upload_id,), countdown=work.PAUSE_S + _TIMER_SLACK_S)
