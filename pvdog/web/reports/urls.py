from typing import Any

from django.urls import path

from pvdog.web.reports import views

api: list[Any] = []
operator = [
    path("settings/logo/", views.logo, name="logo"),
    path("settings/logo.jpg", views.logo_image, name="logo_image"),
]
system = [
    path("report/", views.page, name="report"),
    path("report/report.pdf", views.download, name="report_pdf"),
]
