from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers

from pvdog.base.accounts.models import Operator
from pvdog.base.stations.models import Station
from pvdog.web.api.fields import OperatorRowField, Strict
from pvdog.web.api.views import OperatorViewSet


class StationIdField(OperatorRowField[Station]):
    def rows(self, operator: Operator) -> QuerySet[Station]:
        return Station.objects.visible_to(operator.pk)


class StationSerializer(serializers.ModelSerializer[Station]):
    class Meta:
        model = Station
        fields = [
            "id",
            "name",
            "name_en",
            "area",
            "latitude",
            "longitude",
            "elevation_m",
            "sunshine",
            "measures_irradiance",
            "measures_snow",
            "opened_on",
            "closed_on",
            "is_simulated",
        ]


class StationFilters(Strict, serializers.Serializer[Any]):
    name = serializers.CharField(required=False)


@extend_schema_view(list=extend_schema(parameters=[StationFilters]))
class StationViewSet(mixins.ListModelMixin, OperatorViewSet[Station]):
    """The weather stations that a system can be pinned to."""

    model = Station
    serializer_class = StationSerializer
    filters = StationFilters
    ordering = ("pk",)

    def rows(self, operator: Operator) -> QuerySet[Station]:
        return Station.objects.visible_to(operator.pk)
