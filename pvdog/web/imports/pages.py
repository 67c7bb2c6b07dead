from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from pvdog.intake.imports.models import Upload

_REFRESH_S = 2


def render_upload(
    request: HttpRequest, template: str, upload: Upload, context: dict[str, Any]
) -> HttpResponse:
    """While the background works, the page loads itself again, with or without JavaScript."""
    response = render(request, template, context | {"upload": upload})
    if upload.is_busy:
        response["Refresh"] = str(_REFRESH_S)
    return response
