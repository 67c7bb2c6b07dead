from typing import Any

from django.urls import include, path
from django.views.i18n import set_language

from pvdog.accounts import urls as accounts
from pvdog.cases import urls as cases
from pvdog.daily import urls as daily
from pvdog.dashboard import urls as dashboard
from pvdog.fleet import urls as fleet
from pvdog.forecasts import urls as forecasts
from pvdog.hosting import urls as hosting
from pvdog.imports import urls as imports
from pvdog.inspections import urls as inspections
from pvdog.monthly import urls as monthly
from pvdog.output import urls as output
from pvdog.pages.views import healthz
from pvdog.privacy import urls as privacy
from pvdog.reports import urls as reports
from pvdog.stations import urls as stations
from pvdog.strings import urls as strings
from pvdog.vendors import urls as vendors

_operator_pages = [
    *dashboard.operator,
    *fleet.operator,
    *stations.operator,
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
    path("my/", include("pvdog.portal.urls")),
    path("api/v1/", include("pvdog.api.urls")),
    path("demo/", include("pvdog.demo.urls")),
]

handler400 = "pvdog.api.errors.bad_request"
handler404 = "pvdog.api.errors.not_found"
handler500 = "pvdog.api.errors.server_error"
