from django.urls import path

from pvdog.web.monthly import views

system = [
    path("", views.system_page, name="system"),
    path("chart.svg", views.chart, name="chart"),
    path("readings/<uuid:reading_id>/withdraw/", views.withdraw, name="withdraw"),
]
