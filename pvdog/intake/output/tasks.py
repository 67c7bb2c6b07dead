from uuid import UUID

from pvdog.celery import app
from pvdog.intake.output import changes


@app.task
def sweep() -> None:
    for system_ids in changes.claim_due():
        report_changes.delay(system_ids)


@app.task
def report_changes(system_ids: list[UUID]) -> None:
    changes.report(system_ids)
