"""The monthly check: actual energy over the energy that the weather allowed.

    index = actual kWh / expected kWh        low below 0.80

Expected energy is the power of `_power.py`, summed over the period.

Itagaki and others (2013), "Development and Application of PV Output Diagnostic System - PV-DOG":
"the paper" below.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from math import isnan
from typing import Protocol

from diagnostics._expectation import Expectation, Reason, expect
from diagnostics._outages import expected_within, snow_outside
from diagnostics.constants import JIS, Constants
from diagnostics.sky import Sky
from diagnostics.system import System

__all__ = [
    "ALARM_BELOW",
    "IMPLAUSIBLE_ABOVE",
    "MAX_FILLED",
    "MIN_COVERAGE",
    "MIN_MEASURED",
    "MODEL_VERSION",
    "JudgedPeriod",
    "Pattern",
    "Reading",
    "Reason",
    "Status",
    "Verdict",
    "check_fleet",
    "classify_pattern",
]

MODEL_VERSION = "jis-c8907-2"  # changes whenever the same inputs would get another verdict

ALARM_BELOW = 0.80  # the paper's section 2-2
# Our choice: a missing tenth, even if wrong by half, moves the expectation by 5%.
MIN_COVERAGE = 0.90
# Our choice: a neighbour's sky that is wrong by a tenth then moves the expectation by 6%.
MAX_FILLED = 0.6
# Our choice: half a month is enough days for a cloud that missed the station to average out.
MIN_MEASURED = 0.5
# Our choice: panels without any loss would reach 1.22, and a slipped digit gives about 10.
IMPLAUSIBLE_ABOVE = 2.0

_LEAST_FREE = 0.1  # our choice: about three days of a month without curtailment tell its level
# Our choice: the middle of snow's range must be half of what is missing from an index of 1, so
# that a little snow is not blamed for tipping a shaded or failing system over the line.
_SNOW_PART_OF_SHORTFALL = 0.5
_WINTER_MONTHS = (11, 12, 1, 2, 3)  # the paper's Table 3 has low months from December to March
_MOSTLY_LOW = 0.8  # our reading of the paper's "generally below"


class Status(StrEnum):
    NORMAL = "normal"
    WATCH = "watch"
    LOW = "low"
    UNKNOWN = "unknown"


class Pattern(StrEnum):
    """The four kinds of system in the paper's section 4."""

    NORMAL = "normal"
    WINTER_LOW = "winter_low"
    SOMETIMES_LOW = "sometimes_low"
    ALWAYS_LOW = "always_low"


@dataclass(frozen=True, slots=True)
class Reading:
    """Energy generated from `start` to `end`, both days included.

    Times are pairs of start and end, in seconds since 1970 in UTC.
    """

    start: date
    end: date
    kwh: float | None
    gaps: tuple[tuple[int, int], ...] = ()  # not measured, and so not in `kwh`
    curtailed: tuple[tuple[int, int], ...] = ()  # the grid operator held the output back
    kwh_while_curtailed: float = 0.0  # part of `kwh`
    is_measured: bool = False  # summed from a monitor's data, so nobody typed it


@dataclass(frozen=True, slots=True)
class Verdict:
    """The monthly check's result for one reading."""

    start: date
    end: date
    actual_kwh: float | None
    expected_kwh: float | None
    index: float | None
    status: Status
    reason: Reason | None  # given exactly when the status is unknown
    causes: tuple[str, ...]
    coverage: float  # share of the possible light, on the days it ran, that has weather
    filled: float = 0.0  # share of that possible light taken from neighbours or interpolated
    measured: float = 1.0  # share of that possible light whose output is known
    curtailed_kwh: float = 0.0  # held back, going by its index at other times
    # Of `expected_kwh`, what snow likely took. None without depth or precipitation.
    snow_share: float | None = None
    is_measured: bool = False  # as its reading


class JudgedPeriod(Protocol):
    """What `classify_pattern` needs of a verdict."""

    @property
    def start(self) -> date: ...
    @property
    def end(self) -> date: ...
    @property
    def status(self) -> str: ...


def check_fleet(
    sky: Sky,
    systems: Sequence[System],
    readings: Sequence[Sequence[Reading]],
    alarm_below: float | Sequence[float] = ALARM_BELOW,
    *,
    min_coverage: float = MIN_COVERAGE,
    max_filled: float = MAX_FILLED,
    constants: Constants = JIS,
) -> list[list[Verdict]]:
    """Compare each reading with the energy expected of its system.

    Parameters
    ----------
    sky : the weather that the systems share, from `build_sky`.
    systems, readings : each system's readings. One without kWh still gets its expectation.
    alarm_below : the index under which a period is low; one for all, or one per system.
    min_coverage : the least share of a period's possible light that must have weather.
    max_filled : the largest share of it that may be borrowed or interpolated.
    constants : those of the power model.

    Returns
    -------
    For each system, a `Verdict` per reading, in order.
    """
    levels = alarm_below if isinstance(alarm_below, Iterable) else [alarm_below] * len(systems)
    periods = (
        (system, reading.start, reading.end)
        for system, own in zip(systems, readings, strict=True)
        for reading in own
    )
    expectations = iter(expect(sky, periods, min_coverage, max_filled, constants))
    return [
        [
            _judge_measured(sky, system, reading, next(expectations), level, constants)
            if reading.gaps or reading.curtailed
            else _judge(reading, next(expectations), level)
            for reading in own
        ]
        for system, own, level in zip(systems, readings, levels, strict=True)
    ]


