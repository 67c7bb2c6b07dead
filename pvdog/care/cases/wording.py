"""Cases in plain words, the same on the page and in the mail."""

from django.utils.translation import gettext as _

from pvdog.base.alerts.models import AlertChange, Notice
from pvdog.base.alerts.notices import causes
from pvdog.base.pages import filters
from pvdog.care.cases.models import Case, CaseState, Event, TimelineEntry
from pvdog.methods.all import ALERT_KINDS, SAFETY_KINDS


def mutable() -> dict[str, str]:
    """Labels of the subjects that can be muted: monthly causes, then non-safety alert kinds."""
    return {
        "snow": _("Snow"),
        "seasonal_shade": _("Seasonal shade"),
        "curtailment": _("Curtailment"),
        "entry_error": _("A typing slip"),
        "stopped": _("A stop"),
        "sudden_loss": _("A sudden loss"),
        "gradual_loss": _("A gradual loss"),
        "wrong_setup": _("A wrong registration"),
    } | {name: str(kind.label) for name, kind in ALERT_KINDS.items() if not kind.is_safety}


def label(subject: str) -> str:
    kind = ALERT_KINDS.get(subject)
    return str(kind.label) if kind else mutable().get(subject, subject)


def confirmation(case: Case) -> str:
    found = case.entries.filter(event=Event.FOUND)
    if set(found.values_list("notice__kind", flat=True)) == SAFETY_KINDS:
        return _("The repair is recorded, and the safety alarm has ended.")
    return _("The data after the repair shows that generation has recovered.")


def status_line(case: Case) -> str:
    if case.is_confirmed:
        return confirmation(case)
    if case.repaired_on and SAFETY_KINDS & set(case.kinds):
        text = _("Repaired on %(day)s. An infrared re-test will show whether it worked.")
        return text % {"day": filters.day(case.repaired_on)}
    if case.repaired_on:
        text = _("Repaired on %(day)s. The data from that day on will show whether it worked.")
        return text % {"day": filters.day(case.repaired_on)}
    if case.has_ended:
        return _("All the findings have ended, with no repair recorded.")
    return {
        CaseState.OPEN: _("A problem was found. Nobody is in charge of it yet."),
        CaseState.ASSIGNED: _("The person in charge is looking into it."),
        CaseState.VISITED: _("The site has been visited. No repair is recorded yet."),
        CaseState.DISMISSED: _("This case was closed without a repair."),
    }[CaseState(case.state)]


def detail(entry: TimelineEntry) -> str:
    if entry.notice:
        return _finding(entry.notice, is_over=entry.event == Event.CLEARED)
    if entry.day:
        return f"{_('First day after the repair')}: {filters.day(entry.day)}"
    return entry.text


def _finding(notice: Notice, *, is_over: bool) -> str:
    parts = [label(notice.kind)]
    if notice.change == AlertChange.RETRACTED:
        parts.append(_("The alarm is withdrawn"))
    else:
        parts += ALERT_KINDS[notice.kind].describe(notice, is_over)
    return " / ".join(parts + ([] if is_over else [label(cause) for cause in causes(notice)]))
