from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from pvdog.accounts.models import ApiKey, Operator
from pvdog.api.access import author_of
from pvdog.api.fields import MomentField, NumberField, OperatorRowField, Strict
from pvdog.api.views import OperatorViewSet
from pvdog.fleet.models import System
from pvdog.monthly import readings, totals
from pvdog.monthly.models import MeterTotal, Reading, ReadingChange, Status, Verdict
from pvdog.monthly.periods import Period, period_containing
from pvdog.stations.api import StationSerializer


class SystemIdField(OperatorRowField[System]):
    def rows(self, operator: Operator) -> QuerySet[System]:
        return System.objects.of(operator)


class VerdictSerializer(serializers.ModelSerializer[Verdict]):
    station = StationSerializer(allow_null=True)
    stations = serializers.DictField(
        child=serializers.CharField(), help_text="The name of each element's station."
    )
    causes = serializers.ListField(child=serializers.CharField())
    evidence = serializers.DictField(
        help_text="The figures behind the causes, such as `onset`, `size` and `yearly_rate`."
    )
    light_origins = serializers.DictField(
        child=serializers.FloatField(),
        help_text="Each origin's share of the irradiation, such as `measured` or `sunshine`.",
    )

    class Meta:
        model = Verdict
        fields = [
            "reading",
            "system",
            "start",
            "end",
            "actual_kwh",
            "measured",
            "curtailed_kwh",
            "expected_kwh",
            "index",
            "status",
            "reason",
            "causes",
            "snow_share",
            "is_snow",
            "is_shade",
            "is_weather_suspect",
            "evidence",
            "usual_index",
            "usual_low",
            "usual_high",
            "surprise",
            "lost_kwh",
            "alarm_below",
            "station",
            "station_distance_km",
            "stations",
            "coverage",
            "filled",
            "light_origins",
            "model_version",
            "judged_at",
            "is_brief",
            "is_stale",
        ]


class ReadingChangeSerializer(serializers.ModelSerializer[ReadingChange]):
    class Meta:
        model = ReadingChange
        fields = ["action", "kwh", "source", "author", "created_at"]


class ReadingSerializer(serializers.ModelSerializer[Reading]):
    verdict = VerdictSerializer()
    history = ReadingChangeSerializer(many=True)

    class Meta:
        model = Reading
        fields = [
            "id",
            "system",
            "start",
            "end",
            "kwh",
            "from_totals",
            "is_measured",
            "verdict",
            "history",
        ]


class MeterTotalSerializer(serializers.ModelSerializer[MeterTotal]):
    class Meta:
        model = MeterTotal
        fields = ["id", "system", "day", "total_kwh", "source", "author", "created_at"]


class DerivedReadingsSerializer(serializers.Serializer[Any]):
    readings = ReadingSerializer(
        many=True, help_text="Those that this total made or changed; none for a first total."
    )


class _EntrySerializer(Strict, serializers.Serializer[Any]):
    system = SystemIdField()
    confirmed = serializers.BooleanField(
        default=False, help_text="Save it even if it would be questioned with a 409."
    )


class NewReadingSerializer(_EntrySerializer):
    month = serializers.RegexField(
        r"^(19|20)[0-9]{2}-(0[1-9]|1[0-2])$",
        required=False,
        help_text="A calendar month, such as 2025-01; or give `start` and `end`.",
    )
    start = serializers.DateField(required=False)
    end = serializers.DateField(required=False, help_text="Included in the period.")
    kwh = NumberField(min_value=0, max_value=readings.MAX_KWH)

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        given = {name: values.pop(name) for name in ("month", "start", "end") if name in values}
        if set(given) == {"month"}:
            first_day = serializers.DateField().to_internal_value(f"{given['month']}-01")
            return values | {"period": period_containing(first_day, None)}
        if set(given) == {"start", "end"}:
            return values | {"period": Period(**given)}
        raise serializers.ValidationError(_("Give either month, or both start and end."))


class NewMeterTotalSerializer(_EntrySerializer):
    day = serializers.DateField()
    total_kwh = NumberField(min_value=0, max_value=readings.MAX_KWH)


class BySystemFilters(Strict, serializers.Serializer[Any]):
    system = serializers.UUIDField(required=False)


class VerdictFilters(BySystemFilters):
    status = serializers.ChoiceField(Status.choices, required=False)
    ends_from = serializers.DateField(required=False, source="end__gte")
    judged_since = MomentField(required=False, source="judged_at__gte")


def _entry(serializer: type[_EntrySerializer], request: Request) -> dict[str, Any]:
    entry = serializer(data=request.data, context={"request": request})
    entry.is_valid(raise_exception=True)
    return {**entry.validated_data, "author": author_of(request)}


@extend_schema_view(list=extend_schema(parameters=[BySystemFilters]))
class ReadingViewSet(
    mixins.ListModelMixin,
    mixins.RetrieveModelMixin,
    mixins.DestroyModelMixin,
    OperatorViewSet[Reading],
):
    """Energy generated in a period. Deleting withdraws an entered reading, keeping its history."""

    model = Reading
    serializer_class = ReadingSerializer
    filters = BySystemFilters

    def rows(self, operator: Operator) -> QuerySet[Reading]:
        live = Reading.objects.of(operator).filter(withdrawn_at=None)
        return live.select_related("verdict__station").prefetch_related("history")

    @extend_schema(request=NewReadingSerializer, responses={201: ReadingSerializer})
    def create(self, request: Request) -> Response:
        """Enter a reading and get its verdict. The same period again corrects it."""
        reading = readings.record_reading(**_entry(NewReadingSerializer, request))
        return Response(
            ReadingSerializer(self.get_queryset().get(pk=reading.pk)).data, status.HTTP_201_CREATED
        )

    def perform_destroy(self, reading: Reading) -> None:
        readings.withdraw_reading(reading, author_of(self.request))


@extend_schema_view(list=extend_schema(parameters=[BySystemFilters]))
class MeterTotalViewSet(
    mixins.ListModelMixin, mixins.DestroyModelMixin, OperatorViewSet[MeterTotal]
):
    """The meter's lifetime totals. The difference between two is a reading."""

    model = MeterTotal
    serializer_class = MeterTotalSerializer
    filters = BySystemFilters

    def rows(self, operator: Operator) -> QuerySet[MeterTotal]:
        return MeterTotal.objects.of(operator).filter(withdrawn_at=None)

    def perform_destroy(self, total: MeterTotal) -> None:
        totals.withdraw_total(total, author_of(self.request))

    @extend_schema(request=NewMeterTotalSerializer, responses={201: DerivedReadingsSerializer})
    def create(self, request: Request) -> Response:
        """Enter the total at the end of a day. The same day again corrects it."""
        derived = totals.record_total(**_entry(NewMeterTotalSerializer, request))
        judged = (
            Reading.objects.of(self.operator)
            .filter(pk__in=[reading.pk for reading in derived])
            .order_by("end")
        )
        return Response(
            DerivedReadingsSerializer({"readings": judged}).data, status.HTTP_201_CREATED
        )


@extend_schema_view(list=extend_schema(parameters=[VerdictFilters]))
class VerdictViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, OperatorViewSet[Verdict]):
    """One verdict per reading, under the reading's id."""

    model = Verdict
    serializer_class = VerdictSerializer
    filters = VerdictFilters
    ordering = ("reading_id",)
    open_to = {"operator", "vendor"}

    def rows_for(self, key: ApiKey) -> QuerySet[Verdict]:
        return Verdict.objects.filter(system__in=key.systems(write=False)).select_related("station")
