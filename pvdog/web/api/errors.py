"""The API's error format: `{"error": {"code", "message", "details": [...]}}`."""

import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.core import exceptions as django_errors
from django.db import InterfaceError, OperationalError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from django.views import defaults
from rest_framework import exceptions, serializers, status
from rest_framework.response import Response
from rest_framework.views import exception_handler

from pvdog.methods.monthly.plausibility import NeedsConfirmation
from pvdog.web.api.parsing import TooLarge

_MOST_DETAILS = 50  # a system with eight empty roof faces has 24 faults
_LONGEST_TEXT = 500  # a field's name and a message can repeat what was sent
_RETRY_AFTER_S = 30


class ErrorDetailSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(allow_null=True, help_text="A path such as `arrays.0.kw`.")
    code = serializers.CharField()
    message = serializers.CharField()


class ErrorBodySerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()
    details = ErrorDetailSerializer(many=True)


class ErrorSerializer(serializers.Serializer[Any]):
    error = ErrorBodySerializer()


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, NeedsConfirmation):
        details = [
            {"field": None, "code": question.code, "message": question.text}
            for question in error.questions
        ]
        message = _("Nothing was saved. If it is right, send it again with confirmed set to true.")
        return Response(_body("needs_confirmation", message, details), status.HTTP_409_CONFLICT)
    if isinstance(error, django_errors.ValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    elif isinstance(error, Http404):
        error = exceptions.NotFound()
    elif isinstance(
        error,
        django_errors.RequestDataTooBig
        | django_errors.TooManyFieldsSent
        | django_errors.TooManyFilesSent,
    ):
        error = TooLarge(_("This request is too large. Split it."))
    response = exception_handler(error, context)
    if response is not None and isinstance(error, exceptions.APIException):
        is_invalid = isinstance(error, exceptions.ValidationError)
        details = list(islice(_flatten(error.detail, []), _MOST_DETAILS)) if is_invalid else []
        message = _("Invalid input.") if is_invalid else str(error.detail)
        response.data = _body(error.default_code, shortened(message), details)
    return response


def is_api(path: str) -> bool:
    return path.startswith("/api/")


def reply(status_code: int, code: str, message: str) -> JsonResponse:
    """An error response, for use outside a DRF view."""
    return JsonResponse(
        _body(code, message, []), status=status_code, json_dumps_params={"ensure_ascii": False}
    )


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django's 400, in this shape for an address under the API."""
    if not is_api(request.path):
        return defaults.bad_request(request, exception)
    return reply(400, "parse_error", str(exceptions.ParseError.default_detail))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django's 404, in this shape for an address under the API."""
    if not is_api(request.path):
        return defaults.page_not_found(request, exception)
    return reply(404, "not_found", str(exceptions.NotFound.default_detail))


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's 500, in this shape for an address under the API; 503 if the database is down."""
    if not is_api(request.path):
        return defaults.server_error(request)
    if not isinstance(sys.exception(), InterfaceError | OperationalError):
        return reply(500, "server_error", str(exceptions.APIException.default_detail))
    response = reply(503, "unavailable", _("The service is unavailable. Try again shortly."))
    response["Retry-After"] = _RETRY_AFTER_S
    return response


def _body(code: str, message: str, details: list[Any]) -> dict[str, Any]:
    return {"error": {"code": code, "message": message, "details": details}}


def _flatten(detail: Any, path: list[str]) -> Iterator[dict[str, Any]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            is_general = name in ("non_field_errors", django_errors.NON_FIELD_ERRORS)
            yield from _flatten(inner, path if is_general else [*path, str(name)])
    elif isinstance(detail, list):
        for position, inner in enumerate(detail):
            yield from _flatten(inner, path if isinstance(inner, str) else [*path, str(position)])
    else:
        yield {
            "field": shortened(".".join(path)) or None,
            "code": detail.code or "invalid",
            "message": shortened(str(detail)),
        }
