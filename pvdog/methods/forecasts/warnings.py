"""A region's two warnings: expected snow, and low output."""

from datetime import date

import numpy as np
from django.db import transaction

from diagnostics.forecast import HISTORY_DAYS, MODEL_VERSION
from diagnostics.forecast.plants import terms
from pvdog.base.alerts.announce import tell_members
from pvdog.base.calendar import DAY
from pvdog.methods.forecasts import actuals, skies
from pvdog.methods.forecasts.members import Members
from pvdog.methods.forecasts.models import WARN_BELOW, Fit, Forecast, Region

# Our choices.
_SPELL_ENDS_AFTER = 2 * DAY  # one clear day between two snowy ones is the same spell
_POOLED_DAYS = 3  # one day's light at a station says too little about a region's
_RECENT = 14 * DAY  # older actuals raise no warning
_LEAST_FITTED_DAYS = 14  # before that, the region's usual level is not known
_LEAST_DAY_KWH_PER_KW = 0.5  # a darker day proves nothing
_MOST_SNOW_LOSS = 0.1  # beyond this the snow model's own error could raise the alarm


def warn_of_snow(forecast: Forecast) -> None:
    region, day = forecast.region, forecast.day
    before = region.forecasts.filter(day__range=(day - _SPELL_ENDS_AFTER, day - DAY))
    if forecast.is_snowy and not any(earlier.is_snowy for earlier in before):
        _tell(region, "forecasts.snow", day, is_alarm=False)


def check_output(region: Region, members: Members, today: date) -> None:
    """Compare the latest days' actuals with what their observed weather allowed."""
    fit = _reference(region, members, today)
    found = fit and _latest_index(region, members, fit, today - _RECENT, today - DAY)
    if not found:
        return
    first, last, index = found
    with transaction.atomic():
        same = Region.unscoped.filter(pk=region.pk)
        low_since = same.select_for_update(no_key=True).get().low_since
        is_low = index < WARN_BELOW
        same.update(
            checked_on=last,
            index=index,
            low_since=(low_since or last) if is_low else None,
            low_against=fit if is_low else None,
        )
        if is_low != bool(low_since):
            kind = "forecasts.low" if is_low else "forecasts.recovered"
            _tell(region, kind, last, is_alarm=is_low, first_day=str(first), index=index)


def _reference(region: Region, members: Members, today: date) -> Fit | None:
    """The fit to compare with: the alarm's own or an earlier day's, as new fits learn the fall."""
    fits = region.fits.filter(
        model_version=MODEL_VERSION,
        plants_sha256=members.sha256,
        days__gte=_LEAST_FITTED_DAYS,
        fitted_at__gte=region.revised_at or region.created_at,
    ).order_by("fitted_at", "pk")
    return (
        fits.filter(pk=region.low_against_id or 0).first()
        or fits.filter(fitted_at__date__lte=today - _POOLED_DAYS * DAY).last()
        or fits.first()
    )


def _latest_index(
    region: Region, members: Members, fit: Fit, first: date, last: date
) -> tuple[date, date, float] | None:
    """First day, last day and index of the latest usable days, without curtailment or snow."""
    known = actuals.load(region, first, last)
    if known is None or not members.groups:
        return None
    days = first - HISTORY_DAYS * DAY, last
    sky = terms([skies.site_of(g, skies.observed(g, *days)) for g in members.groups], *days)
    model_kw, actual_kw = sky.power_kw(fit.trained.snow), known.at(sky.ends, with_curtailed=False)
    usable = np.isfinite(actual_kw) & (model_kw >= (1 - _MOST_SNOW_LOSS) * sky.clear_kw)

    def daily_kwh(power_kw: np.ndarray) -> np.ndarray:
        return np.bincount(sky.day - sky.day[0], np.where(usable, power_kw, 0)) / 2

    model_kwh = daily_kwh(model_kw)
    pooled = np.flatnonzero(model_kwh >= _LEAST_DAY_KWH_PER_KW * members.capacity_kw)[
        -_POOLED_DAYS:
    ]
    allowed_kwh = fit.trained.scale * model_kwh[pooled].sum()
    if len(pooled) < _POOLED_DAYS or not allowed_kwh > 0:
        return None
    index = float(daily_kwh(actual_kw)[pooled].sum() / allowed_kwh)
    return days[0] + int(pooled[0]) * DAY, days[0] + int(pooled[-1]) * DAY, round(index, 4)


def _tell(region: Region, kind: str, day: date, **details: object) -> None:
    details |= {"region": str(region.pk), "day": str(day)}
    tell_members(region.operator_id, kind, details)
