"""Measured output becoming readings. The output is simulated."""

from datetime import date, timedelta
from uuid import uuid4

import numpy as np
import pytest
from django.core.exceptions import ValidationError
from pytest import approx

from diagnostics.samples import Kind
from pvdog import actions
from pvdog.base.calendar import DAY
from pvdog.base.fleet.changes import SystemsChanged
from pvdog.base.fleet.models import System
from pvdog.intake.output import store
from pvdog.methods.daily.inputs import FineOutput
from pvdog.methods.monthly import readings
from pvdog.methods.monthly.periods import Period
from pvdog.pipeline import follow
from tests.diagnostics.made_up import DAY_S, at, samples
from tests.work import sweep
from tests.world import (
    APRIL,
    FEBRUARY,
    GOOD_KWH,
    MARCH,
    TYPIST,
    add_weather,
    api_client,
    enter,
    owner_url,
    settle,
    subjects,
    visitor,
)

OWNER = "owner@home.example"


def march(first, last):
    return Period(date(2025, 3, first), date(2025, 3, last))


def send(system, period, daily_kwh=13, upload_id=None, curtailed=False):
    end_s = at(f"{period.start} 00:00") + DAY_S * np.arange(1, period.days + 1)
    days = samples(Kind.ENERGY, end_s, daily_kwh, DAY_S, curtailed)
    store.add_samples({system.pk: [days]}, upload_id=upload_id)


def to_owner():
    sweep("output")
    return subjects(settle(), OWNER)


def live(system):
    found = readings.live_readings(system).order_by("start")
    return [(reading.period, reading.kwh, reading.is_measured) for reading in found]


def test_a_measured_month_is_judged_with_no_typing_and_no_reminder(world):
    send(world.system, Period(MARCH.start, date(2025, 4, 9)))
    assert to_owner() == ["Generation is normal (March 2025)"]
    assert live(world.system) == [(MARCH, 403, True)]
    assert world.system.readings.get().history.get().source == "measured"


def test_page_mail_and_api_say_how_much_was_measured(world):
    send(world.system, march(1, 20))
    sweep("output")
    [email] = [email for email in settle() if email.to == [OWNER]]
    # Twenty days of 31, and they are the shorter ones.
    [verdict] = api_client(world.operator).get("/api/v1/verdicts/").json()["results"]
    assert (verdict["measured"], verdict["status"]) == (approx(0.61, abs=0.01), "normal")
    words = "from measured data, which covers 61% of the period"
    assert words in " ".join(email.body.split())
    assert words in visitor().get(owner_url(world.system)).text


def test_late_data_updates_the_reading_and_sends_nothing_new(world):
    send(world.system, march(1, 20))
    to_owner()
    part_kwh = world.system.verdicts.get().expected_kwh
    send(world.system, march(11, 31))
    assert to_owner() == []
    assert live(world.system) == [(MARCH, 403, True)]
    assert world.system.verdicts.get().expected_kwh > 1.3 * part_kwh


def test_an_undone_upload_withdraws_the_reading_and_its_alarm(world):
    upload_id = uuid4()
    send(world.system, MARCH, 5, upload_id)
    assert to_owner() == ["Alarm: Generation is low"]
    store.remove_upload(world.system, upload_id)
    assert set(to_owner()) == {
        "Our earlier warning is withdrawn: Waiting for the first data",
        "Please enter your generation for March 2025",
    }
    assert live(world.system) == []


def test_a_thinly_measured_month_is_asked_for(world):
    send(world.system, march(1, 10))
    assert to_owner() == ["Please enter your generation for March 2025"]
    assert live(world.system) == []


def test_a_typed_reading_wins_until_it_is_withdrawn(world):
    send(world.system, MARCH)
    to_owner()
    typed = actions.record_reading(world.system, MARCH, GOOD_KWH, TYPIST)
    send(world.system, MARCH, 12)
    to_owner()
    assert live(world.system) == [(MARCH, GOOD_KWH, False)]
    actions.withdraw_reading(typed, TYPIST)
    assert live(world.system) == [(MARCH, 372, True)]


def test_measured_data_keeps_the_days_that_were_not_typed(world):
    send(world.system, Period(FEBRUARY.start, MARCH.end), 10)
    to_owner()
    typed = Period(date(2025, 2, 15), date(2025, 3, 14))
    enter(world.system, typed, 300)
    assert live(world.system) == [
        (Period(FEBRUARY.start, typed.start - DAY), 140, True),
        (typed, 300, False),
        (march(15, 31), 170, True),
    ]
    enter(world.system, march(1, 31), GOOD_KWH)
    assert live(world.system) == [(FEBRUARY, 280, True), (MARCH, GOOD_KWH, False)]


def test_a_measured_reading_cannot_be_withdrawn_by_hand(world):
    send(world.system, MARCH)
    to_owner()
    with pytest.raises(ValidationError, match="comes from measured data"):
        actions.withdraw_reading(world.system.readings.get(), TYPIST)


@pytest.mark.parametrize(
    ("days", "daily_kwh", "subject"),
    [
        (24, 15, "Generation is normal (April 2025)"),
        (24, 5, "Alarm: Generation is low"),
        (5, 15, "Please enter your generation for April 2025"),
    ],
)
def test_a_period_that_ends_in_silence_is_told_after_a_grace(
    world, clock, monkeypatch, days, daily_kwh, subject
):
    monkeypatch.setattr(FineOutput, "total", lambda *_: None)  # or the daily diagnosis tells first
    clock.shift(timedelta(days=15))
    send(world.system, MARCH)
    send(world.system, Period(APRIL.start, date(2025, 4, days)), daily_kwh)
    to_owner()
    clock.shift(timedelta(days=6))  # 1 May
    add_weather(world.station, *APRIL)
    assert to_owner() == []
    clock.shift(timedelta(days=2))
    assert to_owner() == [subject]


@pytest.mark.slow
def test_years_of_history_send_one_mail(world):
    send(world.system, Period(date(2022, 4, 1), FEBRUARY.end), 3)
    send(world.system, MARCH)
    assert to_owner() == ["Generation is normal (March 2025)"]
    assert len(live(world.system)) == 36


def test_a_new_meter_day_cuts_the_periods_afresh(world):
    send(world.system, Period(FEBRUARY.start, MARCH.end), 10)
    to_owner()
    systems = System.objects.of(world.operator)
    systems.update(meter_day=10)
    follow(SystemsChanged((world.system.pk,), affects_output=False, affects_periods=True))
    to_owner()
    assert live(world.system) == [
        (Period(date(2025, 2, 11), date(2025, 3, 10)), 280, True),
    ]


def test_curtailment_raises_no_alarm(world):
    is_held = np.arange(31) % 2 == 0
    send(world.system, MARCH, np.where(is_held, 3, 14), curtailed=is_held)
    assert to_owner() == ["No fault: the grid operator held the output back (March 2025)"]
    assert world.system.verdicts.get().index < 0.8
    assert "the grid operator curtailed" in visitor().get(owner_url(world.system)).text
