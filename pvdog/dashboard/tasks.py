from pvdog.celery import app
from pvdog.dashboard import changes


@app.task
def forget_old_changes() -> None:
    changes.forget_old()
