"""Go through the periods in order, judging each by those before it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from math import exp, hypot, isfinite, log

from diagnostics.history._seasons import month_shares
from diagnostics.history._stories import BLIP, JUMP, LOSS, Floats, Observation, Step, Stories
from diagnostics.history._types import Period
from diagnostics.monthly import Status

NEXT_TO_NOTHING = 0.15  # our choice: above a lost digit, and below any roof that works
LEAST_LOSS = 0.04  # our choice: less is within what dirt and ageing do
LEARNT_AFTER = 3  # periods; our choice

_BAND = 2.0  # spreads: a sound system falls under its band in one month of 40
_SUSPECT = 0.4  # our choice: the chance of a loss that is worth a watch
_NEIGHBOUR_TRUST = 0.8  # our choice: not all of their surprise is shared
_SNOW_DOUBT = 1.0  # our choice: snow may take nothing, or twice its likely share
_BURIED_DOUBT = 0.3  # our choice: a period that snow explains tells little else
_OTHER_DOUBT = 0.25  # our choice, of what curtailment and the neighbours account for
_MOST_SNOW = 0.9
_MONTH_DAYS = 30.4


@dataclass(slots=True)
class Judged:
    period: Period
    status: Status
    months: Floats
    allowance: float = 1.0  # what snow, curtailment and the neighbours' weather leave of the usual
    usual: float | None = None
    low: float | None = None
    high: float | None = None
    surprise: float | None = None
    is_unusual: bool = False  # under its band, or likely in a loss
    step: int | None = None  # its number among those learnt from


def days(period: Period) -> int:
    return (period.end - period.start).days + 1


def optional(period: Period, name: str, default: float = 0.0) -> float:
    value = getattr(period, name, None)
    return default if value is None or not isfinite(value) else float(value)


def replay(
    periods: Sequence[Period], is_south: bool, neighbours: Mapping[tuple[date, date], float]
) -> tuple[list[Judged], Stories]:
    stories, judged = Stories(), []
    last_day: float | None = None
    for period in periods:
        own = Judged(
            period, Status(period.status), month_shares(period.start, period.end, is_south)
        )
        judged.append(own)
        if period.index is None or not period.expected_kwh or not isfinite(period.index):
            continue
        own.allowance, weather, doubt = _allowance(
            period, neighbours.get((period.start, period.end))
        )
        day = period.start.toordinal() + days(period) / 2
        seen = Observation(
            log(max(period.index, 1e-6) / own.allowance),
            doubt,
            own.months,
            max(day - (last_day or day - _MONTH_DAYS), 1) / 365.25,
            max(_MONTH_DAYS / max(days(period) * optional(period, "measured", 1.0), 1), 0.5),
        )
        if len(stories.steps) >= LEARNT_AFTER:
            mean, spread = stories.usual(seen)
            own.usual = exp(mean) * own.allowance
            own.low, own.high = own.usual * exp(-_BAND * spread), own.usual * exp(_BAND * spread)
            if own.status != Status.UNKNOWN:
                own.surprise = period.index / own.usual * weather - 1
                own.is_unusual = period.index < own.low
        # Curtailment that could not be measured leaves the index meaningless.
        is_held = "curtailment" in period.causes and not optional(period, "curtailed_kwh")
        if own.status != Status.UNKNOWN and period.index >= NEXT_TO_NOTHING and not is_held:
            own.step, last_day = len(stories.steps), day
            step = stories.learn(seen)
            if own.usual and period.index < own.usual * (1 - LEAST_LOSS):
                own.is_unusual |= _chance_of_loss(step) > _SUSPECT
        if own.is_unusual and own.status == Status.NORMAL:
            own.status = Status.WATCH
    return judged, stories


def _allowance(period: Period, shared: float | None) -> tuple[float, float, float]:
    """What is left of the usual, the neighbours' factor in that, and the variance of its log."""
    snow = min(optional(period, "snow_share"), _MOST_SNOW)
    held_kwh, kwh = optional(period, "curtailed_kwh"), period.actual_kwh or 0
    free = kwh / (kwh + held_kwh) if kwh > 0 else 1.0
    weather = 1 + _NEIGHBOUR_TRUST * max(shared, -1) if shared and isfinite(shared) else 1.0
    doubt = hypot(
        _SNOW_DOUBT * snow / (1 - snow),
        _BURIED_DOUBT * ("snow" in period.causes),
        _OTHER_DOUBT * log(free),
        _OTHER_DOUBT * log(weather),
    )
    return (1 - snow) * free * weather, weather, doubt**2


def _chance_of_loss(step: Step) -> float:
    return float(step.weight @ (step.state[:, [LOSS, JUMP, BLIP]].sum(axis=1) < -LEAST_LOSS))
