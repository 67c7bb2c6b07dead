from pvdog.alerts import sender
from pvdog.celery import app


@app.task
def send_due() -> None:
    if sender.send_due():
        send_due.delay()
