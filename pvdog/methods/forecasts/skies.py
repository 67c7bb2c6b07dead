"""The hourly weather for a forecast: observed, else forecast, else the recent average."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import reduce

import pandas as pd

from diagnostics.forecast import HISTORY_DAYS, Site
from pvdog.base.calendar import DAY, ZONE
from pvdog.base.stations import packing
from pvdog.intake.fetching import provider
from pvdog.methods.forecasts.members import WeatherGroup
from pvdog.methods.forecasts.models import Basis, Forecast, IssuedWeather, Region, interval_ends
from weather.observations import HOUR
from weather.prepare import prepare

# Our choices: enough days to average out the cloud, from the same part of the year.
RECENT_DAYS = 14
_RECENT_WITHIN = 30 * DAY
_LEAST_RECENT_DAYS = 3

_NEEDED = ["ghi_w_m2", "temp_air_c"]
_HOURLY = dict.fromkeys([*_NEEDED, "wind_m_s", "precip_mm"], "mean") | {"snow_depth_cm": "last"}


@dataclass(frozen=True)
class Outlook:
    """One group's hourly weather, from `HISTORY_DAYS` before the day to its end."""

    group: WeatherGroup
    day: date
    frame: pd.DataFrame
    basis: Basis | None  # None if the day has no weather at all
    recent: pd.DataFrame

    @property
    def site(self) -> Site:
        return site_of(self.group, self.frame)

    def site_with_light_at(self, quantile: float) -> Site:
        """The site with that quantile of recent irradiance, if its basis is recent weather."""
        frame = self.frame.copy()
        if self.basis == Basis.RECENT:
            by_hour = self.recent["ghi_w_m2"].groupby(_hour(self.recent)).quantile(quantile)
            ends = _hours(self.day, self.day)
            frame.loc[ends, "ghi_w_m2"] = by_hour.reindex(ends.hour).to_numpy()
        return site_of(self.group, frame)

    def record(self, forecast: Forecast) -> IssuedWeather:
        hours = self.frame.loc[_hours(self.day, self.day)]
        return IssuedWeather(
            forecast=forecast,
            station=self.group.station,
            basis=self.basis or "",
            format_version=packing.FORMAT_VERSION,
            packed=packing.pack(hours, self.day.replace(day=1)),
        )


def outlook(region: Region, group: WeatherGroup, day: date, now: datetime) -> Outlook:
    """Assemble a day's weather. Unobserved earlier days keep their issued weather and snow."""
    first, ends = day - HISTORY_DAYS * DAY, _hours(day, day)
    past = observed(group, first, day - DAY).loc[:now]
    layers = [past, *_forecast(group, now), *_as_issued(region, group, first, day - DAY)]
    frame = reduce(pd.DataFrame.combine_first, layers).reindex(_hours(first, day))
    frame = frame[list(_HOURLY)]
    basis: Basis | None = Basis.FORECAST
    recent = _whole_days(past.loc[ends[0] - _RECENT_WITHIN :]).tail(RECENT_DAYS * len(ends))
    if len(recent) >= _LEAST_RECENT_DAYS * len(ends):
        if _whole_days(frame.loc[ends]).empty:
            basis = Basis.RECENT
            frame.loc[ends, "ghi_w_m2"] = float("nan")
        # Assume no new snow. Lying snow melts at the recent temperatures.
        usual = recent[[*_NEEDED, "wind_m_s"]].groupby(_hour(recent)).mean()
        since = frame.loc[recent.index[-1] :]
        frame = frame.fillna(usual.reindex(_hour(since)).set_axis(since.index))
    elif _whole_days(frame.loc[ends]).empty:
        basis = None
    return Outlook(group, day, frame, basis, recent)


def for_fitting(
    region: Region, group: WeatherGroup, first: date, last: date, now: datetime
) -> Site:
    """Training weather, with issued forecasts over observations so the band learns their error."""
    frame = observed(group, first, last).loc[:now].reindex(_hours(first, last))
    if issued := _as_issued(region, group, first, last):
        frame.update(issued[0][_NEEDED].dropna())
    return site_of(group, frame)


def observed(group: WeatherGroup, first: date, last: date) -> pd.DataFrame:
    weather = group.weather.load(first, last)
    frame = weather.frame[list(_HOURLY)].astype(float)
    if weather.step < HOUR:
        frame = frame.resample(HOUR, closed="right", label="right").agg(_HOURLY)
        frame["precip_mm"] *= HOUR / weather.step
    return _on_hours(frame, _hours(first, last))


def site_of(group: WeatherGroup, frame: pd.DataFrame) -> Site:
    return Site(frame, HOUR, group.station.latitude, group.station.longitude, group.systems)


def _forecast(group: WeatherGroup, now: datetime) -> Iterable[pd.DataFrame]:
    if received := provider.forecast_as_of(group.station, now):
        frame = prepare([received], group.station.latitude, group.station.longitude).frame
        yield frame[list(_HOURLY)].tz_convert(ZONE)


def _as_issued(region: Region, group: WeatherGroup, first: date, last: date) -> list[pd.DataFrame]:
    """The weather forecasts behind the region's earlier days, as one frame if there were any."""
    rows = IssuedWeather.unscoped.filter(
        forecast__region=region,
        forecast__day__range=(first, last),
        station=group.station,
        basis=Basis.FORECAST,
    ).values_list("forecast__day", "packed", "format_version")
    frames = {
        day: packing.unpack(bytes(packed), day.replace(day=1), version)[list(_HOURLY)]
        for day, packed, version in rows
    }
    return [_on_hours(pd.concat(frames.values()), _hours(first, last))] if frames else []


def _whole_days(frame: pd.DataFrame) -> pd.DataFrame:
    """The days with light and temperature throughout. Night may have no value for light."""
    days = (pd.DatetimeIndex(frame.index) - HOUR).normalize()
    is_night = (_hour(frame) <= 4) | (_hour(frame) >= 21)  # all year, and all over Japan
    is_known = frame[_NEEDED].notna().all(axis="columns") | is_night
    return frame[is_known.groupby(days).transform("sum") == DAY / HOUR]


def _on_hours(frame: pd.DataFrame, ends: pd.DatetimeIndex) -> pd.DataFrame:
    return frame.tz_convert(ends.tz).reindex(ends)


def _hours(first: date, last: date) -> pd.DatetimeIndex:
    return interval_ends(first, last, HOUR)


def _hour(frame: pd.DataFrame) -> "pd.Index[int]":
    return pd.DatetimeIndex(frame.index).hour
