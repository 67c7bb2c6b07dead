"""The forecast's entry points: fit a model, forecast one day, or replay many."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo

import numpy as np
import pandas as pd

from diagnostics._arrays import Floats
from diagnostics.forecast._actuals import Actuals, issue_time
from diagnostics.forecast._models import fit_terms, predict_terms
from diagnostics.forecast._scale import RECENT_DAYS
from diagnostics.forecast._trained import Model, Trained
from diagnostics.forecast.plants import Site, Terms, terms

# Our choices.
_SNOW_DAYS = 21  # before any day that matters, for snow to gather
TRAINING_DAYS = 730
HISTORY_DAYS = RECENT_DAYS + _SNOW_DAYS

_DAY = timedelta(days=1)


@dataclass(frozen=True, eq=False)
class DayForecast:
    """One local day's forecast, with a value for each half hour; NaN without weather.

    `snow_state` holds the share of the light that snow keeps off the panels as the day begins
    and ends (`cover_start`, `cover_end`), the day's `snowfall_cm`, and `loss`, the share of the
    snow-free energy that it costs.
    """

    ends: pd.DatetimeIndex
    power_kw: Floats
    p10_kw: Floats
    p90_kw: Floats
    snow_free_kw: Floats
    snow_state: dict[str, float]
    daylight: np.ndarray


def fit(
    sites: Sequence[Site],
    actuals: Actuals | None,
    issued_at: datetime,
    model: Model = Model.BEST,
    *,
    learn: bool = True,
) -> Trained:
    """Fit a forecast model to a region's past output.

    Parameters
    ----------
    sites : the plants and their weather. The band is as wide as the errors under this weather,
        so give it as it was forecast wherever that was kept.
    actuals : the region's output. Up to `TRAINING_DAYS` are used, without curtailed values.
    issued_at : an aware time. No later actual is used.
    model : which of the three to fit.
    learn : false switches off the correction by trees.
    """
    day = issued_at.astimezone(_zone(sites)).date() + _DAY
    region = terms(sites, _first_day(sites, day, TRAINING_DAYS + _SNOW_DAYS), day)
    return _fit(region, _known_kw(region, actuals, issued_at), day, Model(model), learn)


def forecast_day(
    sites: Sequence[Site],
    day: date,
    trained: Trained,
    actuals: Actuals | None,
    issued_at: datetime,
) -> DayForecast:
    """Forecast one local day with a fitted model.

    The sites' weather must cover `day`, and should cover the `HISTORY_DAYS` before it. Snow follows
    from that weather, and the scale from the actuals of those days. No actual is used that is later
    than `issued_at`, or than 18:00 on the day before.
    """
    region = terms(sites, day - HISTORY_DAYS * _DAY, day)
    ordinal = day.toordinal()
    frame = predict_terms(region, trained, _known_kw(region, actuals, issued_at), ordinal, ordinal)
    today = region.day == ordinal
    cover = region.snow_cover(trained.snow)[today] if trained.snow else np.zeros(1)
    snow_free_kw = frame["snow_free_kw"].sum()
    state = {
        "cover_start": cover[0],
        "cover_end": cover[-1],
        "snowfall_cm": np.nansum(region.snowfall_cm[today]),
        "loss": 1 - frame["power_kw"].sum() / snow_free_kw if snow_free_kw > 0 else 0,
    }
    return DayForecast(
        pd.DatetimeIndex(frame.index),
        snow_state={name: round(float(value), 3) for name, value in state.items()},
        **{str(name): column.to_numpy(copy=True) for name, column in frame.items()},
    )


def replay(
    sites: Sequence[Site],
    actuals: Actuals | None,
    first_day: date,
    model: Model = Model.BEST,
    *,
    learn: bool = True,
    last_day: date | None = None,
    on_fit: Callable[[date, Trained], None] | None = None,
) -> pd.DataFrame:
    """Forecast each day as at 18:00 the day before, up to `last_day` or the weather's last.

    The index is `time_end`; the columns are `power_kw`, `p10_kw`, `p90_kw`, `snow_free_kw` and
    `daylight`. `best` is refitted as days pass, and the other two are fitted once.
    """
    last_day = last_day or weather_days(sites)[1]
    if last_day < first_day:
        raise ValueError(f"the replay would start on {first_day}, after its end on {last_day}")
    zone = _zone(sites)
    region = terms(sites, _first_day(sites, first_day, TRAINING_DAYS + _SNOW_DAYS), last_day)
    actual_kw = _known_kw(region, actuals, issue_time(last_day, zone))

    parts, day, trained, learnt_from = [], first_day, None, 0
    while day <= last_day:
        known_kw = _known_kw(region, actuals, issue_time(day, zone))
        if (count := np.isfinite(known_kw).sum()) > learnt_from or trained is None:
            trained, learnt_from = _fit(region, known_kw, day, Model(model), learn), count
            if on_fit:
                on_fit(day, trained)
        until = day + _DAY * (trained.refit_after_days - 1)
        if trained.model is not Model.BEST or actuals is None:
            until = last_day
        parts.append(predict_terms(region, trained, actual_kw, day.toordinal(), until.toordinal()))
        day = until + _DAY
    return pd.concat(parts)


def weather_days(sites: Sequence[Site]) -> tuple[date, date]:
    """The first and last local day on which any site has a row of weather."""
    days = [
        (end - site.step / 2).date()
        for site in sites
        if len(site.weather)
        for end in site.weather.index[[0, -1]]
    ]
    if not days:
        raise ValueError("no site has any weather")
    return min(days), max(days)


def _fit(region: Terms, known_kw: Floats, day: date, model: Model, learn: bool) -> Trained:
    is_recent = region.day >= day.toordinal() - TRAINING_DAYS
    return fit_terms(region, np.where(is_recent, known_kw, np.nan), day.toordinal(), model, learn)


def _known_kw(region: Terms, actuals: Actuals | None, issued_at: datetime) -> Floats:
    if actuals is None:
        return np.full(len(region.ends), np.nan)
    is_known = region.ends <= pd.Timestamp(issued_at)
    return np.where(is_known, actuals.at(region.ends, with_curtailed=False), np.nan)


def _first_day(sites: Sequence[Site], day: date, days_before: int) -> date:
    if not any(len(site.weather) for site in sites):
        return day
    return min(max(weather_days(sites)[0], day - days_before * _DAY), day)


def _zone(sites: Sequence[Site]) -> tzinfo:
    zone = getattr(sites[0].weather.index, "tz", None) if sites else None
    if not isinstance(zone, tzinfo):
        raise ValueError("a region needs a site whose weather has a time zone")
    return zone
