"""One shape for every refusal: `{"error": {"code", "message", "details": [...]}}`."""

from collections.abc import Iterator
from typing import Any

from django.core import exceptions as django_errors
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from django.views.defaults import page_not_found
from rest_framework import exceptions, serializers, status
from rest_framework.response import Response
from rest_framework.views import exception_handler

from pvdog.api.parsing import TooLarge
from pvdog.monthly.doubts import NeedsConfirmation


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
            {"field": None, "code": doubt.code, "message": doubt.question} for doubt in error.doubts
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
        details = list(_flatten(error.detail, [])) if is_invalid else []
        response.data = _body(
            error.default_code, str(error.default_detail if is_invalid else error.detail), details
        )
    return response


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django's 404, in this shape for an address under the API."""
    if not request.path.startswith("/api/"):
        return page_not_found(request, exception)
    return JsonResponse(_body("not_found", str(exceptions.NotFound.default_detail), []), status=404)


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
            "field": ".".join(path) or None,
            "code": detail.code or "invalid",
            "message": str(detail),
        }
