from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import REGISTRY, generate_latest

from pvdog.ops.hosting import readiness
from pvdog.ops.hosting.metrics import ServiceCollector

_PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"


@require_safe
@never_cache
def readyz(request: HttpRequest) -> JsonResponse:
    checks = readiness.check()
    is_ready = all(checks.values())
    reply = {"status": "ok" if is_ready else "not ready", **checks}
    return JsonResponse(reply, status=200 if is_ready else 503)


@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.PVDOG_METRICS_TOKEN:
        raise Http404
    given = request.headers.get("Authorization", "")
    if not constant_time_compare(given, f"Bearer {settings.PVDOG_METRICS_TOKEN}"):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    text = generate_latest(ServiceCollector()) + generate_latest(REGISTRY)
    return HttpResponse(text, content_type=_PROMETHEUS_TEXT)
