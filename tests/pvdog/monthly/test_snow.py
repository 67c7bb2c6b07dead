"""Snow in the monthly check, on simulated weather."""

from dataclasses import replace
from datetime import timedelta

from pvdog.actions import save_weather
from pvdog.methods.monthly.models import SystemState
from pvdog.ops.demo.weather import simulate
from tests.world import (
    FEBRUARY,
    LOW_KWH,
    MARCH,
    TOKYO,
    api_client,
    enter,
    owner_url,
    settle,
    subjects,
    summary,
    visitor,
)

OWNER = "owner@home.example"


def snow_in_march(world):
    """It falls from the 10th to the 22nd, which hides the panels for about 40% of the month."""
    weather = simulate(*TOKYO, MARCH.start + timedelta(9), MARCH.start + timedelta(21))
    frame = weather.frame.assign(temp_air_c=-12.0, precip_mm=1.0)
    save_weather(world.station, replace(weather, frame=frame), None)


def open_alarms(world):
    return world.system.alerts.filter(closed_at=None).count()


def test_a_month_that_snow_explains_is_low_but_no_alarm(world):
    snow_in_march(world)
    verdict = enter(world.system, MARCH, 250)
    [mail] = [email for email in settle() if email.to == [OWNER]]
    share = f"about {int(verdict.snow_share * 100)}%"
    assert 0.35 < verdict.snow_share < 0.5
    assert "No fault: snow" in mail.subject
    assert f"made {int(verdict.index * 100)}% of what the weather allowed" in mail.body
    assert share in visitor().get(owner_url(world.system)).text
    assert (summary(world.system).state, open_alarms(world)) == (SystemState.SNOW, 0)

    client = visitor(world.admin)
    for state, is_listed in (("snow", True), ("alarm", False)):
        page = client.get(world.url("dashboard"), {"state": state}).text
        assert (world.system_url in page) == is_listed
    assert (
        f"{verdict.snow_share:.4f}"[:5] in client.get(world.url("export_fleet")).getvalue().decode()
    )
    [served] = api_client(world.operator).get("/api/v1/verdicts/").json()["results"]
    assert (served["status"], served["causes"]) == ("low", ["snow"])
    assert served["snow_share"] == verdict.snow_share


def test_a_fault_in_a_snowy_month_still_alarms(world):
    snow_in_march(world)
    enter(world.system, MARCH, 90)
    assert subjects(settle(), OWNER) == ["Alarm: Generation is low"]
    assert summary(world.system).state == SystemState.ALARM


def test_snow_closes_no_alarm(world, clock):
    snow_in_march(world)
    enter(world.system, FEBRUARY, LOW_KWH)
    clock.shift(timedelta(days=4))
    settle()
    enter(world.system, MARCH, 250)
    assert subjects(settle(), OWNER) == []
    assert (summary(world.system).state, open_alarms(world)) == (SystemState.ALARM, 1)


def test_an_alarm_is_withdrawn_if_later_weather_shows_that_it_was_snow(world):
    enter(world.system, MARCH, 250)
    settle()
    assert open_alarms(world) == 1
    snow_in_march(world)
    assert subjects(settle(), OWNER) == [
        "Our earlier warning is withdrawn: No fault: snow lowered the generation"
    ]
    assert (summary(world.system).state, open_alarms(world)) == (SystemState.SNOW, 0)
