from django.urls import path
from rest_framework.routers import SimpleRouter

from pvdog.web.cases import views
from pvdog.web.cases.api import CaseViewSet

_router = SimpleRouter(use_regex_path=False)
_router.register("cases", CaseViewSet, "api-case")

api = _router.urls
operator = [path("cases/", views.case_list, name="cases")]
system = [
    path("case/", views.page, name="case"),
    path("case/photos/<uuid:photo_id>.jpg", views.photo, name="case_photo"),
    path("case/photos/<uuid:photo_id>/delete/", views.delete_photo, name="delete_case_photo"),
    path("case/mutes/<uuid:mute_id>/end/", views.lift_mute, name="lift_mute"),
]
