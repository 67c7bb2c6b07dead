"""What a region's page shows."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from diagnostics.forecast import Score
from pvdog.base.pages.fields import DayField
from pvdog.methods.forecasts import actuals, due, wording
from pvdog.methods.forecasts.models import Basis, Forecast, Region, score_of

_DAYS_SHOWN = 30


def asked_day(request: HttpRequest) -> date | None:
    with suppress(ValidationError):
        return DayField().to_python(request.GET.get("day"))
    return None


@dataclass
class Panel:
    region: Region
    day: date | None

    @cached_property
    def recent(self) -> list[Forecast]:
        return list(self._forecasts[:_DAYS_SHOWN])

    @cached_property
    def shown(self) -> Forecast | None:
        asked = self._forecasts.filter(day=self.day).first() if self.day else None
        return asked or next(iter(self.recent), None)

    @property
    def caveats(self) -> list[str]:
        return wording.caveats(self.shown) if self.shown else []

    @property
    def missing_day(self) -> date | None:
        """The day that should have a forecast by now, and has none."""
        day = due.days_to_issue(timezone.now())[-1]
        return None if self.recent and self.recent[0].day >= day else day

    @property
    def accuracy(self) -> list[tuple[str, int, Score]]:
        """The forecasts' accuracy, apart for each source of their weather."""
        scored = [forecast for forecast in self.recent if forecast.score]
        by_basis = {basis: [f for f in scored if f.basis == basis] for basis in Basis}
        return [
            (str(basis.label), len(own), score)
            for basis, own in by_basis.items()
            if (score := score_of(own))
        ]

    @cached_property
    def actuals_span(self) -> tuple[date, date] | None:
        return actuals.span(self.region)

    @property
    def _forecasts(self) -> QuerySet[Forecast]:
        return Forecast.with_fit().filter(region=self.region).order_by("-day")
