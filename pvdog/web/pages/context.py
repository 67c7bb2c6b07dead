from django.conf import settings
from django.http import HttpRequest


def site(request: HttpRequest) -> dict[str, object]:
    context = {
        "is_demo": settings.PVDOG_DEMO,
        "is_offline": settings.PVDOG_SOURCES.offline,
        "uses_open_meteo": settings.PVDOG_SOURCES.open_meteo,
        "member": getattr(request, "member", None),
    }
    if visit := getattr(request, "visit", None):
        context |= {
            "visit": visit,
            "system": visit.system,
            "owner": visit.owner,
            "token": visit.token,
        }
    return context
