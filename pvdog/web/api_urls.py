"""The REST API's routes."""

from django.urls import path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from pvdog.web.cases import urls as cases
from pvdog.web.daily import urls as daily
from pvdog.web.fleet.api import PlaceViewSet, SystemViewSet
from pvdog.web.forecasts import urls as forecasts
from pvdog.web.inspections import urls as inspections
from pvdog.web.monthly.api import MeterTotalViewSet, ReadingViewSet, VerdictViewSet
from pvdog.web.output import urls as output
from pvdog.web.stations.api import StationViewSet
from pvdog.web.status.api import StatusView
from pvdog.web.strings import urls as strings
from pvdog.web.vendors import urls as vendors

_router = SimpleRouter(use_regex_path=False)
_router.register("systems", SystemViewSet, "api-system")
_router.register("readings", ReadingViewSet, "api-reading")
_router.register("meter-totals", MeterTotalViewSet, "api-meter-total")
_router.register("verdicts", VerdictViewSet, "api-verdict")
_router.register("stations", StationViewSet, "api-station")
_router.register("places", PlaceViewSet, "api-place")

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="api-docs"), name="api-root"),
    path("schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path(
        "docs/",
        SpectacularSwaggerSplitView.as_view(url_name="api-schema", template_name="api_docs.html"),
        name="api-docs",
    ),
    *_router.urls,
    path("systems/<uuid:system_id>/status/", StatusView.as_view(), name="api-status"),
    *daily.api,
    *strings.api,
    *inspections.api,
    *forecasts.api,
    *output.api,
    *vendors.api,
    *cases.api,
]
