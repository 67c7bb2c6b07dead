from typing import Any

from django.http import HttpResponse
from django.urls import path

public: list[Any] = []
operator: list[Any] = []
api: list[Any] = []
system = [path("connections/", lambda request, **kw: HttpResponse(), name="connections")]
