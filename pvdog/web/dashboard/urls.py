from django.urls import path

from pvdog.web.dashboard import views

operator = [
    path("", views.dashboard, name="dashboard"),
    path("systems.csv", views.export_fleet, name="export_fleet"),
    path("verdicts.csv", views.export_verdicts, name="export_verdicts"),
    path("systems/<uuid:system_id>/verdicts.csv", views.export_verdicts, name="export_system"),
]
