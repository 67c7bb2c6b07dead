from dataclasses import asdict
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from diagnostics.thermal.plan import MAX_CELL_REVERSE_V
from pvdog import actions
from pvdog.base.accounts.models import Operator
from pvdog.formats import thermal_plan_words
from pvdog.methods.inspections import services
from pvdog.methods.inspections.models import Inspection, to_outline
from pvdog.methods.inspections.report import download
from pvdog.web.api.access import author_of
from pvdog.web.api.views import OperatorViewSet
from pvdog.web.inspections import serializers
from pvdog.web.inspections.forms import make_plan
from pvdog.web.inspections.serializers import InspectionSerializer
from pvdog.web.monthly.api import BySystemFilters


@extend_schema_view(list=extend_schema(parameters=[BySystemFilters]))
class InspectionViewSet(
    mixins.ListModelMixin,
    mixins.RetrieveModelMixin,
    mixins.DestroyModelMixin,
    OperatorViewSet[Inspection],
):
    """Infrared inspections. Deleting one withdraws an alarm that rests on it."""

    model = Inspection
    serializer_class = InspectionSerializer
    filters = BySystemFilters

    def rows(self, operator: Operator) -> QuerySet[Inspection]:
        rows = Inspection.objects.of(operator)
        return rows.defer("traces") if self.action == "list" else rows

    def get_parsers(self) -> list[Any]:
        is_upload = not self.detail and getattr(self.request, "method", None) == "POST"
        return [MultiPartParser()] if is_upload else super().get_parsers()

    @extend_schema(
        request={"multipart/form-data": serializers.NewInspectionSerializer},
        responses={202: InspectionSerializer},
    )
    def create(self, request: Request) -> Response:
        """Upload a recording. Poll it until `stage` is `marking`, or `unreadable` with `error`."""
        values = self.checked(serializers.NewInspectionSerializer)
        inspection = services.receive(author=author_of(request), **values)
        return Response(InspectionSerializer(inspection).data, status.HTTP_202_ACCEPTED)

    @extend_schema(
        request=serializers.InspectionConditionsSerializer, responses=InspectionSerializer
    )
    def partial_update(self, request: Request, **kwargs: Any) -> Response:
        """Correct the conditions. It is then read or analysed again."""
        inspection = self.get_object()
        services.correct(inspection, **self.checked(serializers.InspectionConditionsSerializer))
        return Response(InspectionSerializer(inspection).data)

    def perform_destroy(self, instance: Inspection) -> None:
        actions.delete_inspection(instance)

    @extend_schema(request=serializers.MarkingSerializer, responses={202: InspectionSerializer})
    @action(["PUT"], detail=True)
    def modules(self, request: Request, **kwargs: Any) -> Response:
        """Mark the modules on the first frame. Poll it until `stage` is no longer `analysing`."""
        inspection = self.get_object()
        modules = self.checked(serializers.MarkingSerializer)["modules"]
        services.mark(inspection, [to_outline(values) for values in modules])
        return Response(InspectionSerializer(inspection).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None, responses=InspectionSerializer)
    @action(["POST"], detail=True)
    def close(self, request: Request, **kwargs: Any) -> Response:
        """Close its alarm without a re-test, since the modules were dealt with."""
        actions.close_safety_alarm(inspection := self.get_object())
        return Response(InspectionSerializer(inspection).data)

    @extend_schema(responses={(200, "application/pdf"): bytes})
    @action(["GET"], detail=True)
    def pdf(self, request: Request, **kwargs: Any) -> HttpResponse:
        """The report. 404 until there is a result."""
        return download(self.get_object())

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """Serve the PDF whatever the Accept header says, with errors still in JSON."""
        return super().perform_content_negotiation(request, force or self.action == "pdf")


class PlanView(APIView):
    @extend_schema(
        operation_id="inspections_plan",
        tags=["inspections"],
        parameters=[serializers.InspectionPlanQuerySerializer],
        responses=serializers.InspectionPlanSerializer,
    )
    def get(self, request: Request) -> Response:
        """What to set for a test, for qualified people. 400 `past_cell_limit` refuses a plan."""
        query = serializers.InspectionPlanQuerySerializer(data=request.query_params.dict())
        query.is_valid(raise_exception=True)
        plan = make_plan(query.validated_data)
        sheet = thermal_plan_words.describe(plan, gettext)
        values = asdict(plan) | asdict(sheet) | {"cell_limit_v": MAX_CELL_REVERSE_V}
        return Response(serializers.InspectionPlanSerializer(values).data)
