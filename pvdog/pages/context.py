from django.conf import settings
from django.http import HttpRequest


def site(request: HttpRequest) -> dict[str, object]:
    return {"is_demo": settings.PVDOG_DEMO, "member": getattr(request, "member", None)}
