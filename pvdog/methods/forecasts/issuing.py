"""Fitting a region's model, and issuing a day's forecast with it."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

import numpy as np
from django.db import transaction
from django.utils import timezone
from numpy.typing import NDArray

from diagnostics import forecast as engine
from pvdog.base.calendar import DAY, ZONE
from pvdog.methods.forecasts import actuals, skies, warnings
from pvdog.methods.forecasts.members import Members
from pvdog.methods.forecasts.models import POWERS, Basis, Fit, Forecast, IssuedWeather, Region

# Our choices.
_REFIT_DAYS = 7
_MANY_DAYS = 60  # with fewer days of actuals, each new one is worth a refit
_DULL, _BRIGHT = 0.1, 0.9
_UNTRIED_BAND = 0.25  # each way, until the fit has seen forecast weather


def first_day_needed(region: Region, day: date) -> date:
    """The first day of weather that a fit for that day needs."""
    stored = actuals.span(region)
    first = min(max(stored[0], day - engine.TRAINING_DAYS * DAY), day) if stored else day
    return first - engine.HISTORY_DAYS * DAY


def issue(region: Region, members: Members, day: date, now: datetime) -> Forecast | None:
    """Issue and store the day's forecast, using no actuals from after its deadline.

    Return None if no plant has any weather.
    """
    outlooks = [skies.outlook(region, group, day, now) for group in members.groups]
    known = [outlook for outlook in outlooks if outlook.basis]
    if not known:
        return None
    cutoff = min(now, engine.issue_time(day, ZONE))
    fit = _fit_for(region, members, day, now, cutoff)
    recent = actuals.load(region, day - engine.HISTORY_DAYS * DAY, day)

    def under(sites: Sequence[engine.Site]) -> engine.DayForecast:
        return engine.forecast_day(sites, day, fit.trained, recent, cutoff)

    result = under([outlook.site for outlook in outlooks])
    powers = {name: getattr(result, name) for name in POWERS}
    bases = {outlook.basis for outlook in known}
    if Basis.RECENT in bases:
        # The model's own band takes the weather as known.
        dull, bright = (
            under([outlook.site_with_light_at(quantile) for outlook in outlooks])
            for quantile in (_DULL, _BRIGHT)
        )
        powers["p10_kw"] = np.fmin(result.p10_kw, dull.power_kw)
        powers["p90_kw"] = np.fmax(result.p90_kw, bright.power_kw)
    if Basis.FORECAST in bases and not _has_seen_forecasts(region, fit):
        powers["p10_kw"] = np.fmin(powers["p10_kw"], (1 - _UNTRIED_BAND) * result.power_kw)
        powers["p90_kw"] = np.fmax(powers["p90_kw"], (1 + _UNTRIED_BAND) * result.power_kw)
    forecast = Forecast(
        region=region,
        day=day,
        issued_at=now,
        fit=fit,
        basis=(bases.pop() or "") if len(bases) == 1 else Basis.PARTLY,
        is_simulated=any(outlook.group.station.is_simulated for outlook in known),
        coverage=round(sum(o.group.capacity_kw for o in known) / members.capacity_kw, 4),
        daylight=result.daylight.tolist(),
        snow_state=result.snow_state,
        **{
            name: as_list(np.where(result.daylight, kw, np.nan_to_num(kw)))
            for name, kw in powers.items()
        },
    )
    with transaction.atomic():
        Region.unscoped.select_for_update(no_key=True).get(pk=region.pk)
        if earlier := region.forecasts.filter(day=day).first():
            return earlier
        forecast.save()
        IssuedWeather.unscoped.bulk_create(outlook.record(forecast) for outlook in known)
        warnings.warn_of_snow(forecast)
    return forecast


def score(region: Region, since: date) -> None:
    """Copy the current actuals into the forecasts from that day on."""
    forecasts = list(region.forecasts.filter(day__gte=since))
    known = actuals.load(region, min((f.day for f in forecasts), default=date.max), date.max)
    for forecast in forecasts:
        actual_kw = as_list(known.at(forecast.ends, with_curtailed=False)) if known else []
        forecast.actual_kw = actual_kw if any(kw is not None for kw in actual_kw) else None
    Forecast.unscoped.bulk_update(forecasts, ["actual_kw"], batch_size=100)


def as_list(power_kw: NDArray[np.float64]) -> list[float | None]:
    return [None if np.isnan(kw) else kw for kw in power_kw.round(3).tolist()]


def _fit_for(region: Region, members: Members, day: date, now: datetime, cutoff: datetime) -> Fit:
    latest = region.fits.order_by("fitted_at", "pk").last()
    if latest and _still_serves(latest, region, members, now):
        with suppress(ValueError):  # a stored model of another format is fitted again
            if latest.trained:
                return latest
    first = first_day_needed(region, day)
    sites = [skies.for_fitting(region, group, first, day - DAY, now) for group in members.groups]
    trained = engine.fit(sites, actuals.load(region, first, day), cutoff, learn=region.learns)
    return region.fits.create(
        fitted_at=now,
        model_version=engine.MODEL_VERSION,
        learns=region.learns,
        packed=trained.to_bytes(),
        days=trained.days,
        uses_correction=trained.uses_correction,
        plants=members.packed,
        plants_sha256=members.sha256,
        plant_count=members.count,
        capacity_kw=round(members.capacity_kw, 3),
    )


def _has_seen_forecasts(region: Region, fit: Fit) -> bool:
    """Whether half the fit's days had forecast weather. If not, its band is too narrow."""
    scored = region.forecasts.filter(basis=Basis.FORECAST, actual_kw__isnull=False)
    return 2 * scored.filter(day__lt=timezone.localdate(fit.fitted_at)).count() >= fit.days


def _still_serves(fit: Fit, region: Region, members: Members, now: datetime) -> bool:
    age_days = (timezone.localdate(now) - timezone.localdate(fit.fitted_at)).days
    is_learning = fit.days < _MANY_DAYS and region.actual_days.exists()
    return (
        (fit.model_version, fit.learns) == (engine.MODEL_VERSION, region.learns)
        and fit.plants_sha256 == members.sha256
        and (region.uploaded_at or fit.fitted_at) <= fit.fitted_at
        and age_days < (1 if is_learning else _REFIT_DAYS)
    )
