"""What the methods know about a roof just now. They only find: `care.status` decides and speaks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from pvdog.base.calendar import each_day

# Our choices.
_DEAD_BELOW = 0.1  # of what the weather allowed
_TOO_DULL_BELOW = 0.1  # of the brightest recent day: a sound inverter may then not start


class Topic(models.TextChoices):
    """What a finding is about, most urgent first. The label is its headline."""

    OPEN_BYPASS = "open_bypass", _("A part on the roof is a fire risk")
    STOPPED = "stopped", _("Generation has stopped")
    DROPPED = "dropped", _("Generation has dropped")
    LOW = "low", _("Generation is low")
    STRING_FAULT = "string_fault", _("Some of the panels have a fault")
    REPAIR_FAILED = "repair_failed", _("Generation is not back after the repair")
    BELOW_USUAL = "below_usual", _("Generation is lower than usual")
    SLIP = "slip", _("Please check the number that was entered")
    REGISTRATION = "registration", _("The data does not fit the registered panels")
    SILENCE = "silence", _("No data is arriving")
    CLOCK = "clock", _("The monitor's clock is wrong")
    WEATHER_SUSPECT = "weather_suspect", _("The weather data is in doubt")
    REPAIRED = "repaired", _("Repaired. We are checking the result")
    SNOW = "snow", _("No fault: snow lowered the generation")
    SHADE = "shade", _("No fault: seasonal shade lowered the generation")
    CURTAILMENT = "curtailment", _("No fault: the grid operator held the output back")
    SOUND = "sound", _("Generation is normal")
    NO_WEATHER = "no_weather", _("Saved. Waiting for the weather")
    UNJUDGED = "unjudged", _("We cannot judge this period")
    NO_READING = "no_reading", _("Waiting for the first data")
    PAUSED = "paused", _("Watching is paused")


# The findings about the whole roof's output, which may explain or outweigh each other.
SHORTFALLS = (Topic.STOPPED, Topic.DROPPED, Topic.LOW, Topic.BELOW_USUAL)


class Span(NamedTuple):
    """Days from `start` to `end`, both included."""

    start: date
    end: date


@dataclass(frozen=True)
class Finding:
    """One thing that a method sees, in the data from `start` to `end`."""

    topic: Topic
    method: str
    start: date
    end: date
    since: date  # when it began, which may be before `start`
    kind: str = ""  # of its alert, if it has one
    share: float | None = None  # of what the weather allowed
    usual_share: float | None = None  # when the roof is sound, if that is known
    causes: tuple[str, ...] = ()
    is_news: bool = False  # False while it rests on old data that may still be arriving
    set_aside: str = ""  # why it does not count; the status fills this in


@dataclass(frozen=True)
class RecentDays:
    """The last weeks of a roof's daily diagnosis, against which its monthly totals are weighed."""

    first_day: date  # of the whole diagnosis
    last_day: date
    energy_kwh: Mapping[date, tuple[float, float]]  # actual and expected, where both are known
    opi: Mapping[date, float | None]
    ended_faults: list[Span]  # losses and stops, to the first day without them
    shade_share: float  # of a year's output

    def share(self, start: date, end: date, least_days: int = 1) -> float | None:
        """Actual over expected on those days. None if too few of them have data."""
        known = [self.energy_kwh[day] for day in each_day(start, end) if day in self.energy_kwh]
        if len(known) < least_days:
            return None
        return sum(actual for actual, _kwh in known) / sum(expected for _kwh, expected in known)

    def count_dead_days(self, start: date) -> int:
        """How many days from `start` on made next to nothing, though there was light."""
        brightest_kwh = max((expected for _kwh, expected in self.energy_kwh.values()), default=0)
        return sum(
            actual < _DEAD_BELOW * expected
            for day, (actual, expected) in self.energy_kwh.items()
            if day >= start and expected >= _TOO_DULL_BELOW * brightest_kwh
        )


@dataclass
class Evidence:
    """All that the methods know about one roof. Each adds its part."""

    findings: list[Finding] = field(default_factory=list)
    excused: list[Finding] = field(default_factory=list)  # the last year's snow and shade
    recent_days: RecentDays | None = None
    awaited: Span | None = None  # a period whose number the owner could enter now
    result: tuple[date, str] | None = None  # the end and verdict of the last announced period
    is_pending: bool = False  # new data is stored, and a method has yet to judge it
