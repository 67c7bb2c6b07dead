"""Log lines: JSON for production, plain for a terminal. Both are redacted."""

import json
import logging
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from celery import current_task
from django.http import HttpRequest

from pvdog.ops.hosting.redaction import redact

current_request: ContextVar[HttpRequest | None] = ContextVar("current_request", default=None)

# No pattern can find every name or street in an error's text. So JSON logs keep the text only of
# errors about servers or code. The others show their type and stack.
_TEXT_IS_KEPT = {
    "OSError",
    "OperationalError",
    "InterfaceError",
    "RedisError",
    "TransportError",
    "WorkerLostError",
    "ImproperlyConfigured",
    "ImportError",
    "NameError",
    "AttributeError",
    "ZeroDivisionError",
}


def route_of(request: HttpRequest) -> str:
    """The request's route name, which is logged because its path may hold a secret link."""
    if match := request.resolver_match:
        return match.view_name
    return "static" if request.path.startswith("/static/") else "unmatched"


class PlainFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        lines = [
            f"{self.formatTime(record)} {record.levelname} {record.name}: "
            + redact(_message(record))
        ]
        for error in reversed(_errors(record)):
            lines.append("Traceback (most recent call last):")
            lines += [f"  {frame}" for frame in _stack(error)]
            lines.append(f"{type(error).__name__}: {redact(_text(error))}")
        return "\n".join(lines)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        errors = _errors(record)
        message = _message(record)
        arguments = record.args if isinstance(record.args, tuple) else ()
        for error in (*errors, *(a for a in arguments if isinstance(a, BaseException))):
            if not _keeps_text(error):
                for quoted in filter(None, (repr(error), _text(error))):
                    message = message.replace(quoted, type(error).__name__)
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": redact(message),
            **getattr(record, "fields", {}),
        }
        if request := _request(record):
            line |= {"request_id": request.META.get("pvdog.id"), "route": route_of(request)}
        if current_task and current_task.request.id:
            line |= {"task": current_task.name, "task_id": current_task.request.id}
        if errors:
            line["errors"] = [_describe(error) for error in errors]
        return json.dumps(line)


def _request(record: logging.LogRecord) -> HttpRequest | None:
    request = getattr(record, "request", None)
    return request if isinstance(request, HttpRequest) else current_request.get()


def _message(record: logging.LogRecord) -> str:
    try:
        message = record.getMessage()
    except Exception:  # or logging would print the arguments as they are
        return str(record.msg)
    if (request := _request(record)) and request.path != "/":
        for path in (request.path, request.path.encode("unicode_escape").decode()):
            message = message.replace(path, route_of(request))
    return message


def _errors(record: logging.LogRecord) -> list[BaseException]:
    """The logged error, then what caused it."""
    error = record.exc_info[1] if record.exc_info else None
    error = getattr(error, "exc", error)  # Celery's pool wraps it
    chain: list[BaseException] = []
    while isinstance(error, BaseException) and error not in chain:
        chain.append(error)
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    return chain


def _describe(error: BaseException) -> dict[str, Any]:
    text = {"text": redact(_text(error))} if _keeps_text(error) else {}
    return {"type": type(error).__name__, **text, "stack": _stack(error)}


def _keeps_text(error: BaseException) -> bool:
    return any(kind.__name__ in _TEXT_IS_KEPT for kind in type(error).__mro__)


def _text(error: BaseException) -> str:
    try:
        return str(error)
    except Exception:
        return ""


def _stack(error: BaseException) -> list[str]:
    return [
        f"{frame.f_globals.get('__name__')}:{line} in {frame.f_code.co_name}"
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
