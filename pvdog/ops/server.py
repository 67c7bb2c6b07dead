"""`pvdog serve`: the web server, and without Redis also Celery's worker and beat, as threads."""

import logging
import signal
import sys
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.servers.basehttp import get_internal_wsgi_application
from waitress.channel import HTTPChannel
from waitress.server import create_server
from waitress.task import ErrorTask
from waitress.utilities import RequestEntityTooLarge

from pvdog.ops.hosting import startup, threads
from pvdog.web.api.limits import LARGEST_BODY_MB, MB

_log = logging.getLogger(__name__)


class _ErrorTask(ErrorTask):
    """Gives Waitress's own refusal of an oversized body the API's error format."""

    def execute(self) -> None:
        from pvdog.web.api import errors, oversize  # they need Django's apps to be loaded

        request: Any = self.request
        if not (isinstance(request.error, RequestEntityTooLarge) and errors.is_api(request.path)):
            super().execute()
            return
        response = oversize.api_refusal(LARGEST_BODY_MB)
        self.status = f"{response.status_code} {response.reason_phrase}"
        self.response_headers = list(response.items())
        self.content_length = len(response.content)
        self.set_close_on_finish()
        self.write(response.content)


def run(host: str, port: int) -> None:
    application = get_internal_wsgi_application()
    startup.log_crashes()
    HTTPChannel.error_task_class = _ErrorTask
    try:
        server = create_server(
            application,
            host=host,
            port=port,
            threads=6,
            max_request_body_size=LARGEST_BODY_MB * MB,
            clear_untrusted_proxy_headers=False,  # hosting.middleware decides whom to believe
        )
    except (OSError, ValueError) as error:
        print(f"Cannot listen on {host}:{port}: {error}. Try another --port.", file=sys.stderr)
        sys.exit(2)
    call_command("migrate", verbosity=0)
    greeting = _demo_greeting() if settings.PVDOG_DEMO else _greeting()
    if not settings.REDIS_URL:
        threads.start()
    _say(
        f"PV-DOG is at {settings.PVDOG_BASE_URL}/", *greeting, f"Data folder: {settings.PVDOG_HOME}"
    )
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    server.run()


def _say(*lines: str) -> None:
    if settings.PVDOG_LOGS_JSON and not settings.PVDOG_DEMO:
        for line in lines:
            _log.info(line)
    else:
        print(*lines, sep="\n", flush=True)


def _demo_greeting() -> list[str]:
    from pvdog.ops.demo import fleet

    password = fleet.ensure_demo()
    return [
        f"Sign in as {fleet.ADMIN_EMAIL} with the password {password}",
        f"Mail is not sent. Read it at {settings.PVDOG_BASE_URL}/demo/mail/",
    ]


def _greeting() -> list[str]:
    from pvdog.base.accounts.models import Operator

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
