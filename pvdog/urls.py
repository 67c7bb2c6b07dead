from django.urls import include, path
from django.views.i18n import set_language

from pvdog.accounts import urls as accounts
from pvdog.dashboard import urls as dashboard
from pvdog.fleet import urls as fleet
from pvdog.pages.views import healthz
from pvdog.stations import urls as stations

_operator_pages = dashboard.operator + fleet.operator + stations.operator + accounts.operator

urlpatterns = [
    *accounts.public,
    path("healthz", healthz, name="healthz"),
    path("language/", set_language, name="set_language"),
    path("o/<uuid:operator_id>/", include(_operator_pages)),
    path("my/", include("pvdog.portal.urls")),
    path("api/v1/", include("pvdog.api.urls")),
    path("demo/", include("pvdog.demo.urls")),
]

handler404 = "pvdog.api.errors.not_found"
