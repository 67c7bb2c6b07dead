"""The stored status that leads a report, and the report's own sum of past losses."""

from django.utils import timezone
from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from pvdog.base import pdf
from pvdog.base.fleet.tariff_wording import explain
from pvdog.base.pages import filters
from pvdog.care.reports.record import ReportRecord
from pvdog.care.status import wording
from pvdog.methods.monthly.periods import Period


def today(record: ReportRecord) -> list[Flowable]:
    """What the roof's page says now, whichever year the report is about."""
    status, system = record.status, record.system
    sentences = [
        wording.sentence(status),
        *wording.reasons(status, system.operator.alarm_below),
        wording.next_step(status),
    ]
    blocks = [
        pdf.text(wording.headline(status), pdf.ALARM if status.code.is_alarm else pdf.HEADLINE),
        *map(pdf.text, sentences),
    ]
    if loss := wording.loss_facts(status.loss):
        blocks += [pdf.facts(loss), pdf.text(explain(system.tariff), pdf.NOTE)]
    weighed = _(
        "This status weighs all that is known today. The rest of this report is the record of "
        "each period and each method by itself."
    )
    title = _("Status today (%(day)s)") % {"day": filters.day(timezone.localdate())}
    return pdf.section(title, [*blocks, pdf.text(weighed, pdf.NOTE)])


def past_losses(record: ReportRecord) -> list[Flowable]:
    tariff = record.system.tariff
    lost_kwh = sum(verdict.lost_kwh for verdict in record.verdicts)
    if not lost_kwh:
        return []
    lost_yen = sum(
        v.lost_kwh * tariff.mean_yen_kwh(v.start, Period(v.start, v.end).days)
        for v in record.verdicts
    )
    meaning = _(
        "This adds up the shortfall of each period in this report, also from problems that are "
        "over. It is not the loss of a present problem."
    )
    notes = [meaning] if any(record.status.loss) else [meaning, explain(tariff)]
    return [
        pdf.facts([(_("Lost in these periods"), wording.amount(lost_kwh, lost_yen))]),
        *(pdf.text(note, pdf.NOTE) for note in notes),
    ]
