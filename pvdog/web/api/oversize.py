"""Refusing a body that is too large for its route, before anything reads it."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from pvdog.web.api import errors
from pvdog.web.api.limits import MB, limit_of

_PVOUTPUT_REFUSAL = "Bad request 400: The form is too large"  # its protocol has no 413


class RefuseOversize(MiddlewareMixin):
    """Middleware that answers 413. It must come before the CSRF check, which reads forms."""

    def process_view(self, request: HttpRequest, *_view: Any) -> HttpResponse | None:
        limit_mb, most_items, _rows = limit_of(request)
        is_too_long = _length_bytes(request) > limit_mb * MB
        if request.path.startswith("/service/") and (is_too_long or _records(request) > most_items):
            return HttpResponse(_PVOUTPUT_REFUSAL, "text/plain; charset=utf-8", status=400)
        if not is_too_long:
            return None
        if errors.is_api(request.path):
            return api_refusal(limit_mb)
        return render(request, "413.html", {"message": _message(limit_mb)}, status=413)


def api_refusal(limit_mb: float) -> HttpResponse:
    return errors.reply(413, "too_large", _message(limit_mb))


def _message(limit_mb: float) -> str:
    return _("This is larger than %(limit)s MB. Send it in smaller parts.") % {"limit": limit_mb}


def _records(request: HttpRequest) -> int:
    """The number of records in a PVOutput batch, counted before its form is decoded."""
    return sum(map(request.body.count, (b";", b"%3B", b"%3b")))


def _length_bytes(request: HttpRequest) -> int:
    """The Content-Length as Django reads it. Django reads no body beyond that."""
    try:
        return int(request.META.get("CONTENT_LENGTH", ""))
    except ValueError:
        return 0
