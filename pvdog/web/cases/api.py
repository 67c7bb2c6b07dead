from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from pvdog import actions
from pvdog.base.accounts.models import Operator
from pvdog.care.cases import services
from pvdog.care.cases.models import LONGEST_NOTE, Case, CaseState, TimelineEntry, with_timeline
from pvdog.web.api.access import author_of
from pvdog.web.api.fields import EmailField, Strict
from pvdog.web.api.views import OperatorViewSet
from pvdog.web.cases.forms import assignable
from pvdog.web.monthly.api import BySystemFilters

_STATES = "`open`, `assigned`, `visited`, `fixed` or `dismissed`."


class EntrySerializer(serializers.ModelSerializer[TimelineEntry]):
    event = serializers.CharField(help_text="Such as `found`, `fixed`, `confirmed` or `note`.")
    source = serializers.CharField(  # type: ignore[assignment]
        help_text="`owner`, `operator`, `api`, or empty for PV-DOG."
    )
    kind = serializers.CharField(source="notice.kind", allow_null=True, help_text="Of a finding.")
    details = serializers.DictField(source="notice.details", allow_null=True)
    photo_count = serializers.IntegerField(source="photos.count")

    class Meta:
        model = TimelineEntry
        fields = [
            "id", "created_at", "event", "text", "day", "kind", "details", "photo_count",
            "is_internal", "source", "author",
        ]  # fmt: skip


class CaseSerializer(serializers.ModelSerializer[Case]):
    state = serializers.CharField(help_text=_STATES)
    assignee = EmailField(source="assignee.user.email", allow_null=True)
    kinds = serializers.ListField(
        child=serializers.CharField(), help_text="The kinds of its findings that still stand."
    )
    is_confirmed = serializers.BooleanField(help_text="Later data showed that the repair worked.")
    timeline = EntrySerializer(many=True, source="entries")

    class Meta:
        model = Case
        fields = [
            "id", "system", "state", "assignee", "kinds", "repaired_on", "is_confirmed",
            "has_ended", "created_at", "closed_at", "timeline",
        ]  # fmt: skip


class CaseChangeSerializer(Strict, serializers.Serializer[Any]):
    state = serializers.ChoiceField(
        [state for state in CaseState.values if state != CaseState.ASSIGNED],
        required=False,
        help_text="`open` reopens it, as `assigned` if it has an assignee.",
    )
    assignee = EmailField(required=False, allow_null=True, help_text="A member's email address.")
    repaired_on = serializers.DateField(required=False, help_text="With `fixed`, and only then.")
    note = serializers.CharField(required=False, max_length=LONGEST_NOTE)
    note_is_internal = serializers.BooleanField(default=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if (attrs.get("state") == CaseState.FIXED) != ("repaired_on" in attrs):
            problem = _("Give the day of the repair together with the state fixed.")
            raise serializers.ValidationError({"repaired_on": problem})
        return attrs


class CaseFilters(BySystemFilters):
    state = serializers.ChoiceField(CaseState.values, required=False)
    open = serializers.BooleanField(required=False, source="closed_at__isnull")
    assignee = EmailField(required=False, source="assignee__user__email__iexact")


@extend_schema_view(list=extend_schema(parameters=[CaseFilters]))
class CaseViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, OperatorViewSet[Case]):
    """The work on each system's findings, from the oldest."""

    model = Case
    serializer_class = CaseSerializer
    filters = CaseFilters

    def rows(self, operator: Operator) -> QuerySet[Case]:
        cases = Case.objects.of(operator).select_related("assignee__user")
        return cases.prefetch_related(with_timeline(internal=True))

    @extend_schema(request=CaseChangeSerializer, responses=CaseSerializer)
    def partial_update(self, request: Request, **kwargs: Any) -> Response:
        """Assign it, move it on, or add a note. All of it is done, or none."""
        self._change(self.get_object(), self.checked(CaseChangeSerializer))
        return Response(CaseSerializer(self.get_object()).data)

    @transaction.atomic
    def _change(self, case: Case, change: dict[str, Any]) -> None:
        author, state = author_of(self.request), change.get("state")
        if state == CaseState.OPEN:
            actions.reopen_case(case, author)
        if "assignee" in change:
            email = change["assignee"]
            member = assignable(self.operator).filter(user__email__iexact=email or "").first()
            if email and not member:
                raise ValidationError({"assignee": _("No staff member has this address.")})
            actions.assign_case(case, member, author)
        if state == CaseState.VISITED:
            actions.mark_visited(case, author)
        elif state == CaseState.FIXED:
            try:
                actions.mark_fixed(case, change["repaired_on"], author)
            except ValidationError as refusal:
                raise ValidationError({"repaired_on": refusal.messages}) from None
        elif state == CaseState.DISMISSED:
            actions.dismiss_case(case, author)
        if "note" in change:
            services.add_note(case, change["note"], author, is_internal=change["note_is_internal"])
