"""Amounts in a file that are unlikely for the roof. They are questioned, never refused."""

from collections.abc import Mapping

import pandas as pd
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.methods.monthly.models import Reading
from pvdog.methods.monthly.periods import Period
from pvdog.methods.monthly.plausibility import about_amount
from pvdog.methods.monthly.readings import live_readings

# In kWh per kW. Japan's clearest day gives under 8, and only snow or a storm gives under 0.1.
_MOST_DAILY_YIELD, _LEAST_DAILY_YIELD = 8.0, 0.1


def about_readings(
    system: System, amounts_kwh: Mapping[Period, float], *, briefly: bool = False
) -> list[tuple[Period, str]]:
    """`briefly` gives one sentence for all the readings that would be replaced."""
    if not amounts_kwh:
        return []
    # A wrong unit or digit shows in the largest or the smallest, and each question costs time.
    extremes = {pick(amounts_kwh, key=amounts_kwh.__getitem__) for pick in (min, max)}
    found = [
        (period, question.text)
        for period in sorted(extremes)
        for question in about_amount(system, period, amounts_kwh[period])
    ]
    question = _("This overlaps the reading for %(period)s (%(kwh)s), and will replace it.")
    replaced = []
    for other in entered_readings(system).order_by("start"):
        period = next((period for period in amounts_kwh if overlap(period, other.period)), None)
        if period and amounts_kwh.get(other.period) != other.kwh:
            words = {"period": filters.period(*other.period), "kwh": filters.kwh(other.kwh)}
            replaced.append((other.period, period, question % words))
    if briefly and len(replaced) > 1:
        question = _("This will replace %(count)s readings in %(period)s.")
        whole = filters.period(replaced[0][0].start, replaced[-1][0].end)
        return [*found, (replaced[0][1], question % {"count": len(replaced), "period": whole})]
    return found + [(period, text) for _other, period, text in replaced]


def about_days(capacity_kw: float, daily_kwh: "pd.Series[float]") -> list[str]:
    """The median, since one spike is the cleaning's business and a wrong unit is every day's."""
    lit_kwh = daily_kwh[daily_kwh > 0]
    usual_kwh = float(lit_kwh.median()) if len(lit_kwh) else 0.0
    words = {"kwh": f"{usual_kwh:,.3f}".rstrip("0").rstrip("."), "kw": filters.kw(capacity_kw)}
    if usual_kwh > _MOST_DAILY_YIELD * capacity_kw:
        question = _(
            "A usual day in this file has %(kwh)s kWh, which is more than %(kw)s of panels can "
            "make. Check the unit and the column, and that the file is for this roof."
        )
    elif usual_kwh < _LEAST_DAILY_YIELD * capacity_kw:
        question = _(
            "A usual day in this file has %(kwh)s kWh, which is very little for %(kw)s of panels. "
            "Check the unit and the column."
        )
    else:
        return []
    return [question % words]


def entered_readings(system: System) -> QuerySet[Reading]:
    """Measured ones make way for them, and come back by themselves."""
    return live_readings(system).filter(is_measured=False)


def overlap(first: Period, second: Period) -> bool:
    return first.start <= second.end and second.start <= first.end
