from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers

from pvdog.base.accounts.models import Operator
from pvdog.methods.forecasts.models import POWERS, Forecast, Region
from pvdog.web.api.views import OperatorViewSet
from pvdog.web.daily.serializers import DayFilters


class RegionSerializer(serializers.ModelSerializer[Region]):
    scope = serializers.CharField(help_text="`all`, `chosen` or `list`.")
    index = serializers.FloatField(
        allow_null=True, help_text="Actual over what the weather allowed, up to `checked_on`."
    )
    low_since = serializers.DateField(allow_null=True, help_text="Set while the alarm is open.")

    class Meta:
        model = Region
        fields = ["id", "name", "scope", "learns", "checked_on", "index", "low_since"]


class HalfHourSerializer(serializers.Serializer[Any]):
    time_end = serializers.DateTimeField()
    power_kw = serializers.FloatField(allow_null=True)
    p10_kw = serializers.FloatField(allow_null=True)
    p90_kw = serializers.FloatField(allow_null=True)
    snow_free_kw = serializers.FloatField(allow_null=True)
    actual_kw = serializers.FloatField(allow_null=True, help_text="Null if unknown or curtailed.")


class ScoreSerializer(serializers.Serializer[Any]):
    rmse_kw = serializers.FloatField()
    daylight_rmse_kw = serializers.FloatField()
    bias_kw = serializers.FloatField(help_text="Positive if the forecast was too high.")
    band_share = serializers.FloatField(
        allow_null=True, help_text="Of daylight actuals, those from `p10_kw` to `p90_kw`."
    )


class ForecastSerializer(serializers.ModelSerializer[Forecast]):
    is_late = serializers.BooleanField(help_text="Issued after 18:00 JST on the day before.")
    basis = serializers.CharField(
        help_text="`forecast`; `recent` if recent days' weather stood in for a missing weather "
        "forecast; or `partly`."
    )
    model_version = serializers.CharField(source="fit.model_version")
    uses_correction = serializers.BooleanField(source="fit.uses_correction")
    capacity_kw = serializers.FloatField(source="fit.capacity_kw")
    energy_kwh = serializers.FloatField()
    snow_free_kwh = serializers.FloatField()
    snow_loss = serializers.FloatField(help_text="As a share of `snow_free_kwh`.")
    snow_state = serializers.DictField(child=serializers.FloatField())
    score = ScoreSerializer(allow_null=True)
    half_hours = HalfHourSerializer(many=True)

    class Meta:
        model = Forecast
        exclude = ["id", "fit", *POWERS, "daylight", "actual_kw"]


class RegionViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, OperatorViewSet[Region]):
    """Groups of plants whose output is forecast as one sum."""

    model = Region
    serializer_class = RegionSerializer

    def rows(self, operator: Operator) -> QuerySet[Region]:
        return Region.objects.of(operator)


@extend_schema_view(list=extend_schema(parameters=[DayFilters]))
class ForecastViewSet(mixins.ListModelMixin, OperatorViewSet[Forecast]):
    """A region's days exactly as they were issued, from the newest."""

    model = Forecast
    serializer_class = ForecastSerializer
    filters = DayFilters
    ordering = ("-day",)

    def rows(self, operator: Operator) -> QuerySet[Forecast]:
        region = get_object_or_404(Region.objects.of(operator), pk=self.kwargs["region_id"])
        return Forecast.with_fit().filter(region=region)
