"""The results of the daily diagnosis."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class AlertKind(StrEnum):
    LOSS = "loss"  # a fall against the system's own past
    LOW = "low"  # the published index is under 0.80, or output is too small to have one
    STOPPED = "stopped"  # no output in good light
    NO_DATA = "no_data"  # none arrives, or none that this roof can have made
    CLOCK = "clock"


@dataclass(frozen=True, slots=True)
class Alert:
    """An alert raised on `day`. `loss` is a fraction, and `loss_interval` its 95% interval.

    `clock_offset_h` is how far the stamps are ahead of the true time.
    """

    kind: AlertKind
    day: date
    loss: float | None = None
    loss_interval: tuple[float, float] | None = None
    began: date | None = None
    clock_offset_h: float | None = None

    @property
    def is_too_large(self) -> bool:
        """Whether this is `no_data` for output far above the roof's. Only a silence has `began`."""
        return self.kind == AlertKind.NO_DATA and self.began is None


@dataclass(frozen=True, slots=True)
class DayResult:
    """One system's day.

    `opi` and `by_cell` are the published index of the 30 days that end with it. `level` is recent
    output against the system's own past, 1 when nothing has changed. `expected_kwh` covers the
    times at which both output and weather are known, and `actual_kwh` all known output.
    `surprise` is the residual, log(actual / predicted output), for `aggregate`.
    A second loss replaces an open one, which is then in both `closed` and `raised`.
    """

    day: date
    opi: float | None
    by_cell: dict[int, float]
    level: float | None
    actual_kwh: float | None
    expected_kwh: float | None
    raised: tuple[Alert, ...] = ()
    closed: tuple[AlertKind, ...] = ()
    surprise: float | None = None


@dataclass(frozen=True, slots=True)
class Aggregate:
    """The median residual (`surprise`) of a number of systems under one sky. It names none."""

    systems: int
    surprise: float


@dataclass(frozen=True, slots=True)
class Shade:
    """A system's shade. `by_cell` is each sky cell's long-run index over the unshaded level."""

    by_cell: dict[int, float]
    lost_kwh_per_year: float | None
    lost_share: float | None
    is_shaded: bool
