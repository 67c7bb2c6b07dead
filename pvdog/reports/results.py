"""The monthly check's part of the owner's report."""

from collections.abc import Sequence
from itertools import groupby
from math import ceil

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from pvdog.charts.monthly import ChartWords, monthly_chart
from pvdog.monthly import wording
from pvdog.monthly.models import ReadingChange, Status, Verdict
from pvdog.pages import filters
from pvdog.reports import pdf
from pvdog.reports.record import Record, Totals

_PERIODS_A_CHART = 60  # five years of months are still told apart on A4
_MOST_CHARTS = 6


def summary(record: Record) -> list[Flowable]:
    verdicts = record.verdicts
    if not verdicts:
        return [pdf.text(_("There are no readings for this period."))]
    covered = (_("Period"), filters.period(verdicts[0].start, verdicts[-1].end))
    blocks = [pdf.facts([covered, *headline_facts(verdicts)])]
    if any(verdict.status == Status.UNKNOWN for verdict in verdicts):
        blocks.append(pdf.text(_("Periods that cannot be judged are in no total."), pdf.NOTE))
    return [*blocks, *_charts(record), *_years(verdicts)]


def headline_facts(verdicts: Sequence[Verdict]) -> list[tuple[str, str]]:
    totals = Totals.of(verdicts)
    counts = _("%(all)s in all, %(judged)s judged, %(low)s below the alarm level") % {
        "all": len(verdicts),
        "judged": totals.periods,
        "low": totals.low_periods,
    }
    sums = zip(_figure_labels(), _figures(totals), strict=True) if totals.periods else []
    return [*sums, (_("Number of periods"), counts)]


def periods(record: Record) -> list[Flowable]:
    verdicts = record.verdicts
    if not verdicts:
        return []
    header = [_("Period"), *_figure_labels(), _("Verdict"), _("Origin of the reading")]
    rows = [
        [filters.period(v.start, v.end), *_figures(v), _status(v), _origin(v)] for v in verdicts
    ]
    low = [n for n, verdict in enumerate(verdicts) if verdict.status == Status.LOW]
    blocks = [pdf.table(header, rows, (47, 27, 27, 18, 23, 32), numbers=(1, 2, 3), marked=low)]
    if record.gaps:
        gaps = " / ".join(filters.period(*gap) for gap in record.gaps)
        blocks.append(pdf.text(_("Days with no reading: %(days)s") % {"days": gaps}, pdf.NOTE))
    if any(verdict.is_stale for verdict in verdicts):
        stale = _("Some periods are about to be judged again, so their figures may change.")
        blocks.append(pdf.text(stale, pdf.NOTE))
    return blocks


def findings(record: Record) -> list[Flowable]:
    rows = [
        [filters.period(verdict.start, verdict.end), _status(verdict), "\n".join(_words(verdict))]
        for verdict in record.verdicts
        if verdict.status != Status.NORMAL or verdict.causes
    ]
    if not rows:
        nothing = _("The monthly check found no problem in these periods.")
        return [pdf.text(nothing)] if record.verdicts else []
    return [pdf.table([_("Period"), _("Verdict"), _("Finding")], rows, (33, 23, 118))]


def _words(verdict: Verdict) -> list[str]:
    return [wording.explanation(verdict), wording.measurement(verdict)]


def _figure_labels() -> list[str]:
    return [_("Actual"), _("Expected"), _("Index")]


def _figures(of: Verdict | Totals) -> list[str]:
    expected = filters.about_kwh(of.expected_kwh)
    return [filters.kwh(of.actual_kwh), expected, filters.percent(of.index)]


def _status(verdict: Verdict) -> str:
    is_special = verdict.is_waiting or verdict.is_snow
    return str(verdict.state.label) if is_special else verdict.get_status_display()


def _origin(verdict: Verdict) -> str:
    """A maker will ask where a number came from, and whether it was changed."""
    reading = verdict.reading
    if verdict.measured is not None:
        return f"{_('Measured data')} {filters.percent(verdict.measured)}"
    origin = _("Meter total") if reading.from_totals else _("Entered")
    actions = {change.action for change in reading.history.all()}
    return f"{origin} / {_('Corrected')}" if ReadingChange.Action.CORRECTED in actions else origin


def _charts(record: Record) -> list[Flowable]:
    verdicts = record.verdicts
    size = ceil(len(verdicts) / min(ceil(len(verdicts) / _PERIODS_A_CHART), _MOST_CHARTS))
    legend = _("Actual"), _("Expected"), _("Low"), _("Cannot judge"), _("Alarm level")
    words = ChartWords(*legend, watch=_("Watch"), usual=_("Usual range"))
    alarm_below = record.system.operator.alarm_below
    return [
        pdf.picture(monthly_chart(verdicts[n : n + size], words, alarm_below=alarm_below))
        for n in range(0, len(verdicts), size)
    ]


def _years(verdicts: Sequence[Verdict]) -> list[Flowable]:
    by_year = [(year, Totals.of(own)) for year, own in groupby(verdicts, lambda v: v.end.year)]
    rows = [[year, totals.periods, *_figures(totals)] for year, totals in by_year if totals.periods]
    header = [_("Year"), _("Periods judged"), *_figure_labels()]
    return [pdf.table(header, rows, [1] * 5, numbers=range(1, 5))] if len(rows) > 1 else []
