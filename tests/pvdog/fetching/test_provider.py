from datetime import date, timedelta

import pytest
from django.utils import timezone

from pvdog.base.stations.models import Station
from pvdog.intake.fetching import provider
from pvdog.intake.fetching.models import Feed, Product, Source, WeatherForecast
from pvdog.pipeline import follow
from pvdog.sources.config import Config
from tests.world import GOOD_KWH, MARCH, enter, settle, visitor


@pytest.fixture
def accepted(server, settings):
    settings.PVDOG_SOURCES = Config.from_env(server.config | {"PVDOG_OPEN_METEO": "non-commercial"})


def take_turns(clock):
    settle()
    while provider.fetch_next(follow):
        clock.shift(timedelta(seconds=provider.SPACING_S + 1))
    settle()


def test_it_is_off_until_the_host_accepts_its_terms(online, server, clock):
    take_turns(clock)
    assert server.requests == []


@pytest.mark.slow
def test_satellite_light_serves_a_station_that_measures_none(accepted, online, server, clock):
    server.edit = lambda _id, frame: frame.assign(ghi_w_m2=float("nan"))
    Station.unscoped.update(measures_irradiance=False)
    online.run()
    assert enter(online.system, MARCH, GOOD_KWH).light_origins["sunshine"] == 1
    take_turns(clock)
    assert online.system.verdicts.get().light_origins["satellite"] == 1
    assert "Open-Meteo.com" in visitor(online.admin).get(online.system_url).text


def test_each_days_forecast_is_kept_with_its_issue_time(accepted, online, clock):
    before = timezone.now()
    take_turns(clock)
    first_day = timezone.now()
    clock.shift(timedelta(hours=2))  # past 13:00
    take_turns(clock)
    take_turns(clock)
    assert WeatherForecast.unscoped.count() == 2
    assert provider.forecast_as_of(online.station, before) is None
    assert provider.forecast_as_of(online.station, first_day).has("ghi_w_m2")


def test_a_gap_in_the_archive_is_passed_once_and_pauses_nothing(accepted, online, server, clock):
    server.always("v1/archive", "nulls")
    take_turns(clock)
    feed = Feed.unscoped.get(product=Product.SATELLITE)
    assert (feed.first_day, feed.last_day) == (date(2025, 2, 1), date(2025, 4, 9))
    assert len(server.asked("v1/archive")) == 5  # 68 days, 14 at a time
    assert Source.objects.get(name="open-meteo").last_error == ""
