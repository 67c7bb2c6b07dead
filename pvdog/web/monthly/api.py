from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import exceptions, mixins, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from pvdog import actions
from pvdog.base.accounts.authors import Author
from pvdog.base.accounts.models import ApiKey
from pvdog.base.fleet.access import systems_of
from pvdog.base.fleet.models import System
from pvdog.intake.fetching.delays import Delay, Delays
from pvdog.methods.monthly import readings, totals
from pvdog.methods.monthly.models import MeterTotal, Reading, ReadingChange, Verdict, VerdictStatus
from pvdog.methods.monthly.periods import Period, period_containing
from pvdog.web.api.access import author_of, key_of
from pvdog.web.api.fields import MomentField, NumberField, OperatorRowField, Strict
from pvdog.web.api.views import OperatorViewSet
from pvdog.web.stations.api import StationSerializer

_Entry = TypeVar("_Entry", Reading, MeterTotal)


class SystemIdField(OperatorRowField[System]):
    """A system that the key may write to: its operator's, or one granted to its vendor."""

    def get_queryset(self) -> QuerySet[System]:
        return systems_of(key_of(self.context["request"]), write=True)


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
    waiting_because = serializers.SerializerMethodField(
        help_text="Why the weather has not arrived, while `reason` is `waiting_for_weather`."
    )

    @extend_schema_field(serializers.ChoiceField(Delay.choices, allow_null=True))
    def get_waiting_because(self, verdict: Verdict) -> Delay | None:
        return self._delays.of(verdict.system, verdict.end) if verdict.is_waiting else None

    @cached_property
    def _delays(self) -> Delays:
        return Delays()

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
            "waiting_because",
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
        extra_kwargs = {"surprise": {"source": "residual"}}


class ReadingChangeSerializer(serializers.ModelSerializer[ReadingChange]):
    class Meta:
        model = ReadingChange
        fields = ["action", "kwh", "source", "author", "created_at"]

    def to_representation(self, change: ReadingChange) -> dict[str, Any]:
        """Hide from a vendor the names of the owner and the operator's staff."""
        request = self.context["request"]
        is_hidden = key_of(request).vendor and not _is_by(author_of(request), change)
        return super().to_representation(change) | ({"author": ""} if is_hidden else {})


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
    id = serializers.UUIDField(help_text="The meter total's.")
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
    status = serializers.ChoiceField(VerdictStatus.choices, required=False)
    ends_from = serializers.DateField(required=False, source="end__gte")
    judged_since = MomentField(required=False, source="judged_at__gte")


def _is_by(author: Author, entry: ReadingChange | MeterTotal) -> bool:
    return (entry.source, entry.author) == (author.source, author.name)


class _EntryViewSet(OperatorViewSet[_Entry]):
    """A vendor may enter numbers for its granted systems, and withdraw its own."""

    filters = BySystemFilters

    @property
    def open_to(self) -> set[str]:
        return {"operator", "vendor"} if self.action in ("create", "destroy") else {"operator"}

    def rows_for(self, key: ApiKey) -> QuerySet[_Entry]:
        if key.operator:
            return self.model.objects.of(key.operator).filter(withdrawn_at=None)
        granted = systems_of(key, write=False)
        return self.model.unscoped.filter(system__in=granted, withdrawn_at=None)

    def check_may_withdraw(self, entries: Iterable[ReadingChange | MeterTotal]) -> None:
        author = author_of(self.request)
        if key_of(self.request).vendor and not all(_is_by(author, entry) for entry in entries):
            raise exceptions.PermissionDenied(
                _("A vendor can withdraw only what it alone entered.")
            )


@extend_schema_view(list=extend_schema(parameters=[BySystemFilters]))
class ReadingViewSet(
    mixins.ListModelMixin,
    mixins.RetrieveModelMixin,
    mixins.DestroyModelMixin,
    _EntryViewSet[Reading],
):
    """Energy generated in a period. Deleting withdraws an entered reading, keeping its history."""

    model = Reading
    serializer_class = ReadingSerializer

    def rows_for(self, key: ApiKey) -> QuerySet[Reading]:
        rows = super().rows_for(key).select_related("verdict__station", "verdict__system")
        return rows.prefetch_related("history")

    @extend_schema(request=NewReadingSerializer, responses={201: ReadingSerializer})
    def create(self, request: Request) -> Response:
        """Enter a reading and get its verdict. The same period again corrects it."""
        entry = self.checked(NewReadingSerializer)
        reading = actions.record_reading(author=author_of(request), **entry)
        judged = self.get_queryset().get(pk=reading.pk)
        return Response(self.get_serializer(judged).data, status.HTTP_201_CREATED)

    def perform_destroy(self, reading: Reading) -> None:
        self.check_may_withdraw(reading.history.all())
        actions.withdraw_reading(reading, author_of(self.request))


@extend_schema_view(list=extend_schema(parameters=[BySystemFilters]))
class MeterTotalViewSet(mixins.ListModelMixin, mixins.DestroyModelMixin, _EntryViewSet[MeterTotal]):
    """The meter's lifetime totals. The difference between two is a reading."""

    model = MeterTotal
    serializer_class = MeterTotalSerializer

    def perform_destroy(self, total: MeterTotal) -> None:
        self.check_may_withdraw(total.system.meter_totals.filter(day=total.day))
        actions.withdraw_total(total, author_of(self.request))

    @extend_schema(request=NewMeterTotalSerializer, responses={201: DerivedReadingsSerializer})
    def create(self, request: Request) -> Response:
        """Enter the total at the end of a day. The same day again corrects it."""
        entry = self.checked(NewMeterTotalSerializer)
        system = entry["system"]
        with transaction.atomic():  # the system stays locked until the total has been read back
            derived = actions.record_total(author=author_of(request), **entry)
            total = totals.live_totals(system).get(day=entry["day"])
        judged = readings.live_readings(system).filter(pk__in=[reading.pk for reading in derived])
        reply = {"id": total.pk, "readings": judged.order_by("end")}
        return Response(
            DerivedReadingsSerializer(reply, context={"request": request}).data,
            status.HTTP_201_CREATED,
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
        return Verdict.unscoped.filter(system__in=systems_of(key, write=False)).select_related(
            "station", "system"
        )
