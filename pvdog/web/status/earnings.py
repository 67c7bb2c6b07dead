"""What a roof made in its latest period and a year before, and what that is worth."""

from datetime import timedelta
from typing import NamedTuple

from pvdog.base.fleet.models import System
from pvdog.methods.monthly.models import Verdict

_A_YEAR = timedelta(days=365)
_SLACK = timedelta(days=5)  # a meter is not read on the same day each year


class Earning(NamedTuple):
    verdict: Verdict
    yen: float  # if all of it were sold at the tariff of its time


def earnings_of(system: System) -> list[Earning]:
    """The latest period, then the same period of the year before if there is one."""
    periods = system.verdicts.filter(is_brief=False).order_by("-end")
    latest = periods.first()
    if latest is None:
        return []
    start, end = latest.start - _A_YEAR, latest.end - _A_YEAR
    before = periods.filter(
        start__range=(start - _SLACK, start + _SLACK), end__range=(end - _SLACK, end + _SLACK)
    )
    tariff = system.tariff
    return [
        Earning(own, own.actual_kwh * tariff.mean_yen_kwh(own.start, own.reading.period.days))
        for own in (latest, *before[:1])
    ]
