"""The monthly check's part of the owner's report."""

from itertools import groupby
from math import ceil

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from pvdog.base import pdf
from pvdog.base.pages import filters
from pvdog.care.reports.record import ReportRecord, Totals
from pvdog.care.reports.wording import figure_labels, figures, headline_facts
from pvdog.charts.monthly import monthly_chart
from pvdog.methods.monthly import wording
from pvdog.methods.monthly.legend import chart_words
from pvdog.methods.monthly.models import ReadingChange, SystemState, Verdict, VerdictStatus

_PERIODS_A_CHART = 60  # five years of months are still told apart on A4
_MOST_CHARTS = 6


def summary_title(record: ReportRecord) -> str:
    if not record.verdicts:
        return _("Summary of results")
    return _("Sum of past periods, up to %(day)s") % {"day": filters.day(record.verdicts[-1].end)}


def summary(record: ReportRecord) -> list[Flowable]:
    verdicts = record.verdicts
    if not verdicts:
        return [pdf.text(_("There are no readings for this period."))]
    covered = (_("Period"), filters.period(verdicts[0].start, verdicts[-1].end))
    meaning = _("These figures add up the whole period below. They are not today's status.")
    blocks = [pdf.text(meaning), pdf.facts([covered, *headline_facts(verdicts)])]
    if any(verdict.status == VerdictStatus.UNKNOWN for verdict in verdicts):
        blocks.append(pdf.text(_("Periods that cannot be judged are in no total."), pdf.NOTE))
    return [*blocks, *_charts(record)]


def periods(record: ReportRecord) -> list[Flowable]:
    verdicts = record.verdicts
    if not verdicts:
        return []
    header = [_("Period"), *figure_labels(), _("Verdict"), _("Origin of the reading")]
    rows = [[filters.period(v.start, v.end), *figures(v), _status(v), _origin(v)] for v in verdicts]
    low = [n for n, verdict in enumerate(verdicts) if verdict.state == SystemState.ALARM]
    blocks = [pdf.table(header, rows, (44, 25, 25, 27, 23, 30), numbers=(1, 2, 3), marked=low)]
    if record.gaps:
        gaps = " / ".join(filters.period(*gap) for gap in record.gaps)
        blocks.append(pdf.text(_("Days with no reading: %(days)s") % {"days": gaps}, pdf.NOTE))
    if any(verdict.is_stale for verdict in verdicts):
        stale = _("Some periods are about to be judged again, so their figures may change.")
        blocks.append(pdf.text(stale, pdf.NOTE))
    return blocks


def findings(record: ReportRecord) -> list[Flowable]:
    rows = [
        [filters.period(v.start, v.end), _status(v), "\n".join(_words(v)), _lost(v)]
        for v in record.verdicts
        if v.status != VerdictStatus.NORMAL or v.causes
    ]
    if not rows:
        return []
    header = [_("Period"), _("Verdict"), _("Finding"), _("Lost")]
    return [pdf.table(header, rows, (31, 23, 97, 23), numbers=[3])]


def _lost(verdict: Verdict) -> str:
    return filters.about_kwh(verdict.lost_kwh or None)


def _words(verdict: Verdict) -> list[str]:
    """What the period showed. Whether that is an alarm is for the status to say."""
    made = _("The roof made %(index)s of what the weather allowed.")
    is_judged = verdict.status != VerdictStatus.UNKNOWN
    return [
        made % {"index": filters.percent(verdict.index)}
        if is_judged
        else wording.explanation(verdict),
        *wording.findings(verdict),
        wording.measurement(verdict),
    ]


def _status(verdict: Verdict) -> str:
    return _("Low") if verdict.state == SystemState.ALARM else str(verdict.state.label)


def _origin(verdict: Verdict) -> str:
    """Where the reading came from, and whether it was corrected."""
    reading = verdict.reading
    if verdict.measured is not None:
        return f"{_('Measured data')} {filters.percent(verdict.measured)}"
    origin = _("Meter total") if reading.from_totals else _("Entered")
    actions = {change.action for change in reading.history.all()}
    return f"{origin} / {_('Corrected')}" if ReadingChange.Action.CORRECTED in actions else origin


def _charts(record: ReportRecord) -> list[Flowable]:
    verdicts = record.verdicts
    size = ceil(len(verdicts) / min(ceil(len(verdicts) / _PERIODS_A_CHART), _MOST_CHARTS))
    words = chart_words()
    alarm_below = record.system.operator.alarm_below
    return [
        pdf.picture(monthly_chart(verdicts[n : n + size], words, alarm_below=alarm_below))
        for n in range(0, len(verdicts), size)
    ]


def years(record: ReportRecord) -> list[Flowable]:
    verdicts = record.verdicts
    by_year = [(year, Totals.of(own)) for year, own in groupby(verdicts, lambda v: v.end.year)]
    rows = [[year, totals.periods, *figures(totals)] for year, totals in by_year if totals.periods]
    header = [_("Year"), _("Periods judged"), *figure_labels()]
    return [pdf.table(header, rows, [1] * 5, numbers=range(1, 5))] if len(rows) > 1 else []
