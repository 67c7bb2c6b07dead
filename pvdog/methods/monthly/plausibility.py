"""Plausibility checks on entered energy. An unlikely number needs confirming."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.methods.monthly import judging
from pvdog.methods.monthly.periods import Period

# Panels with no loss at all would reach 1.22; a lost digit gives about 0.1.
_IMPLAUSIBLY_HIGH, _IMPLAUSIBLY_LOW = 1.35, 0.3
# Before the weather is known: beyond Japan's brightest and dullest months, in kWh per kW a day.
_MOST_DAILY_YIELD, _LEAST_DAILY_YIELD = 7.0, 0.4


@dataclass(frozen=True)
class Question:
    code: str
    text: str


class NeedsConfirmation(Exception):  # noqa: N818 (a question, not an error)
    """Raised instead of saving an unlikely entry. Repeat the call with `confirmed=True`."""

    def __init__(self, questions: list[Question]) -> None:
        super().__init__(" ".join(question.text for question in questions))
        self.questions = questions


def about_amount(system: System, period: Period, kwh: float) -> list[Question]:
    least_kwh, most_kwh = _plausible_range(system, period)
    words = {
        "kwh": filters.kwh(kwh),
        "period": filters.period(*period),
        "thousandth": filters.kwh(kwh / 1000),
    }
    if least_kwh <= kwh <= most_kwh:
        return []
    if kwh == 0:
        return [Question("zero", _("So it generated nothing at all in %(period)s?") % words)]
    if kwh < least_kwh:
        text = _(
            "%(kwh)s is very little for %(period)s. Is a digit missing, or is it the energy sold? "
            "We need the energy generated."
        )
        return [Question("too_low", text % words)]
    text = _(
        "%(kwh)s is more than this roof is likely to make in %(period)s. Is there a digit too "
        "many, or is it the lifetime total?"
    )
    questions = [Question("too_high", text % words)]
    if least_kwh <= kwh / 1000 <= most_kwh:
        questions.append(
            Question("watt_hours", _("If your monitor shows Wh, this is %(thousandth)s.") % words)
        )
    return questions


def _plausible_range(system: System, period: Period) -> tuple[float, float]:
    [expected_kwh] = judging.expected_kwh(system, [period])
    if expected_kwh:
        return _IMPLAUSIBLY_LOW * expected_kwh, _IMPLAUSIBLY_HIGH * expected_kwh
    days = Period(max(period.start, system.started_on or period.start), period.end).days
    sizes_kw = [equipment.kw for equipment in system.equipment.all()]
    return _LEAST_DAILY_YIELD * min(sizes_kw) * days, _MOST_DAILY_YIELD * max(sizes_kw) * days
