"""The estimated loss, in the words and figures of the system's page."""

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from pvdog.base import pdf
from pvdog.base.fleet.tariff_wording import explain
from pvdog.care.reports.record import ReportRecord
from pvdog.care.reports.wording import amount, loss_facts
from pvdog.methods.monthly.models import MonthlySummary
from pvdog.methods.monthly.periods import Period


def section(record: ReportRecord) -> list[Flowable]:
    """The report's loss section: that year's periods, or for the whole history today's figures."""
    system, tariff = record.system, record.system.tariff
    if record.year is None:
        rows = loss_facts(MonthlySummary.objects.of(system.operator).get(system=system))
    else:
        lost_kwh = sum(verdict.lost_kwh for verdict in record.verdicts)
        lost_yen = sum(
            v.lost_kwh * tariff.mean_yen_kwh(v.start, Period(v.start, v.end).days)
            for v in record.verdicts
        )
        rows = [(_("Lost in these periods"), amount(lost_kwh, lost_yen))] if lost_kwh else []
    return [pdf.facts(rows), pdf.text(explain(tariff), pdf.NOTE)] if rows else []
