from uuid import UUID

from pvdog.celery import app
from pvdog.ops.upkeep import retention


@app.task
def sweep() -> None:
    if system_ids := retention.claim_due():
        prune.delay(system_ids)


@app.task
def prune(system_ids: list[UUID]) -> None:
    retention.prune(system_ids)
