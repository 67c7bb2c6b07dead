"""How dates and figures are written, in pages and in mail."""

import math
from datetime import date, datetime

from django import template
from django.utils import dateformat, timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from pvdog.base.calendar import DAY

register = template.Library()


@register.filter
def day(value: date) -> str:
    if isinstance(value, datetime):
        value = timezone.localdate(value)
    # Translators: a Django date format
    return dateformat.format(value, _("j M Y"))


@register.filter
def period(start: date, end: date) -> str:
    if start == end:
        return day(start)
    same_month = (start.year, start.month) == (end.year, end.month)
    if same_month and start.day == 1 and (end + DAY).day == 1:
        # Translators: a Django date format
        return dateformat.format(start, _("F Y"))
    if start.year != end.year:
        return _("%(first)s – %(last)s") % {"first": day(start), "last": day(end)}
    # Translators: Django date formats for the two ends of a period within one year
    first, last = _("j M|j M Y").split("|")
    return _("%(first)s – %(last)s") % {
        "first": dateformat.format(start, first),
        "last": dateformat.format(end, last),
    }


@register.filter
def kwh(value: float | None) -> str:
    """Format energy to 0.1 kWh, as monitors show it."""
    return "—" if value is None else f"{value:,.1f}".removesuffix(".0") + "\N{NO-BREAK SPACE}kWh"


@register.filter
def about_kwh(value: float | None) -> str:
    """Format estimated energy: whole kWh from 10 up, else to 0.1 kWh."""
    return kwh(None if value is None else round(value, 0 if value >= 10 else 1))


@register.filter
def percent(share: float | None) -> str:
    """Format a share, rounded down so that 79.9% never shows as 80% beside an alarm."""
    return "—" if share is None else f"{math.floor(share * 100 + 1e-9):,}%"


@register.filter
def kw(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".") + "\N{NO-BREAK SPACE}kW"


@register.filter
def moment(value: datetime) -> str:
    return f"{day(value)} {timezone.localtime(value):%H:%M}"


def paragraph(*sentences: object) -> str:
    """Join sentences with a space, or without one in Japanese."""
    return ("" if get_language() == "ja" else " ").join(map(str, sentences))


@register.filter
def yen(value: float) -> str:
    """Format estimated yen to three significant figures."""
    return _("%(yen)s yen") % {"yen": f"{float(f'{value:.3g}'):,.0f}"}
