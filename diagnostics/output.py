"""The one cleaning step: whatever a monitor reported, as energy in intervals that never overlap."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics import _spans
from diagnostics._clock import clock_offset_h
from diagnostics._counters import counter_spans
from diagnostics._dark import without_dark_output
from diagnostics._day_counters import day_counter_spans
from diagnostics._flags import Doubts, Flag, FlagCode
from diagnostics._intervals import interval_spans
from diagnostics._screening import one_per_time
from diagnostics._spans import NOTHING, Spans
from diagnostics._sun_path import HOUR_S, SunPath, midnight_s
from diagnostics.monthly import Reading
from diagnostics.samples import Kind, Samples
from diagnostics.unit_change import in_one_unit

__all__ = ["Flag", "FlagCode", "Output", "clean", "clipping_level_kw", "roll_up"]

_DAY = timedelta(days=1)
_DEFAULT_LATITUDE = 35.0  # central Japan
# Our choices.
_JITTER = 1.5  # a span up to this many steps long still shows a step's power
_LEAST_STEP_SHARE = 0.9  # of a step must be known for its mean to be
_LONGEST_PAUSE_S = 7 * 24 * HOUR_S
_FLAT_SHARE = 0.01  # an inverter holds its limit to about this
_LEAST_FLAT_S = 1.5 * HOUR_S  # a clear noon stays within 1% for about an hour


@dataclass(frozen=True, eq=False)
class Output:
    """Cleaned output: energy in sorted intervals that never overlap. Make it with `clean`.

    Time outside the intervals is unknown.
    Times are as they were stamped. `clock_offset_h` is how far the stamps are ahead of the true
    time, if they are wrong: -9 for a logger in Japan that keeps UTC. Days allow for it.
    """

    start_s: NDArray[np.int64]
    end_s: NDArray[np.int64]
    energy_kwh: NDArray[np.float64]
    curtailed: NDArray[np.bool_]
    flags: tuple[Flag, ...]
    clock_offset_h: float | None
    _zone: ZoneInfo
    _sun: SunPath

    @property
    def total_kwh(self) -> float:
        return float(self.energy_kwh.sum())

    @property
    def days(self) -> tuple[date, date] | None:
        """The first and last local day of which any daylight or energy is known."""
        if not len(self.start_s):
            return None
        first, last = (
            datetime.fromtimestamp(int(time_s) - self._sun.ahead_s, self._zone).date()
            for time_s in (self.start_s[0], self.end_s[-1] - 1)
        )
        # An instant at midnight reaches a few minutes into the day next to it.
        if first < last and self._is_empty(first):
            first += _DAY
        if first < last and self._is_empty(last):
            last -= _DAY
        return first, last

    def daily_kwh(self) -> "pd.Series[float]":
        """The energy of each local day; NaN if neither its daylight nor any energy is known."""
        if (days := self.days) is None:
            return pd.Series(np.empty(0))
        dates = [days[0] + _DAY * number for number in range((days[1] - days[0]).days + 2)]
        edges_s = np.array([self._midnight_s(day) for day in dates])
        kwh = np.diff(_spans.energy_until_kwh(self._spans, edges_s, self._sun))
        start_s, end_s = _spans.runs(self._spans, edges_s[0], edges_s[-1]).T
        light = Spans(start_s, end_s, self._sun.light_h(start_s, end_s), start_s < 0)
        is_known = np.diff(_spans.energy_until_kwh(light, edges_s, self._sun)) > 1 / HOUR_S
        return pd.Series(np.where(is_known | (kwh > 0), kwh.round(9), np.nan), dates[:-1])

    def measured(self, start: date, end: date) -> float:
        """The share of the possible light from `start` to `end`, both included, that is known."""
        first_s, last_s = self._midnight_s(start), self._midnight_s(end + _DAY)
        known = self._sun.weight(*_spans.runs(self._spans, first_s, last_s).T).sum()
        return min(float(known / self._sun.weight(np.array([first_s]), np.array([last_s]))[0]), 1)

    def power_kw(self, step: timedelta, *, skip_pauses: bool = False) -> pd.DataFrame:
        """Mean `power_kw` and `curtailed` per step, by its end; NaN where the data is coarser.

        `skip_pauses` leaves out each time of over a week without a sample, so that a stray
        date costs no memory.
        """
        step_s = int(step.total_seconds())
        if step_s <= 0:
            raise ValueError(f"the step must be at least a second, not {step}")
        edges_s = self._edges_s(step_s, _LONGEST_PAUSE_S if skip_pauses else np.inf)
        length_s = self.end_s - self.start_s
        is_fine = (length_s <= _JITTER * step_s) | (self.energy_kwh == 0)
        known_s = self._per_step(length_s * is_fine, edges_s)
        known_s[known_s < _LEAST_STEP_SHARE * step_s] = np.nan
        columns = {
            "power_kw": self._per_step(self.energy_kwh * is_fine, edges_s) * HOUR_S / known_s,
            "curtailed": self._per_step(length_s * self.curtailed, edges_s) > 0,
        }
        ends = pd.DatetimeIndex(edges_s[1:].astype("datetime64[s]"), tz="UTC").as_unit("us")
        return pd.DataFrame(columns, ends.tz_convert(self._zone))[np.diff(edges_s) == step_s]

    @property
    def _spans(self) -> Spans:
        return Spans(self.start_s, self.end_s, self.energy_kwh, self.curtailed)

    def _midnight_s(self, day: date) -> int:
        return midnight_s(day, self._zone) + self._sun.ahead_s

    def _is_empty(self, day: date) -> bool:
        return not roll_up(self, day, day).kwh and self.measured(day, day) < 1e-3

    def _edges_s(self, step_s: int, longest_pause_s: float) -> NDArray[np.int64]:
        """The edges of the steps, counted from a midnight, in each stretch between pauses."""
        spans = self._spans[self.end_s - self.start_s <= longest_pause_s]
        if not len(spans):
            return np.empty(0, np.int64)
        pauses = spans.start_s[1:] - spans.end_s[:-1] > longest_pause_s + 2 * step_s
        stretches = spans.start_s[np.append(True, pauses)], spans.end_s[np.append(pauses, True)]
        edges_s = []
        for first_s, last_s in zip(*stretches, strict=True):
            first_day = datetime.fromtimestamp(int(first_s), self._zone).date()
            late_s = (first_s - midnight_s(first_day, self._zone)) % step_s
            edges_s.append(np.arange(first_s - late_s, last_s + step_s, step_s))
        return np.concatenate(edges_s)

    def _per_step(
        self, amounts: NDArray[np.float64] | NDArray[np.int64], edges_s: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        """Each span's amount, spread evenly over its time and summed between the edges."""
        if not len(edges_s):
            return np.empty(0)
        so_far = np.append(0, np.cumsum(amounts)).repeat(2)[1:-1]
        times_s = np.column_stack([self.start_s, self.end_s]).ravel()
        return np.diff(np.interp(edges_s, times_s, so_far))


