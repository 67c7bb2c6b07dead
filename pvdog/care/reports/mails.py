"""The owner's yearly report, as a link, and the operator's weekly digest."""

from django.utils.translation import gettext as _

from pvdog.base.accounts import links
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import Message
from pvdog.base.alerts.owner_link import owner_link_note
from pvdog.base.pages import filters
from pvdog.base.pages.addresses import absolute_url
from pvdog.care.reports import schedule
from pvdog.care.reports.digest import Digest
from pvdog.care.reports.record import ReportRecord
from pvdog.care.reports.wording import headline_facts, title
from pvdog.care.status import wording
from pvdog.care.status.models import RoofStatus, StatusCode

_MOST_LINES = 10  # under each heading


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
    week = Digest.of(message)
    lists = {
        str(code.label): [roof for roof in week.problems if roof.code == code]
        for code in StatusCode
    }
    lists |= {
        _("Recoveries"): list(week.recoveries),
        _("Systems with no reading"): list(week.unread),
    }
    listed = {roof.pk for roofs in lists.values() for roof in roofs}
    lists[_("Other open cases")] = [
        c.system.status for pk, c in week.cases.items() if pk not in listed
    ]
    paragraphs = [
        line for heading, roofs in lists.items() for line in _listed(heading, roofs, week)
    ]
    if not paragraphs:
        return None
    loss = wording.loss_facts(week.loss)
    assumed = _(
        "Where no tariff is registered, one is assumed from the first day of operation and the "
        "size. Each system's page shows its price."
    )
    alarms, new = sum(roof.code.is_alarm for roof in week.problems), len(week.newly_alarmed)
    counts = {"new": new, "open": alarms - new}
    return Letter(
        subject=_("Weekly digest: new alarms %(new)s, still open %(open)s") % counts,
        paragraphs=[*paragraphs, f"■ {_('Estimated loss')}"] if loss else paragraphs,
        facts=loss,
        notes=[assumed] if loss else [],
        button=Button(_("Open the dashboard"), absolute_url("dashboard", message.operator_id)),
        tone="alarm" if alarms else "plain",
    )


def _listed(heading: str, roofs: list[RoofStatus], week: Digest) -> list[str]:
    lines = [" ".join(_line(roof, week).split()) for roof in roofs[:_MOST_LINES]]
    if left_out := len(roofs) - len(lines):
        lines.append(_("The other %(count)s are on the dashboard.") % {"count": left_out})
    return [f"■ {heading} ({len(roofs)})", *lines] if roofs else []


def _line(roof: RoofStatus, week: Digest) -> str:
    parts = [wording.headline(roof)]
    if roof.share is not None and roof.code <= StatusCode.WATCH:
        share = _("%(share)s of what the weather allowed")
        parts.append(share % {"share": filters.percent(roof.share)})
    elif roof.end and roof.code == StatusCode.NORMAL:
        parts.append(wording.period(roof))
    if roof.pk in week.newly_alarmed:
        parts.append(_("New this week"))
    if case := week.cases.get(roof.pk):
        parts += [case.get_state_display(), *([case.assignee.user.name] if case.assignee else [])]
    return f"{roof.system}: {' / '.join(parts)}"


COMPOSERS = {
    schedule.YEARLY: Composer(_yearly),
    schedule.WEEKLY: Composer(_weekly),
}
