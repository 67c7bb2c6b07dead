"""Builders for regions. Weather, weather forecasts and output are all simulated."""

from dataclasses import replace
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from django.core import mail
from django.utils import timezone

from diagnostics.forecast import Actuals
from pvdog.base.calendar import DAY
from pvdog.intake.fetching.provider import save_forecast
from pvdog.methods.forecasts import actuals, plants
from pvdog.methods.forecasts.models import Region, interval_ends
from pvdog.ops.demo.output import simulate_output
from pvdog.ops.demo.weather import simulate
from tests.work import sweep
from tests.world import TOKYO, add_weather

JAPAN = ZoneInfo("Asia/Tokyo")


def april(day):
    return date(2025, 4, day)


def add_region(world, **fields):
    region = Region(operator=world.operator, name="Valley", **fields)
    plants.save_region(region)
    return region


def receive_forecast(world, **changes):
    """The weather of today and tomorrow, foreseen without error."""
    today = timezone.localdate()
    weather = simulate(*TOKYO, today, today + DAY)
    weather = replace(weather, frame=weather.frame.assign(**changes))
    save_forecast(world.station, "test", weather, timezone.now())


def go_to(world, clock, day, hour, minute=0):
    clock.move_to(datetime.combine(day, time(hour, minute), JAPAN))
    add_weather(world.station, april(1), day - DAY)


def run():
    mail.outbox.clear()
    sweep("forecasts")
    sweep("outbox")
    return list(mail.outbox)


def output_kw(world, first, last):
    """What the roof made, by the half hour."""
    quarters_kw = simulate_output(world.system, first, last).values
    return pd.Series(quarters_kw.reshape(-1, 2).mean(axis=1), interval_ends(first, last))


def upload(world, region, first, last, share=1.0, curtailed=False):
    power_kw = output_kw(world, first, last) * share
    marks = np.full(len(power_kw), curtailed)
    actuals.save_upload(region, Actuals(power_kw.index, power_kw.to_numpy(), marks))
