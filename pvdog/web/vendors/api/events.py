"""The webhooks' bodies as OpenAPI describes them. `delivery` does the sending."""

from typing import Any

from drf_spectacular.utils import OpenApiCallback, OpenApiResponse, extend_schema, inline_serializer
from rest_framework import serializers

from pvdog.base.alerts.models import AlertChange
from pvdog.care.vendors import grant_events
from pvdog.care.vendors.delivery import STATUS_CHANGED
from pvdog.care.vendors.webhooks import TEST
from pvdog.methods.daily.models import Episode, Kind
from pvdog.methods.inspections.models import ALERT_KIND as OPEN_BYPASS
from pvdog.methods.monthly.alerting import DETAIL_FIELDS
from pvdog.methods.strings.models import ALERT_KIND as STRING_FAULT
from pvdog.web.api.fields import one_of
from pvdog.web.monthly.api import VerdictSerializer
from pvdog.web.status.api import STATUSES
from pvdog.web.strings.serializers import StringVerdictSerializer


class MonthlyDetailsSerializer(VerdictSerializer):
    """The verdict as it was announced. Empty if an alert is retracted and no verdict is left."""

    status = serializers.CharField(help_text="As in a verdict.")
    reason = serializers.CharField(allow_blank=True, help_text="Why the status is `unknown`.")
    is_repeat = serializers.BooleanField(help_text="Another webhook tells of the same verdict.")

    class Meta(VerdictSerializer.Meta):
        fields = [*DETAIL_FIELDS, "is_repeat"]

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for field in fields.values():
            field.required = False
        return fields


class DailyDetailsSerializer(serializers.ModelSerializer[Episode]):
    """The episode as it was announced."""

    class Meta:
        model = Episode
        exclude = ["id", "system", "kind"]


class FaultyStringSerializer(StringVerdictSerializer):
    class Meta(StringVerdictSerializer.Meta):
        fields = [f for f in StringVerdictSerializer.Meta.fields if f not in ("status", "reason")]


class StringFaultDetailsSerializer(serializers.Serializer[Any]):
    start = serializers.DateField(allow_null=True, help_text="The first of the judged days.")
    found_on = serializers.DateField()
    ended_on = serializers.DateField(allow_null=True, help_text="Null while it lasts.")
    is_reset = serializers.BooleanField(help_text="Rewiring ended it, not the data.")
    strings = FaultyStringSerializer(many=True)


class OpenClusterSerializer(serializers.Serializer[Any]):
    inspection = serializers.UUIDField()
    name = serializers.CharField(help_text="The module's name and the cluster's number: `M1-2`.")


class OpenBypassDetailsSerializer(serializers.Serializer[Any]):
    clusters = OpenClusterSerializer(many=True)
    is_closed_by_operator = serializers.BooleanField(
        required=False, help_text="Once it has ended: it was closed without a re-test."
    )


class StatusDetailsSerializer(serializers.Serializer[Any]):
    status = serializers.CharField(help_text=STATUSES)
    previous = serializers.CharField(help_text="The status before it.")
    since = serializers.DateField()
    topic = serializers.CharField(help_text="As in the system's status.")


class GrantStartedDetailsSerializer(serializers.Serializer[Any]):
    granted_at = serializers.DateTimeField(help_text="Tells one grant of a system from the next.")


class GrantEndedDetailsSerializer(GrantStartedDetailsSerializer):
    reason = serializers.CharField(help_text=one_of(grant_events.EndReason))


_DETAILS: dict[type[serializers.Serializer[Any]], list[str]] = {
    MonthlyDetailsSerializer: ["monthly.result", "monthly.watch"],
    DailyDetailsSerializer: [kind.alert_kind for kind in Kind],
    StringFaultDetailsSerializer: [STRING_FAULT],
    OpenBypassDetailsSerializer: [OPEN_BYPASS],
    StatusDetailsSerializer: [STATUS_CHANGED],
    GrantStartedDetailsSerializer: [grant_events.STARTED],
    GrantEndedDetailsSerializer: [grant_events.ENDED],
}


def callbacks() -> list[OpenApiCallback]:
    """An OpenAPI callback for each type of webhook."""
    bodies = {TEST: _event("Test", serializers.DictField(help_text="Empty."))}
    for details, kinds in _DETAILS.items():
        name = details.__name__.removesuffix("DetailsSerializer")
        bodies |= dict.fromkeys(kinds, _event(name, _data(name, details())))
    taken = {"2XX": OpenApiResponse(description="Taken. The reply's body is not read.")}
    return [
        OpenApiCallback(kind, "{$request.body#/url}", extend_schema(request=body, responses=taken))
        for kind, body in bodies.items()
    ]


def _event(name: str, data: Any) -> Any:
    fields = {
        "type": serializers.CharField(),
        "timestamp": serializers.DateTimeField(help_text="When it happened."),
        "data": data,
    }
    return inline_serializer(f"{name}Event", fields)


def _data(name: str, details: Any) -> Any:
    fields = {
        "system": serializers.UUIDField(),
        "reference": serializers.CharField(
            allow_blank=True, help_text="The grant's. Empty once the household's data is erased."
        ),
        "change": serializers.CharField(help_text=one_of(AlertChange.values)),
        "alert": serializers.UUIDField(allow_null=True),
        "details": details,
    }
    return inline_serializer(f"{name}EventData", fields)
