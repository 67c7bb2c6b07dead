"""The monthly check's part of a system's page, which the owner and the operator share."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from pvdog.base.accounts.authors import Author
from pvdog.base.alerts import refusals
from pvdog.base.alerts.models import Message, MessageState
from pvdog.base.fleet.models import System
from pvdog.base.pages.forms import posted, showing_errors_on
from pvdog.care.status.models import NextStep
from pvdog.methods.monthly import totals, wording
from pvdog.methods.monthly.models import MeterTotal, MonthlySummary, Reading, Verdict
from pvdog.methods.monthly.periods import Period, period_containing
from pvdog.methods.monthly.plausibility import NeedsConfirmation, Question
from pvdog.web.monthly.forms import EntryForm, MonthForm, PeriodForm, TotalForm

_MAILS_SHOWN = 10
_FORMS: dict[str, type[EntryForm]] = {"month": MonthForm, "total": TotalForm, "period": PeriodForm}
_TABS = {
    "month": gettext_lazy("By month"),
    "total": gettext_lazy("Meter total"),
    "period": gettext_lazy("By dates"),
}


@dataclass
class Panel:
    """The panel's data. The query may hold `kind` (the form), `start`, `end` and `saved`."""

    request: HttpRequest
    system: System
    questions: list[Question] = field(default_factory=list)

    tabs = _TABS

    def save(self, author: Author, page_url: str) -> HttpResponse | None:
        """Save a posted reading and redirect, or return None to show errors or questions."""
        if self.form.is_valid():
            with showing_errors_on(self.form):
                try:
                    saved = self.form.save(author, confirmed="confirmed" in self.request.POST)
                except NeedsConfirmation as unconfirmed:
                    self.questions = unconfirmed.questions
                    return None
                if saved:
                    return redirect(f"{page_url}?saved={saved[0].pk}")
                messages.success(
                    self.request,
                    _(
                        "The total is saved. Enter it again in about a month, and we will judge "
                        "the difference."
                    ),
                )
                return redirect(page_url)
        return None

    @cached_property
    def summary(self) -> MonthlySummary:
        return (
            MonthlySummary.objects.of(self.system.operator)
            .select_related("verdict")
            .get(system=self.system)
        )

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return list(
            self.system.verdicts.select_related("station")
            .prefetch_related("reading__history")
            .order_by("-end")
        )

    @cached_property
    def withdrawn(self) -> list[Reading]:
        return list(
            self.system.readings.filter(is_measured=False)
            .exclude(withdrawn_at=None)
            .prefetch_related("history")
            .order_by("-end")
        )

    @cached_property
    def meter_totals(self) -> list[MeterTotal]:
        return list(self.system.meter_totals.order_by("-day", "-created_at"))

    @property
    def owner_refusal(self) -> Message | None:
        return refusals.latest_for(self.system.owner)

    @property
    def owner_mails(self) -> QuerySet[Message]:
        # A follow-up is queued days ahead, and is usually not needed.
        was_tried = Q(attempts__gt=0) | Q(due_at__lte=timezone.now())
        mails = self.system.messages.filter(was_tried, owner=self.system.owner)
        return mails.exclude(state=MessageState.DROPPED).order_by("-created_at")[:_MAILS_SHOWN]

    @cached_property
    def just_saved(self) -> Verdict | None:
        return next((v for v in self.verdicts if str(v.pk) == self.request.GET.get("saved")), None)

    @property
    def shown(self) -> Verdict | None:
        return self.just_saved or self.summary.verdict

    @property
    def form_first(self) -> bool:
        """Whether the visitor came to enter a reading, as from a reminder that is still open."""
        query = self.request.GET
        asked = self._asked_period()
        is_reminded = asked and not any(verdict.end >= asked.end for verdict in self.verdicts)
        return bool(self.form.is_bound or "kind" in query or is_reminded)

    @property
    def is_reading_due(self) -> bool:
        """Whether there is a number to type now. A problem's own next step does not hide that."""
        is_measured = self.verdicts and self.verdicts[0].measured is not None
        is_next_step = self.system.status.next_step == NextStep.ENTER_READING
        return is_next_step or bool(self.summary.awaited and not is_measured)

    @property
    def pattern(self) -> str:
        return wording.pattern(self.verdicts)

    @cached_property
    def kind(self) -> str:
        asked = self.request.POST.get("kind") or self.request.GET.get("kind")
        return asked if asked and asked in _FORMS else self._usual_kind()

    @cached_property
    def form(self) -> EntryForm:
        asked = self._asked_period()
        is_correction = asked is not None and "kind" in self.request.GET
        if self.kind == "month":
            asked = asked or self.summary.awaited
        elif "kind" not in self.request.GET:
            asked = None  # a reminder's month says nothing of the day that a meter is read
        return _FORMS[self.kind](
            posted(self.request), system=self.system, suggested=asked, is_correction=is_correction
        )

    def _usual_kind(self) -> str:
        latest = self.verdicts[0] if self.verdicts else None
        total = totals.live_totals(self.system).last()
        if total and (latest is None or total.day >= latest.end):
            return "total"
        return form_kind(latest) if latest else "month"

    def _asked_period(self) -> Period | None:
        try:
            return Period(
                *(date.fromisoformat(self.request.GET[edge]) for edge in ("start", "end"))
            )
        except (KeyError, ValueError):
            return None


def correction_query(verdict: Verdict) -> str:
    """The query string that opens the reading's own form at its period."""
    return f"kind={form_kind(verdict)}&start={verdict.start}&end={verdict.end}"


def form_kind(verdict: Verdict) -> str:
    """The form that a reading like this one is entered in."""
    if verdict.reading.from_totals:
        return "total"
    is_whole = verdict.reading.period == period_containing(verdict.end, verdict.system.meter_day)
    return "month" if is_whole else "period"
