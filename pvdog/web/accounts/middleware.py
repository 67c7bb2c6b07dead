from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from pvdog.base.accounts.authors import acting_as

_Handler = Callable[[HttpRequest], HttpResponse]


def forget_author(get_response: _Handler) -> _Handler:
    """Middleware that resets the current author, which would otherwise leak between requests."""

    def handle(request: HttpRequest) -> HttpResponse:
        with acting_as(None):
            return get_response(request)

    return handle
