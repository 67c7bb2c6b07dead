from typing import Any

from django.urls import path

from pvdog.reports import views

api: list[Any] = []
operator: list[Any] = []
system = [path("report/", views.page, name="report")]
