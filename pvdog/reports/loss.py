"""The estimated loss, in the words and figures of the system's page."""

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from pvdog.fleet.models import System
from pvdog.monthly.models import Standing
from pvdog.monthly.periods import Period
from pvdog.pages import filters
from pvdog.reports import pdf
from pvdog.reports.record import Record
from pvdog.reports.wording import amount, loss_facts


def section(record: Record) -> list[Flowable]:
    """A year's report has that year's periods; the whole history has how things stand today."""
    system = record.system
    if record.year is None:
        rows = loss_facts(Standing.objects.of(system.operator).get(system=system))
    else:
        lost_kwh = sum(verdict.lost_kwh for verdict in record.verdicts)
        lost_yen = sum(
            v.lost_kwh * system.tariff.mean_yen_kwh(v.start, Period(v.start, v.end).days)
            for v in record.verdicts
        )
        rows = [(_("Lost in these periods"), amount(lost_kwh, lost_yen))] if lost_kwh else []
    return [pdf.facts(rows), pdf.text(_price(system), pdf.NOTE)] if rows else []


def _price(system: System) -> str:
    tariff = system.tariff
    words = {"price": f"{tariff.yen_kwh:g}", "after": f"{tariff.after_yen_kwh:g}"}
    if tariff.ends_on:
        words["day"] = filters.day(tariff.ends_on)
        text = _("At %(price)s yen per kWh until %(day)s, and %(after)s yen after that.") % words
    else:
        text = _("At %(price)s yen per kWh.") % words
    default = _("No tariff is registered, so this is our default.")
    return f"{text} {default}" if system.tariff_yen_kwh is None else text
