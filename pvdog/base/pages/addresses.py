from django.conf import settings
from django.urls import reverse


def absolute_url(name: str, *args: object) -> str:
    """The route's URL under `PVDOG_BASE_URL`, never under a request's Host header."""
    return settings.PVDOG_BASE_URL + reverse(name, args=args)
