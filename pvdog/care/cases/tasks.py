from pvdog.care.cases import mutes
from pvdog.celery import app


@app.task
def sweep() -> None:
    mutes.end_due()
