from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pvdog import actions
from pvdog.base.accounts.models import ApiKey, Operator
from pvdog.base.alerts.models import Alert
from pvdog.base.fleet.access import systems_of
from pvdog.base.fleet.models import Repair, System
from pvdog.methods.daily.models import DiagnosedDay, Diagnosis
from pvdog.web.api.access import author_of, key_of
from pvdog.web.api.views import OperatorViewSet
from pvdog.web.daily import serializers
from pvdog.web.monthly.api import BySystemFilters

_READERS = frozenset({"operator", "vendor"})


def _system(key: ApiKey, system_id: UUID) -> System:
    return get_object_or_404(systems_of(key, write=False), pk=system_id)


class DiagnosisView(APIView):
    open_to = _READERS

    @extend_schema(
        operation_id="daily_diagnosis", tags=["daily"], responses=serializers.DiagnosisSerializer
    )
    def get(self, request: Request, system_id: UUID) -> Response:
        """How far the daily diagnosis has got, and the problems, shade and direction it found."""
        system = _system(key_of(request), system_id)
        diagnosis = getattr(system, "diagnosis", None) or Diagnosis(system=system)
        return Response(serializers.DiagnosisSerializer(diagnosis).data)


@extend_schema_view(
    list=extend_schema(
        operation_id="daily_list", tags=["daily"], parameters=[serializers.DayFilters]
    )
)
class DayViewSet(mixins.ListModelMixin, OperatorViewSet[DiagnosedDay]):
    """A system's daily results, from the oldest. Late or corrected inputs replace them."""

    model = DiagnosedDay
    serializer_class = serializers.DiagnosedDaySerializer
    filters = serializers.DayFilters
    ordering = ("day",)
    open_to = _READERS

    def rows_for(self, key: ApiKey) -> QuerySet[DiagnosedDay]:
        return _system(key, self.kwargs["system_id"]).days.defer("packed")


@extend_schema_view(list=extend_schema(parameters=[serializers.AlertFilters]))
class AlertViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, OperatorViewSet[Alert]):
    """The problems that people were told of, by every method, from the oldest."""

    model = Alert
    serializer_class = serializers.AlertSerializer
    filters = serializers.AlertFilters
    open_to = _READERS

    def rows_for(self, key: ApiKey) -> QuerySet[Alert]:
        alerts = Alert.unscoped.filter(system__in=systems_of(key, write=False))
        return alerts.prefetch_related("notices")


@extend_schema_view(list=extend_schema(parameters=[BySystemFilters]))
class RepairViewSet(mixins.ListModelMixin, mixins.DestroyModelMixin, OperatorViewSet[Repair]):
    """Repairs. From its day on, the daily diagnosis learns the system's normal level anew."""

    model = Repair
    serializer_class = serializers.RepairSerializer
    filters = BySystemFilters

    def rows(self, operator: Operator) -> QuerySet[Repair]:
        return Repair.objects.of(operator)

    @extend_schema(
        request=serializers.NewRepairSerializer, responses={201: serializers.RepairSerializer}
    )
    def create(self, request: Request, **kwargs: Any) -> Response:
        """Record a repair. The same system and day again changes nothing."""
        entry = self.checked(serializers.NewRepairSerializer)
        repair = actions.record_repair(entry["system"], entry["day"], author_of(request))
        return Response(serializers.RepairSerializer(repair).data, status.HTTP_201_CREATED)

    def perform_destroy(self, repair: Repair) -> None:
        actions.withdraw_repair(repair)
