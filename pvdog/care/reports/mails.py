"""The owner's yearly report, as a link, and the operator's weekly digest."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import TypeVar

from django.utils.translation import gettext as _

from pvdog.base.accounts import links
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import Message, Notice
from pvdog.base.alerts.notices import causes
from pvdog.base.alerts.owner_link import owner_link_note
from pvdog.base.pages import filters
from pvdog.base.pages.addresses import absolute_url
from pvdog.care.cases import wording as case_wording
from pvdog.care.cases.models import Case
from pvdog.care.reports import schedule
from pvdog.care.reports.digest import WATCH, Week
from pvdog.care.reports.record import ReportRecord
from pvdog.care.reports.wording import headline_facts, loss_facts, title
from pvdog.methods.daily.wording import share
from pvdog.methods.monthly.models import MonthlySummary
from pvdog.methods.strings import wording as strings

_MOST_LINES = 10  # under each heading

_Row = TypeVar("_Row")


def _yearly(message: Message) -> Letter | None:
    system, owner, year = message.system, message.owner, message.details["year"]
    assert system is not None and owner is not None
    record = ReportRecord(system, year)
    if not (system.is_active and system.owner == owner and record.verdicts):
        return None
    url = absolute_url("owner:report_pdf", links.OWNER_PAGES.token(owner), system.pk)
    opening = _(
        "The report on %(system)s for %(year)s is ready. Please keep it: it can support a "
        "warranty claim."
    )
    simulated = [_("Weather: simulated, not observed.")] if record.is_simulated else []
    return Letter(
        subject=title(year),
        paragraphs=[opening % {"system": system.name, "year": year}],
        facts=headline_facts(record.verdicts),
        button=Button(_("Download the PDF"), f"{url}?year={year}"),
        notes=[*simulated, owner_link_note()],
    )


def _weekly(message: Message) -> Letter | None:
    assert message.member is not None
    operator = message.member.operator
    week = Week(operator, *(datetime.fromisoformat(message.details[e]) for e in ("since", "until")))
    new = [alarm for alarm in week.alarms if week.is_new(alarm)]
    older = [alarm for alarm in week.alarms if not week.is_new(alarm)]
    paragraphs = [
        *_listed(_("New alarms"), new, _alarm),
        *_listed(_("Open alarms"), older, _alarm),
        *_listed(_("Watch"), week.watches, _alarm),
        *_listed(_("Recoveries"), week.recoveries, _recovery),
        *_listed(_("Systems with no reading"), week.unread, _unread),
        *_listed(_("Open cases"), week.cases, _case),
    ]
    if not paragraphs:
        return None
    loss = loss_facts(week.loss)
    assumed = _(
        "Where no tariff is registered, one is assumed from the first day of operation and the "
        "size. Each system's page shows its price."
    )
    counts = {"new": len(new), "open": len(older)}
    return Letter(
        subject=_("Weekly digest: new alarms %(new)s, still open %(open)s") % counts,
        paragraphs=[*paragraphs, f"■ {_('Estimated loss')}"] if loss else paragraphs,
        facts=loss,
        notes=[assumed] if loss else [],
        button=Button(_("Open the dashboard"), absolute_url("dashboard", operator.pk)),
        tone="alarm" if week.alarms else "plain",
    )


def _listed(heading: str, found: Iterable[_Row], line: Callable[[_Row], str]) -> list[str]:
    rows = list(found)
    lines = [" ".join(line(row).split()) for row in rows[:_MOST_LINES]]
    if left_out := len(rows) - len(lines):
        lines.append(_("The other %(count)s are on the dashboard.") % {"count": left_out})
    return [f"■ {heading} ({len(rows)})", *lines] if rows else []


def _finding(notice: Notice) -> str:
    is_watch = notice.kind == WATCH
    return _("Generation is lower than usual") if is_watch else case_wording.label(notice.kind)


def _alarm(notice: Notice) -> str:
    details, parts = notice.details, [_finding(notice)]
    if details.get("index") is not None:
        parts.append(f"{_('Index')} {filters.percent(details['index'])}")
    elif details.get("loss"):
        parts.append(f"{_('Size of the loss')} {share(details['loss'])}")
    elif details.get("strings"):
        parts += map(strings.headline, strings.told(details))
    parts += map(case_wording.label, causes(notice))
    return f"{notice.system}: {' / '.join(parts)}"


def _recovery(notice: Notice) -> str:
    words = {"system": notice.system, "finding": _finding(notice)}
    return _("%(system)s: “%(finding)s” has ended") % words


def _unread(summary: MonthlySummary) -> str:
    awaited = summary.awaited
    return f"{summary.system}: {filters.period(*awaited) if awaited else _('No reading yet')}"


def _case(case: Case) -> str:
    since = _("since %(day)s") % {"day": filters.day(case.created_at)}
    assignee = [case.assignee.user.name] if case.assignee else []
    return f"{case.system}: {' / '.join([case.get_state_display(), *assignee, since])}"


COMPOSERS = {
    schedule.YEARLY: Composer(_yearly),
    schedule.WEEKLY: Composer(_weekly),
}
