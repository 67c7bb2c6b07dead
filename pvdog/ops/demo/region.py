"""The demo's region: made-up plants, with simulated weather, weather forecasts and output."""

from datetime import time

import numpy as np
from django.utils import timezone

from diagnostics.forecast import Actuals
from diagnostics.forecast.plants import terms
from diagnostics.snow import Snow
from pvdog.base.accounts.models import Operator
from pvdog.base.calendar import DAY, moment_on
from pvdog.base.stations.models import Station
from pvdog.intake.fetching.provider import save_forecast
from pvdog.methods.forecasts import actuals, issuing, plants, skies
from pvdog.methods.forecasts.members import Members
from pvdog.methods.forecasts.models import Plant, Region, Scope
from pvdog.ops.demo.weather import simulate, simulate_forecast

_PLANTS = 40
_ACTUALS = 90 * DAY
_PAST_FORECASTS = 6
_TRUE_SCALE, _TRUE_SNOW = 0.9, Snow(max_cover=0.8)  # not the defaults, so the fit has work to do
_NOISE = 0.04


def add_region(operator: Operator, station: Station) -> None:
    """Add the demo's region, with forecasts issued for its past days."""
    random, today = np.random.default_rng(0), timezone.localdate()
    region = Region(operator=operator, name="見本の地域・雪国の40か所（模擬）", scope=Scope.LIST)
    listed = [
        Plant(
            latitude=station.latitude,
            longitude=station.longitude,
            arrays=[[kw, tilt_deg, azimuth_deg, "crystalline", "roof"]],
        )
        for kw, tilt_deg, azimuth_deg in random.integers(
            (4, 10, -60), (50, 40, 60), (_PLANTS, 3)
        ).tolist()
    ]
    plants.save_region(region, plants=listed)
    members = Members(region)

    days = today - _ACTUALS, today - DAY
    [group] = members.groups
    sky = terms([skies.site_of(group, skies.observed(group, *days))], *days)
    power_kw = sky.power_kw(_TRUE_SNOW) * random.normal(_TRUE_SCALE, _NOISE, len(sky.ends))
    actuals.save_upload(region, Actuals(sky.ends, power_kw, np.zeros(len(sky.ends), bool)))

    for ago in range(_PAST_FORECASTS, -1, -1):
        day = today - ago * DAY
        weather = simulate(station.latitude, station.longitude, day, day + 3 * DAY, is_snowy=True)
        received_at = min(moment_on(day, time(13)), timezone.now())
        save_forecast(station, "simulated", simulate_forecast(weather, day), received_at)
        if ago:
            issuing.issue(region, members, day + DAY, moment_on(day, time(17)))
