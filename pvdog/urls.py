from typing import Any

from django.urls import include, path
from django.views.i18n import set_language

from pvdog.ops.hosting import urls as hosting
from pvdog.web.accounts import urls as accounts
from pvdog.web.cases import urls as cases
from pvdog.web.daily import urls as daily
from pvdog.web.dashboard import urls as dashboard
from pvdog.web.fleet import urls as fleet
from pvdog.web.forecasts import urls as forecasts
from pvdog.web.imports import urls as imports
from pvdog.web.inspections import urls as inspections
from pvdog.web.monthly import urls as monthly
from pvdog.web.output import urls as output
from pvdog.web.pages.views import healthz
from pvdog.web.privacy import urls as privacy
from pvdog.web.reports import urls as reports
from pvdog.web.status import urls as status
from pvdog.web.strings import urls as strings
from pvdog.web.vendors import urls as vendors
from pvdog.web.weather import urls as weather

_operator_pages = [
    *dashboard.operator,
    *fleet.operator,
    *weather.operator,
    *accounts.operator,
    *imports.operator,
    *cases.operator,
    *reports.operator,
    *privacy.operator,
    *forecasts.operator,
]
_system_pages: tuple[list[Any], str] = (
    [
        *monthly.system,
        *status.system,
        *daily.system,
        *strings.system,
        *inspections.system,
        *imports.system,
        *output.system,
        *vendors.system,
        *cases.system,
        *reports.system,
        *privacy.system,
    ],
    "system",
)

urlpatterns = [
    *accounts.public,
    *output.public,
    *hosting.public,
    path("healthz", healthz, name="healthz"),
    path("language/", set_language, name="set_language"),
    path("o/<uuid:operator_id>/", include(_operator_pages)),
    path("o/<uuid:operator_id>/systems/<uuid:system_id>/", include(_system_pages, "operator")),
    path("my/<str:token>/<uuid:system_id>/", include(_system_pages, "owner")),
    path("my/", include("pvdog.web.portal.urls")),
    path("api/v1/", include("pvdog.web.api_urls")),
    path("demo/", include("pvdog.ops.demo.urls")),
]

handler400 = "pvdog.web.api.errors.bad_request"
handler404 = "pvdog.web.api.errors.not_found"
handler500 = "pvdog.web.api.errors.server_error"
