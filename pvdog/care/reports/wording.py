"""Words and figures that the PDF and the mails share."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from pvdog.base.pages import filters
from pvdog.care.reports.record import Totals
from pvdog.methods.monthly.models import Verdict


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
    return [_("Actual"), _("Expected"), _("Of what the weather allowed")]


def figures(of: Verdict | Totals) -> list[str]:
    expected = filters.about_kwh(of.expected_kwh)
    return [filters.kwh(of.actual_kwh), expected, filters.percent(of.index)]
