"""How large a request's body may be, by route."""

from typing import NamedTuple

from django.http import HttpRequest

from pvdog.web.api.json_size import Size

MB = 10**6


class SizeLimit(NamedTuple):
    body_mb: float
    items: int = 10_000  # of JSON lists, JSON objects or a logger's records; 120 modules are 1,560
    rows: int = 10_000  # JSON objects on one level

    def admits(self, size: Size) -> bool:
        is_within = max(size.items, size.objects) <= self.items and size.rows <= self.rows
        return is_within and not size.has_huge_object


_ORDINARY = SizeLimit(1)  # the longest form without a file, a marking, takes under 0.2 MB
_BATCH = SizeLimit(32, 125_000, 100_000)  # of 10,000 systems, with ECHONET Lite's long names
# Each is a little above its form's own limit, whose message says more.
_PHOTOS, _SHEET, _EXPORT = SizeLimit(64), SizeLimit(32), SizeLimit(420)

_BY_ROUTE_NAME = {
    "api-output": _BATCH,
    "api-string-samples": _BATCH,
    "pvoutput_batch": SizeLimit(2.6, 20_000),  # 10,000 statuses; under Django's limit for a form
    "case": _PHOTOS,
    "logo": _PHOTOS,
    "fleet_imports": _SHEET,
    "upload_weather": _SHEET,
    "new_region": _SHEET,
    "edit_region": _SHEET,
    "upload_actuals": _SHEET,
    "output": _EXPORT,
    "strings": _EXPORT,
    "inspections": _EXPORT,
    "api-inspection-list": _EXPORT,
}
LARGEST_BODY_MB = max(limit.body_mb for limit in _BY_ROUTE_NAME.values())


def limit_of(request: HttpRequest) -> SizeLimit:
    route_name = request.resolver_match and request.resolver_match.url_name
    return _BY_ROUTE_NAME.get(route_name or "", _ORDINARY)
