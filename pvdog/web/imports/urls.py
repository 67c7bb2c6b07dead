from django.urls import path

from pvdog.web.imports import pages
from pvdog.web.imports.fleet import views as fleet
from pvdog.web.imports.monitor import views as monitor

operator = [
    path("imports/", fleet.fleet_imports, name="fleet_imports"),
    path("imports/template.csv", fleet.fleet_template, name="fleet_template"),
    path("imports/<uuid:upload_id>/", fleet.fleet_import, name="fleet_import"),
    path("imports/<uuid:upload_id>/report.csv", fleet.fleet_report, name="fleet_report"),
]
system = [
    path("output/", monitor.output, name="output"),
    path("output/chart.svg", monitor.output_chart, name="output_chart"),
    path("output/<uuid:upload_id>/", monitor.upload, name="upload"),
    path("output/<uuid:upload_id>/chart.svg", monitor.upload_chart, name="upload_chart"),
    path("output/<uuid:upload_id>/undo/", pages.undo, {"kind": monitor.KIND}, name="undo_upload"),
]
