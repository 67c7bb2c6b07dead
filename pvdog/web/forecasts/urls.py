from django.urls import path
from rest_framework.routers import SimpleRouter

from pvdog.web.forecasts import views
from pvdog.web.forecasts.api import ForecastViewSet, RegionViewSet

_router = SimpleRouter(use_regex_path=False)
_router.register("regions", RegionViewSet, "api-region")
_router.register("regions/<uuid:region_id>/forecasts", ForecastViewSet, "api-forecast")

api = _router.urls
operator = [
    path("regions/", views.regions, name="regions"),
    path("regions/new/", views.edit_region, name="new_region"),
    path("regions/plants/<uuid:upload_id>/", views.plants_upload, name="plants_upload"),
    path("regions/actuals/<uuid:upload_id>/", views.actuals_upload, name="actuals_upload"),
    path("regions/<uuid:region_id>/", views.region_page, name="region"),
    path("regions/<uuid:region_id>/chart.svg", views.chart, name="region_chart"),
    path("regions/<uuid:region_id>/forecast.csv", views.export, name="export_forecast"),
    path("regions/<uuid:region_id>/edit/", views.edit_region, name="edit_region"),
    path("regions/<uuid:region_id>/delete/", views.delete_region, name="delete_region"),
    path("regions/<uuid:region_id>/actuals/", views.upload_actuals, name="upload_actuals"),
    path("regions/<uuid:region_id>/actuals/delete/", views.delete_actuals, name="delete_actuals"),
]