def clean(
    samples: Sequence[Samples],
    *,
    timezone: str = "Asia/Tokyo",
    capacity_kw: float | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
) -> Output:
    """Turn the samples of any monitor into energy per interval, and flag what is in doubt.

    Order, batching and repeats change nothing; of two values for one time, the later wins.
    Without a position, the sun is that of 35° north on the zone's meridian.
    """
    zone, doubts = ZoneInfo(timezone), Doubts()
    has_position = latitude is not None and longitude is not None
    if longitude is None:
        longitude = -midnight_s(date(1970, 1, 1), zone) / HOUR_S * 15
    sun = SunPath(_DEFAULT_LATITUDE if latitude is None else latitude, longitude)

    def spans_of(kind: Kind) -> Spans:
        batches = [batch for batch in samples if batch.kind == kind and len(batch)]
        if not batches:
            return NOTHING
        series = one_per_time(batches, doubts)
        values, changed = in_one_unit(series.end_s, series.values, capacity_kw)
        if changed is not None:
            series = replace(series, values=values)
            doubts.add(FlagCode.UNIT_CHANGE, series.end_s[changed : changed + 1])
        if kind == Kind.COUNTER:
            return counter_spans(series, capacity_kw, doubts)
        if kind == Kind.DAY_COUNTER:
            return day_counter_spans(series, capacity_kw, zone, sun, doubts)
        return interval_spans(series, capacity_kw, doubts)

    # Counters come first because their rounding does not add up.
    meters = [spans_of(kind) for kind in (Kind.COUNTER, Kind.DAY_COUNTER, Kind.ENERGY)]
    power = spans_of(Kind.POWER)
    offset_h = clock_offset_h(_spans.joined(power, *meters), sun)
    sun = replace(sun, ahead_s=round((offset_h or 0) * HOUR_S))

    metered = _spans.finest_first(meters, sun, doubts)
    sampled = _spans.finest_first([power], sun, doubts)
    spans = _spans.overlay(sampled, metered, sun, doubts, coarse_wins=True)
    if not offset_h:  # else it is in doubt when the night was
        spans = without_dark_output(spans, sun, has_position, doubts)
    spans = _spans.with_nights(spans, sun)
    if offset_h:
        doubts.add(FlagCode.CLOCK, spans.end_s[spans.energy_kwh > 0])
    columns = spans.start_s, spans.end_s, spans.energy_kwh, spans.curtailed
    return Output(*columns, doubts.flags(), offset_h, zone, sun)


