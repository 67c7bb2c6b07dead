"""`pvdog serve`: the web server, and without Redis also Celery's worker and beat, as threads."""

import signal
import sys
import threading

from celery.beat import Scheduler, Service
from django.conf import settings
from django.core.management import call_command
from waitress.server import create_server

from pvdog.celery import app
from pvdog.wsgi import application

_LARGEST_REQUEST_BYTES = 420 * 2**20  # above the forms' own limits, which have kinder words


def run(host: str, port: int) -> None:
    try:
        server = create_server(
            application,
            host=host,
            port=port,
            threads=6,
            max_request_body_size=_LARGEST_REQUEST_BYTES,
        )
    except (OSError, ValueError) as error:
        print(f"Cannot listen on {host}:{port}: {error}. Try another --port.", file=sys.stderr)
        sys.exit(2)
    call_command("migrate", verbosity=0)
    greeting = _demo_greeting() if settings.PVDOG_DEMO else _greeting()
    if not settings.REDIS_URL:
        _start_worker_and_beat()
    print(
        f"PV-DOG is at {settings.PVDOG_BASE_URL}/",
        *greeting,
        f"Data folder: {settings.PVDOG_HOME}",
        sep="\n",
        flush=True,
    )
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    server.run()


def _start_worker_and_beat() -> None:
    """They may die with the process at any point, since the database holds what is due."""
    app.loader.import_default_modules()
    worker = app.WorkController(
        pool_cls="solo",
        concurrency=1,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    beat = Service(app, scheduler_cls=Scheduler, max_interval=5)
    for name, part in (("worker", worker), ("beat", beat)):
        threading.Thread(target=part.start, name=name, daemon=True).start()


def _demo_greeting() -> list[str]:
    from pvdog.demo import fleet

    password = fleet.ensure_demo()
    return [
        f"Sign in as {fleet.ADMIN_EMAIL} with the password {password}",
        f"Mail is not sent. Read it at {settings.PVDOG_BASE_URL}/demo/mail/",
    ]


def _greeting() -> list[str]:
    from pvdog.accounts.models import Operator

    lines = []
    if not Operator.objects.exists():
        lines.append("Create the first operator: pvdog manage create_operator NAME EMAIL")
    if settings.EMAIL_BACKEND.endswith("FolderBackend"):
        lines.append(
            f"EMAIL_URL is not set, so mail is not sent. It is kept in {settings.PVDOG_MAIL_FOLDER}"
        )
    if settings.PVDOG_SOURCES.offline:
        lines.append(
            "PVDOG_OFFLINE is set: see `pvdog manage import_stations`, and upload weather."
        )
    if settings.REDIS_URL:
        lines.append(
            "REDIS_URL is set, so run `celery -A pvdog worker` and `celery -A pvdog beat` too."
        )
    return lines
