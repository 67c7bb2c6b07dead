"""Measured output, half hour by half hour, and when each value became known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._sun_path import DAY_S
from diagnostics.output import Output
from diagnostics.samples import Samples

STEP = timedelta(minutes=30)
ISSUE_TIME = time(18)  # the paper's deadline, on the day before

_STEP_S = int(STEP.total_seconds())


def issue_time(day: date, zone: tzinfo) -> datetime:
    """When the forecast for `day` is due."""
    return datetime.combine(day - timedelta(days=1), ISSUE_TIME, zone)


def epoch_s(times: pd.DatetimeIndex) -> NDArray[np.int64]:
    return times.to_numpy("datetime64[s]").astype(np.int64)


@dataclass(frozen=True, eq=False)
class Actuals:
    """Mean power by the aware end of each half hour, in any order; NaN where unknown."""

    ends: pd.DatetimeIndex
    power_kw: Floats
    curtailed: Flags

    def __post_init__(self) -> None:
        if not len(self.ends) == len(self.power_kw) == len(self.curtailed):
            raise ValueError("ends, power_kw and curtailed must be equally long")
        if len(self.ends) and self.ends.tz is None:
            raise ValueError("the ends need a time zone")

    @classmethod
    def from_output(cls, output: Output) -> Self:
        """Resample cleaned output. An hour's energy is split between its halves by the sun."""
        frame = output.power_kw(STEP, skip_pauses=True)
        ends, power_kw = pd.DatetimeIndex(frame.index), frame["power_kw"].to_numpy(float)
        if np.isnan(power_kw).any():
            hourly = output.power_kw(2 * STEP, skip_pauses=True)["power_kw"]
            end_s, hour_end_s = epoch_s(ends), epoch_s(pd.DatetimeIndex(hourly.index))
            hour = hour_end_s.searchsorted(end_s)
            whole = output._sun.weight(hour_end_s - 2 * _STEP_S, hour_end_s)[hour]
            share = output._sun.weight(end_s - _STEP_S, end_s) / whole
            power_kw = np.where(np.isnan(power_kw), hourly.to_numpy()[hour] * 2 * share, power_kw)
        return cls(ends, power_kw, frame["curtailed"].to_numpy(bool))

    @classmethod
    def from_samples(
        cls,
        samples: Sequence[Samples],
        clean: Callable[[Sequence[Samples]], Output],
        zone: tzinfo,
        first_day: date,
        last_day: date,
    ) -> Self:
        """Clean the samples day by day, as they would have been known at each issue time.

        Cleaning a whole history at once would judge each value by later ones too.
        """
        batches = [batch.take(batch.end_s.argsort(kind="stable")) for batch in samples]
        parts = [(np.empty(0, np.int64), np.empty(0), np.empty(0, bool))]
        for ordinal in range(first_day.toordinal(), last_day.toordinal() + 1):
            before_s, issue_s = (
                int(issue_time(date.fromordinal(day), zone).timestamp())
                for day in (ordinal - 1, ordinal)
            )
            # The day before shows where a counter stood.
            edges_s = before_s - DAY_S, issue_s
            rows = [np.arange(*batch.end_s.searchsorted(edges_s, "right")) for batch in batches]
            if any(map(len, rows)):
                day = cls.from_output(clean(list(map(Samples.take, batches, rows))))
                end_s = epoch_s(day.ends)
                is_new = (before_s < end_s) & (end_s <= issue_s)
                parts.append((end_s[is_new], day.power_kw[is_new], day.curtailed[is_new]))
        end_s, power_kw, curtailed = map(np.concatenate, zip(*parts, strict=True))
        ends = pd.DatetimeIndex(end_s.astype("datetime64[s]"), tz="UTC").as_unit("us")
        return cls(ends.tz_convert(zone), power_kw, curtailed)

    def at(self, ends: pd.DatetimeIndex, *, with_curtailed: bool = True) -> Floats:
        """The power in the half hours that finish at `ends`. Of two values, the later counts."""
        power_kw = np.full(len(ends), np.nan)
        if len(self.ends):
            own_kw = np.array(self.power_kw, float)[::-1]
            own_kw[~np.isfinite(own_kw)] = np.nan
            if not with_curtailed:
                own_kw[np.asarray(self.curtailed, bool)[::-1]] = np.nan
            own_s = epoch_s(self.ends)[::-1]
            _, here, there = np.intersect1d(epoch_s(ends), own_s, return_indices=True)
            power_kw[here] = np.maximum(own_kw[there], 0)
        return power_kw
