from typing import Any

from django.urls import path

from pvdog.privacy import views

api: list[Any] = []
operator: list[Any] = []
system = [path("privacy/", views.privacy, name="privacy")]
