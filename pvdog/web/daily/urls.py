from django.urls import path
from rest_framework.routers import SimpleRouter

from pvdog.web.daily import views
from pvdog.web.daily.api import AlertViewSet, DayViewSet, DiagnosisView, RepairViewSet

_router = SimpleRouter(use_regex_path=False)
_router.register("alerts", AlertViewSet, "api-alert")
_router.register("repairs", RepairViewSet, "api-repair")
_router.register("systems/<uuid:system_id>/daily", DayViewSet, "api-daily")

api = [
    *_router.urls,
    path("systems/<uuid:system_id>/diagnosis/", DiagnosisView.as_view(), name="api-diagnosis"),
]
system = [
    path("daily/", views.page, name="daily"),
    path("daily/<slug:name>.svg", views.chart, name="daily_chart"),
    path("daily/repairs/<uuid:repair_id>/withdraw/", views.withdraw_repair, name="withdraw_repair"),
]
