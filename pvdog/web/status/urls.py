from django.urls import path

from pvdog.web.status import views

system = [path("request-inspection/", views.request_inspection, name="request_inspection")]