def _judge_measured(
    sky: Sky,
    system: System,
    reading: Reading,
    expectation: Expectation,
    alarm_below: float,
    constants: Constants,
) -> Verdict:
    """Judge a reading with gaps or curtailment.

    Gaps are taken out of the expectation. Curtailment stays in, and is named if it explains a low.
    """
    whole_kwh, coverage, filled, reason, snow, most_snow = expectation
    period = sky, system, reading.start, reading.end
    gap_kwh, gap_share = expected_within(*period, reading.gaps, constants)
    if reason is None and 1 - gap_share < MIN_MEASURED:
        reason = Reason.TOO_LITTLE_OUTPUT
    if reading.gaps and most_snow > 0:
        snow, most_snow = snow_outside(*period, reading.gaps)
    measured = whole_kwh - gap_kwh, coverage, filled, reason, snow, most_snow
    verdict = _judge(reading, measured, alarm_below)
    verdict = replace(verdict, measured=1 - gap_share)
    if not reading.curtailed or verdict.status == Status.UNKNOWN:
        return verdict

    assert verdict.actual_kwh is not None and verdict.expected_kwh is not None
    held_kwh, _ = expected_within(*period, reading.curtailed, constants)
    free_kwh = verdict.expected_kwh - held_kwh
    if free_kwh < _LEAST_FREE * verdict.expected_kwh:
        return replace(verdict, causes=("curtailment",) if verdict.status == Status.LOW else ())
    free_index = (verdict.actual_kwh - reading.kwh_while_curtailed) / free_kwh
    is_explained = verdict.status == Status.LOW and free_index >= alarm_below
    causes: tuple[str, ...] = ("curtailment",) if is_explained else ()
    if verdict.status == Status.LOW and not is_explained and most_snow > 0:
        free_snow = snow_outside(*period, reading.gaps + reading.curtailed)
        causes = ("snow",) if _is_snow(free_index, *free_snow, alarm_below) else ()
    return replace(
        verdict,
        causes=causes,
        curtailed_kwh=max(free_index * held_kwh - reading.kwh_while_curtailed, 0),
    )


def _judge(reading: Reading, expectation: Expectation, alarm_below: float) -> Verdict:
    kwh, coverage, filled, reason, snow, most_snow = expectation
    actual_kwh = None if reading.kwh is None or isnan(reading.kwh) else reading.kwh
    if reason is None and not kwh > 0:  # a whole period without light is a dead sensor
        reason = Reason.TOO_LITTLE_WEATHER
    expected_kwh = None if reason else kwh
    index = None if reason or actual_kwh is None else actual_kwh / kwh
    causes: tuple[str, ...] = ()
    if index is None:
        status, reason = Status.UNKNOWN, reason or Reason.NO_READING
    elif not 0 <= index <= IMPLAUSIBLE_ABOVE:
        status, reason = Status.UNKNOWN, Reason.IMPLAUSIBLE_READING
        causes = () if reading.is_measured else ("entry_error",)
    elif index < alarm_below:
        status = Status.LOW
        if most_snow > 0 and _is_snow(index, snow, most_snow, alarm_below):
            causes = ("snow",)
    else:
        status = Status.NORMAL
    return Verdict(
        reading.start,
        reading.end,
        actual_kwh,
        expected_kwh,
        index,
        status,
        reason,
        causes,
        coverage,
        filled,
        snow_share=None if expected_kwh is None or isnan(snow) else snow,
        is_measured=reading.is_measured,
    )


def _is_snow(index: float, likely: float, most: float, alarm_below: float) -> bool:
    """Whether a low index is what a sound system could give under this snow."""
    return (likely + most) / 2 >= _SNOW_PART_OF_SHORTFALL * (1 - index) and index >= alarm_below * (
        1 - most
    )


def classify_pattern(periods: Iterable[JudgedPeriod], latitude: float = 35.0) -> Pattern | None:
    """The pattern of the periods that could be judged, or None if there are none."""
    judged = [period for period in periods if period.status != Status.UNKNOWN]
    low = [period for period in judged if period.status == Status.LOW]
    if not judged:
        return None
    if not low:
        return Pattern.NORMAL
    if len(low) < len(judged) and all(_is_winter(period, latitude) for period in low):
        return Pattern.WINTER_LOW
    return Pattern.ALWAYS_LOW if len(low) / len(judged) >= _MOSTLY_LOW else Pattern.SOMETIMES_LOW


def _is_winter(period: JudgedPeriod, latitude: float) -> bool:
    month = (period.start + (period.end - period.start) / 2).month
    return (month if latitude >= 0 else (month + 5) % 12 + 1) in _WINTER_MONTHS
