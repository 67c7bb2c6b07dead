from django.urls import path

from pvdog.web.imports import pages
from pvdog.web.strings import views
from pvdog.web.strings.api import LayoutView, SamplesView, VerdictsView

api = [
    path("string-samples/", SamplesView.as_view(), name="api-string-samples"),
    path("systems/<uuid:system_id>/strings/", LayoutView.as_view(), name="api-string-layout"),
    path(
        "systems/<uuid:system_id>/string-diagnosis/",
        VerdictsView.as_view(),
        name="api-string-diagnosis",
    ),
]
system = [
    path("strings/", views.page, name="strings"),
    path("strings/chart.svg", views.chart, name="strings_chart"),
    path("strings/<uuid:upload_id>/", views.upload, name="string_upload"),
    path(
        "strings/<uuid:upload_id>/undo/",
        pages.undo,
        {"kind": views.KIND},
        name="undo_string_upload",
    ),
]
