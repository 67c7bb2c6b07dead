from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from pvdog.base.accounts.authors import acting_as

_Handler = Callable[[HttpRequest], HttpResponse]


def forget_author(get_response: _Handler) -> _Handler:
    """Threads serve many requests, and one request's author must not sign the next one's work."""

    def handle(request: HttpRequest) -> HttpResponse:
        with acting_as(None):
            return get_response(request)

    return handle
