"""The inputs and results of `explain`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import NamedTuple, Protocol

from diagnostics.monthly import Status
from diagnostics.system import System

Evidence = dict[str, float | str]


class Cause(StrEnum):
    SNOW = "snow"
    SEASONAL_SHADE = "seasonal_shade"
    CURTAILMENT = "curtailment"
    ENTRY_ERROR = "entry_error"
    STOPPED = "stopped"
    SUDDEN_LOSS = "sudden_loss"
    GRADUAL_LOSS = "gradual_loss"
    WRONG_SETUP = "wrong_setup"


NamedCause = tuple[Cause, Evidence]


class Slip(StrEnum):
    """The kinds of entry error."""

    LOST_DIGIT = "lost_digit"
    EXTRA_DIGIT = "extra_digit"
    SOLD = "sold"
    LIFETIME_TOTAL = "lifetime_total"
    OTHER = "other"


class Period(Protocol):
    """A judged period.

    `snow_share`, `curtailed_kwh`, `measured` and `is_measured` are used if it has them.
    """

    @property
    def start(self) -> date: ...
    @property
    def end(self) -> date: ...
    @property
    def actual_kwh(self) -> float | None: ...
    @property
    def expected_kwh(self) -> float | None: ...
    @property
    def index(self) -> float | None: ...
    @property
    def status(self) -> str: ...
    @property
    def causes(self) -> Sequence[str]: ...


class History(NamedTuple):
    """One system's arguments to `explain`."""

    periods: Sequence[Period]
    system: System | None = None
    latitude: float = 35.0
    resets: Sequence[date] = ()
    neighbours: Mapping[tuple[date, date], float] | None = None


@dataclass(frozen=True, slots=True)
class Finding:
    """One period's status, baseline and causes.

    Only `causes`, `evidence` and `lost_kwh` may change when later periods arrive.
    The keys of `evidence`, by cause. Sizes are positive fractions, and dates ISO text.

    snow            snow_share
    curtailment     curtailed_kwh
    seasonal_shade  shade_depth (under the best season), years_seen
    entry_error     slip (a `Slip`), likely_kwh
    stopped         onset, size, lost_kwh_per_year (while it makes next to nothing)
    sudden_loss     onset (first day of the period in which it fell), size, lost_kwh_per_year
    gradual_loss    onset, size (so far), yearly_rate, lost_kwh_per_year
    wrong_setup     level (the index in its best season)
    """

    status: Status  # the period's own, with normal turned to watch where due
    causes: tuple[Cause, ...]  # likeliest first; empty when the data cannot tell
    # The baseline: the index when sound, under this period's snow and curtailment. None at first.
    usual_index: float | None
    usual_low: float | None
    usual_high: float | None
    surprise: float | None  # the residual: -0.1 is a tenth under the baseline, ignoring neighbours
    lost_kwh: float  # under its usual; 0 for a normal period, a slip, or what the season explains
    evidence: Evidence
