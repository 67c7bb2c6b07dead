"""A task for each channel, so that they can have workers of their own."""

from pvdog.base.alerts import sender
from pvdog.base.alerts.models import MAIL
from pvdog.care.vendors.models import WEBHOOK
from pvdog.celery import app

# Each sweep of a backlog adds a sender. Those that find no free worker for this long are dropped.
_PATIENCE_S = 30


@app.task
def send_due() -> None:
    for channel_name, task in ((MAIL, send_mail), (WEBHOOK, send_webhooks)):
        if sender.has_due(channel_name):
            task.apply_async(expires=_PATIENCE_S)


@app.task
def send_mail() -> None:
    if sender.send_due(MAIL):
        send_mail.apply_async(expires=_PATIENCE_S)


@app.task
def send_webhooks() -> None:
    if sender.send_due(WEBHOOK):
        send_webhooks.apply_async(expires=_PATIENCE_S)