def roll_up(output: Output, start: date, end: date) -> Reading:
    """The energy from `start` to `end`, both included, and when it was unknown or curtailed."""
    if end < start:
        raise ValueError(f"the period from {start} to {end} ends before it starts")
    sun, first_s, last_s = output._sun, output._midnight_s(start), output._midnight_s(end + _DAY)
    spans = _spans.touching(output._spans, first_s, last_s)
    curtailed = spans[spans.curtailed]

    def kwh_of(part: Spans) -> float:
        before_kwh, after_kwh = _spans.energy_until_kwh(part, np.array([first_s, last_s]), sun)
        return round(float(after_kwh - before_kwh), 6)

    def in_true_time(runs_s: NDArray[np.int64]) -> tuple[tuple[int, int], ...]:
        lit_s = runs_s[sun.light_h(*runs_s.T) >= 1 / HOUR_S] - sun.ahead_s
        return tuple((first, last) for first, last in lit_s.tolist())

    known_s = _spans.runs(spans, first_s, last_s)
    gaps_s = np.concatenate([[first_s], known_s.ravel(), [last_s]]).reshape(-1, 2)
    return Reading(
        start,
        end,
        kwh_of(spans) if len(spans) else None,
        in_true_time(gaps_s),
        in_true_time(_spans.runs(curtailed, first_s, last_s)),
        kwh_of(curtailed),
        is_measured=True,
    )


def clipping_level_kw(output: Output) -> float | None:
    """The power at which the inverter's limit cuts off the peaks, or None if they are round."""
    length_s = output.end_s - output.start_s
    spans = output._spans[(length_s <= HOUR_S) & (output.energy_kwh > 0) & ~output.curtailed]
    if not len(spans):
        return None
    length_s = spans.end_s - spans.start_s
    power_kw = spans.power_kw
    below_top = 1 - power_kw / np.quantile(power_kw, 0.999, method="lower")
    is_flat = np.abs(below_top) <= _FLAT_SHARE
    longest_s = np.diff(_spans.runs(spans[is_flat], spans.start_s[0], spans.end_s[-1])).max()
    # A round peak spends as long from 1% to 4% below its top as within 1% of it.
    is_shoulder = (below_top > _FLAT_SHARE) & (below_top <= 4 * _FLAT_SHARE)
    if longest_s < _LEAST_FLAT_S or length_s[is_flat].sum() < 2 * length_s[is_shoulder].sum():
        return None
    return float(np.median(power_kw[is_flat]))
