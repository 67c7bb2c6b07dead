from django.urls import path

from pvdog.ops.hosting import views

public = [
    path("readyz", views.readyz, name="readyz"),
    path("metrics", views.metrics, name="metrics"),
]
