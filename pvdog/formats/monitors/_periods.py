"""The stretch of time that each row's value covers."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.samples import Kind
from pvdog.formats.monitors._stamps import Stamps
from pvdog.formats.monitors._zones import DAY_S, to_local, to_utc

_LONE_ROW_S = 3600  # one row shows no step; the commonest is taken
_SHORTEST_DAY_S = 23 * 3600
_SHORTEST_MONTH_S = 28 * DAY_S
_NUMPY_UNIT = {"time": "D", "day": "D", "month": "M", "year": "Y"}
_METER_MONTH_DAYS = range(25, 38)  # meter days move with weekends and holidays
_DUSK_S = 19 * 3600
_SHORTEST_YEAR_S = 365 * DAY_S


@dataclass(frozen=True)
class Periods:
    start_s: NDArray[np.int64]
    end_s: NDArray[np.int64]
    as_readings: bool = False
    by_meter_day: bool = False  # inferred from rows about a month apart

    def days(self, timezone: str) -> list[tuple[date, date]]:
        """The first and the last day of each period."""
        first, after = (to_local(at, timezone) // DAY_S for at in (self.start_s, self.end_s))
        zero = date(1970, 1, 1)
        return [
            (zero + timedelta(int(start)), zero + timedelta(int(end) - 1))
            for start, end in zip(first, after, strict=True)
        ]


def usual_step_s(times_s: NDArray[np.int64]) -> int:
    """The commonest distance between stamps; 0 if there is only one."""
    steps, counts = np.unique(np.diff(np.unique(times_s)), return_counts=True)
    return int(steps[np.argmax(counts)]) if len(steps) else 0


def is_fine(stamps: Stamps) -> bool:
    """Whether rows are parts of days. A day's total may be stamped with a time, even twice."""
    if stamps.grain != "time":
        return False
    days = len(np.unique(stamps.local_s // DAY_S))
    if days == 1:
        return bool((stamps.local_s % DAY_S).any())
    return usual_step_s(stamps.utc_s) < DAY_S / 2 and bool(
        len(np.unique(stamps.utc_s)) > 2 * days or np.ptp(stamps.utc_s) < _SHORTEST_DAY_S
    )


def as_day_totals(stamps: Stamps, values: NDArray[np.float64]) -> Stamps:
    """Stamp rows as whole days if each day has just one amount, repeated after dark."""
    if stamps.grain != "time" or len(values) < 2 or (stamps.local_s % DAY_S < _DUSK_S).any():
        return stamps
    same = pd.Series(values).groupby(stamps.local_s // DAY_S).nunique() <= 1
    return replace(stamps, grain="day") if same.all() and (values > 0).any() else stamps


def between(starts: Stamps, ends: Stamps, timezone: str) -> Periods:
    """The periods of rows that state both ends. Bare dates include the last day."""
    if starts.grain == "time":
        length_s = ends.utc_s - starts.utc_s
        timed = (starts.local_s % DAY_S).any() or (ends.local_s % DAY_S).any()
        if timed or np.isin(ends.utc_s[length_s > 0], starts.utc_s).any():
            past_midnight = (length_s < 0) & (length_s > -DAY_S)
            end_s = ends.utc_s + DAY_S * past_midnight
            if np.median(length_s) <= 2 * DAY_S:
                return Periods(starts.utc_s, end_s)
            return Periods(starts.utc_s, to_utc(_after(ends.local_s - 1, "day"), timezone), True)
    return Periods(starts.utc_s, to_utc(_after(ends.local_s, ends.grain), timezone), True)


def around(stamps: Stamps, kind: Kind, side: str | None, timezone: str) -> Periods:
    """The periods of rows with one stamp. `side` is start, end or middle, if the file says."""
    times_s = stamps.utc_s
    if kind in (Kind.COUNTER, Kind.DAY_COUNTER):
        if stamps.grain != "time" and side is None:  # a day's row shows the count at its end
            times_s = to_utc(_after(stamps.local_s, stamps.grain), timezone)
        return Periods(times_s, times_s)
    stated = side is not None and stamps.grain == "time" and usual_step_s(times_s) < _SHORTEST_DAY_S
    if not (stated or is_fine(stamps)):
        return _whole_days(stamps, side, timezone)
    if side is None and stamps.has_24:
        side = "end"
    if kind is Kind.POWER and side in (None, "middle"):
        return Periods(times_s, times_s)
    length_s = _lengths_s(times_s, backwards=side == "end")
    start_s = times_s - {"end": length_s, "middle": length_s // 2}.get(side or "", 0)
    return Periods(start_s, start_s + length_s)


def _lengths_s(times_s: NDArray[np.int64], *, backwards: bool) -> NDArray[np.int64]:
    """Each row's length: the usual step, or another that the file keeps to for a while."""
    distinct, position = np.unique(times_s, return_inverse=True)
    usual = usual_step_s(distinct) or _LONE_ROW_S
    steps = np.diff(distinct)
    thrice = (steps[:-2] == steps[1:-1]) & (steps[1:-1] == steps[2:])
    kept = np.zeros(len(steps), dtype=bool)
    for shift in range(3):
        kept[shift : shift + len(thrice)] |= thrice
    jitter = steps < 1.5 * usual
    steps = np.where(jitter | (kept & (steps <= _LONE_ROW_S)), steps, usual)
    lengths: NDArray[np.int64] = np.insert(steps, 0 if backwards else len(steps), usual)
    return lengths[position]


def _whole_days(stamps: Stamps, side: str | None, timezone: str) -> Periods:
    local_s = stamps.local_s - (side == "end" or stamps.has_24)
    days = (local_s // DAY_S).astype("datetime64[D]")
    distinct = np.unique(days)
    grain, closest_s = stamps.grain, int(np.diff(distinct).astype(int).min(initial=400)) * DAY_S
    on_edge = (distinct == distinct.astype("datetime64[M]")).all() or (
        distinct + 1 == (distinct + 1).astype("datetime64[M]")
    ).all()
    if (
        grain in ("time", "day")
        and len(distinct) > 1
        and on_edge
        and closest_s >= _SHORTEST_MONTH_S
    ):
        grain = "year" if closest_s >= _SHORTEST_YEAR_S else "month"
    apart = np.diff(distinct).astype(int)
    if (
        grain in ("time", "day")
        and len(apart) > 1
        and apart.min() >= _METER_MONTH_DAYS.start
        and int(np.quantile(apart, 0.5, method="lower")) in _METER_MONTH_DAYS
    ):
        return _meter_months(days, timezone, starting=side == "start")
    first = (
        days.astype(f"datetime64[{_NUMPY_UNIT[grain]}]").astype("datetime64[s]").astype(np.int64)
    )
    long = grain in ("month", "year")
    return Periods(to_utc(first, timezone), to_utc(_after(first, grain), timezone), long)


def _meter_months(days: NDArray[np.datetime64], timezone: str, *, starting: bool) -> Periods:
    """Periods from one meter day to the next, or of a month where a row is missing."""
    distinct, position = np.unique(days, return_inverse=True)
    edges = pd.Series(distinct.astype("datetime64[s]")) + pd.Timedelta(days=0 if starting else 1)
    way = 1 if starting else -1
    other = edges.shift(-way)
    is_near = (other - edges).abs().dt.days < _METER_MONTH_DAYS.stop
    other = other.where(is_near, edges + pd.DateOffset(months=way))
    start_s, end_s = (
        to_utc(edge.to_numpy("datetime64[s]").astype(np.int64), timezone)[position]
        for edge in (edges, other)[::way]
    )
    return Periods(start_s, end_s, as_readings=True, by_meter_day=True)


def _after(local_s: NDArray[np.int64], grain: str) -> NDArray[np.int64]:
    whole = local_s.astype("datetime64[s]").astype(f"datetime64[{_NUMPY_UNIT[grain]}]")
    after: NDArray[np.int64] = (whole + 1).astype("datetime64[s]").astype(np.int64)
    return after
