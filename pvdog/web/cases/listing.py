"""The operator's cases: filtered, with the worst roof first, and then the longest waiting."""

from typing import Any

from django import forms
from django.db.models import Count, F, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import fold_for_search
from pvdog.care.cases.models import Case, CaseState
from pvdog.web.cases.forms import assignable

_IS_OPEN = Q(closed_at=None)
_STAGES = {
    "": (_("In progress"), _IS_OPEN),
    **{
        state.value: (state.label, _IS_OPEN & Q(state=state))
        for state in (CaseState.OPEN, CaseState.ASSIGNED, CaseState.VISITED)
    },
    "fixed": (_("Awaiting confirmation"), _IS_OPEN & Q(state=CaseState.FIXED)),
    "confirmed": (_("Recovery confirmed"), ~_IS_OPEN & Q(state=CaseState.FIXED)),
    "dismissed": (CaseState.DISMISSED.label, Q(state=CaseState.DISMISSED)),
}


class Listing(forms.Form):
    """The case list's filters. An invalid filter is ignored."""

    q = forms.CharField(required=False, max_length=100)
    stage = forms.ChoiceField(required=False, choices=[(name, name) for name in _STAGES])
    assignee = forms.ChoiceField(
        required=False, widget=forms.Select(attrs={"aria-label": _("In charge")})
    )

    def __init__(self, operator: Operator, query: Any) -> None:
        super().__init__(query)
        self._operator = operator
        self.fields["assignee"].choices = [  # type: ignore[attr-defined]
            ("", _("Anyone in charge")),
            *((str(member.pk), member.user.name) for member in assignable(operator)),
        ]
        self.is_valid()
        self.chosen_stage = self.cleaned_data.get("stage", "")

    def counts(self) -> list[tuple[str, str, int]]:
        counts = self._found().aggregate(
            **{f"n_{name}": Count("pk", filter=rule) for name, (_label, rule) in _STAGES.items()}
        )
        return [(name, str(label), counts[f"n_{name}"]) for name, (label, _rule) in _STAGES.items()]

    def cases(self) -> QuerySet[Case]:
        found = self._found().filter(_STAGES[self.chosen_stage][1])
        found = found.select_related("system__owner", "system__status", "assignee__user")
        return found.order_by(
            F("closed_at").desc(), "system__status__status_code", "created_at", "pk"
        )

    def _found(self) -> QuerySet[Case]:
        found = Case.objects.of(self._operator)
        if assignee := self.cleaned_data.get("assignee"):
            found = found.filter(assignee=assignee)
        for word in self.cleaned_data.get("q", "").split():
            found = found.filter(system__search_text__contains=fold_for_search(word))
        return found
