from pvdog.care.dashboard import changes
from pvdog.celery import app


@app.task
def forget_old_changes() -> None:
    changes.forget_old()
