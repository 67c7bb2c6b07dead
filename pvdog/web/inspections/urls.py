from django.urls import include, path
from rest_framework.routers import SimpleRouter

from pvdog.web.inspections import views
from pvdog.web.inspections.api import InspectionViewSet, PlanView

_router = SimpleRouter(use_regex_path=False)
_router.register("inspections", InspectionViewSet, "api-inspection")

_one = [
    path("", views.inspection, name="inspection"),
    path("mark/", views.mark, name="mark_inspection"),
    path("conditions/", views.conditions, name="inspection_conditions"),
    path("close/", views.close, name="close_inspection"),
    path("delete/", views.delete, name="delete_inspection"),
    path("<slug:kind>/<int:number>.png", views.picture, name="inspection_picture"),
    path("curves.svg", views.curves, name="inspection_curves"),
    path("report.pdf", views.pdf, name="inspection_pdf"),
]

api = [*_router.urls, path("inspection-plan/", PlanView.as_view(), name="api-inspection-plan")]
system = [
    path("inspections/", views.page, name="inspections"),
    path("inspections/plan/", views.plan, name="inspection_plan"),
    path("inspections/colours.png", views.colours, name="inspection_colours"),
    path("inspections/<uuid:inspection_id>/", include(_one)),
]
