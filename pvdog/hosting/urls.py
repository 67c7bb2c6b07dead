from django.urls import path

from pvdog.hosting import views

public = [
    path("readyz", views.readyz, name="readyz"),
    path("metrics", views.metrics, name="metrics"),
]
