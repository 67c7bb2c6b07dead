"""A roof's stored status, in the words that its pages and mails use."""

from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pvdog.base.fleet.access import systems_of
from pvdog.care.cases.models import Case, CaseState
from pvdog.care.status import wording
from pvdog.care.status.models import Loss, NextStep, RoofStatus, StatusCode
from pvdog.care.status.weighing import SetAside
from pvdog.methods.findings import Topic
from pvdog.web.api.access import key_of
from pvdog.web.api.fields import one_of

STATUSES = f"Worst first. {one_of(code.slug for code in StatusCode)}"
_SHARE = "Actual over what the weather allowed, from `start` to `end`."


class StatusFindingSerializer(serializers.Serializer[dict[str, Any]]):
    method = serializers.CharField(help_text="Such as `monthly` or `daily`.")
    kind = serializers.SerializerMethodField(help_text="Of its alert, if it has one.")
    topic = serializers.CharField()
    status = serializers.CharField(help_text="The status that it would give by itself.")
    since = serializers.DateField(help_text="When it began.")
    start = serializers.DateField(help_text="The first day of the data that shows it.")
    end = serializers.DateField()
    share = serializers.FloatField(allow_null=True, help_text=_SHARE)
    causes = serializers.ListField(child=serializers.CharField())
    set_aside = serializers.SerializerMethodField(
        help_text=f"Why it does not count, or null if it does. {one_of(SetAside)}"
    )
    sentence = serializers.SerializerMethodField()

    def get_kind(self, finding: dict[str, Any]) -> str | None:
        return finding["kind"] or None

    def get_set_aside(self, finding: dict[str, Any]) -> str | None:
        return finding["set_aside"] or None

    def get_sentence(self, finding: dict[str, Any]) -> str:
        status = self.context["status"]
        if finding is status.findings[0] and finding["topic"] == status.topic:
            return wording.sentence(status)
        return wording.about_finding(finding)


class StatusCaseSerializer(serializers.ModelSerializer[Case]):
    """Vendors read this too, so it has no names and no notes."""

    state = serializers.CharField(help_text=one_of(CaseState.values))

    class Meta:
        model = Case
        fields = ["id", "state", "repaired_on", "failed_repair_on", "created_at", "closed_at"]


class LossSerializer(serializers.Serializer[Loss]):
    """The present problem's. The yen are null for a vendor, as they would give the tariff away."""

    kwh = serializers.FloatField(source="lost_kwh", help_text="So far.")
    yen = serializers.FloatField(source="lost_yen", allow_null=True)
    kwh_per_year = serializers.FloatField(source="lost_kwh_per_year", help_text="If it lasts.")
    yen_per_year = serializers.FloatField(source="lost_yen_per_year", allow_null=True)

    def to_representation(self, loss: Loss) -> dict[str, Any]:
        hidden = ["yen", "yen_per_year"] if key_of(self.context["request"]).vendor_id else []
        return super().to_representation(loss) | dict.fromkeys(hidden)


class RoofStatusSerializer(serializers.Serializer[RoofStatus]):
    """Its words are plain text, in the language that `Accept-Language` asks for."""

    status = serializers.CharField(source="code.slug", help_text=STATUSES)
    since = serializers.DateField()
    topic = serializers.CharField(help_text=f"What the headline says. {one_of(Topic.values)}")
    headline = serializers.SerializerMethodField()
    sentence = serializers.SerializerMethodField()
    reasons = serializers.SerializerMethodField(
        help_text="Why this is the status, where a figure or a method might suggest another."
    )
    next_step = serializers.SerializerMethodField(help_text="What the owner should do.")
    next_action = serializers.CharField(source="next_step", help_text=one_of(NextStep.values))
    share = serializers.FloatField(allow_null=True, help_text=_SHARE)
    start = serializers.DateField(allow_null=True)
    end = serializers.DateField(allow_null=True)
    loss = LossSerializer()
    findings = StatusFindingSerializer(
        many=True, help_text="All but the sound ones, worst first. Those set aside come last."
    )
    case = serializers.SerializerMethodField(
        help_text="The open case, or the dismissed one while its problem lasts."
    )

    def get_headline(self, status: RoofStatus) -> str:
        return wording.headline(status)

    def get_sentence(self, status: RoofStatus) -> str:
        return wording.sentence(status)

    def get_reasons(self, status: RoofStatus) -> list[str]:
        return wording.reasons(status, status.system.operator.alarm_below)

    def get_next_step(self, status: RoofStatus) -> str:
        return wording.next_step(status)

    @extend_schema_field(StatusCaseSerializer(allow_null=True))
    def get_case(self, status: RoofStatus) -> dict[str, Any] | None:
        case = status.system.cases.order_by("created_at").last()
        if case is None:
            return None
        is_left = case.state == CaseState.DISMISSED and not case.has_ended
        is_present = case.closed_at is None or (is_left and status.code.is_problem)
        return StatusCaseSerializer(case).data if is_present else None


class StatusView(APIView):
    open_to = frozenset({"operator", "vendor"})

    @extend_schema(operation_id="systems_status", tags=["systems"], responses=RoofStatusSerializer)
    def get(self, request: Request, system_id: UUID) -> Response:
        """The one answer about a roof, from all its findings, its case and its repairs."""
        systems = systems_of(key_of(request), write=False).select_related("status", "operator")
        status = get_object_or_404(systems, pk=system_id).status
        context = {"request": request, "status": status}
        return Response(RoofStatusSerializer(status, context=context).data)
