"""Words and figures that the PDF and the mails share."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from pvdog.base.pages import filters
from pvdog.base.pages.filters import yen
from pvdog.care.reports.record import Totals
from pvdog.care.status.models import Loss
from pvdog.methods.monthly.models import MonthlySummary, Verdict


def title(year: int | None) -> str:
    if year is None:
        return _("Solar generation report: whole history")
    return _("Solar generation report for %(year)s") % {"year": year}


def headline_facts(verdicts: Sequence[Verdict]) -> list[tuple[str, str]]:
    totals = Totals.of(verdicts)
    counts = _("%(all)s in all, %(judged)s judged, %(low)s below the alarm level") % {
        "all": len(verdicts),
        "judged": totals.periods,
        "low": totals.low_periods,
    }
    sums = zip(figure_labels(), figures(totals), strict=True) if totals.periods else []
    return [*sums, (_("Number of periods"), counts)]


def figure_labels() -> list[str]:
    return [_("Actual"), _("Expected"), _("Index")]


def figures(of: Verdict | Totals) -> list[str]:
    expected = filters.about_kwh(of.expected_kwh)
    return [filters.kwh(of.actual_kwh), expected, filters.percent(of.index)]


def loss_facts(loss: Loss | MonthlySummary) -> list[tuple[str, str]]:
    rows = [
        (_("Lost so far"), loss.lost_kwh, loss.lost_yen),
        (_("A year, if it lasts"), loss.lost_kwh_per_year, loss.lost_yen_per_year),
    ]
    return [(label, amount(kwh, price_yen)) for label, kwh, price_yen in rows if kwh]


def amount(kwh: float, price_yen: float) -> str:
    return f"{yen(price_yen)} ({filters.about_kwh(kwh)})"
