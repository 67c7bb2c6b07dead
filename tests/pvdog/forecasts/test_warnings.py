from datetime import date

import pytest

from pvdog.base.accounts.models import MailChoice, Role
from tests.pvdog.forecasts.regions import add_region, april, go_to, receive_forecast, run, upload
from tests.world import add_member, subjects

BLIZZARD = {"temp_air_c": -8.0, "precip_mm": 2.0}


@pytest.mark.slow
def test_a_spell_of_snow_is_mailed_once_and_as_each_member_chose(world, clock):
    alarms, digest, none = (
        add_member(world.operator, Role.VIEWER, choice).user.email
        for choice in (MailChoice.ALARMS, MailChoice.DIGEST, MailChoice.NONE)
    )
    region = add_region(world)
    go_to(world, clock, april(10), 13)
    run()
    mails = []
    for day, weather in {10: BLIZZARD, 11: BLIZZARD, 12: {}, 13: {}, 14: BLIZZARD}.items():
        for hour in (9, 17)[day == 10 :]:
            go_to(world, clock, april(day), hour)
            receive_forecast(world, **weather)
            mails += run()
    told = [f"Valley: snow is expected to lower output on {day} Apr 2025" for day in (11, 15)]
    assert subjects(mails, alarms) == subjects(mails, world.admin.user.email) == told
    assert subjects(mails, none) == []
    [summary] = [email for email in mails if email.to == [digest]]
    assert told[0] in summary.body
    assert "never climb" in mails[0].body
    assert "List-Unsubscribe" in mails[0].extra_headers
    assert region.forecasts.get(day=april(11)).snow_loss > 0.8


def test_snow_that_fell_today_still_lies_tomorrow(world, clock):
    region = add_region(world)
    go_to(world, clock, april(10), 17)
    receive_forecast(world, **BLIZZARD)
    run()
    clock.move_to("2025-04-11 17:00+09:00")  # and no observations have come
    receive_forecast(world, temp_air_c=-15.0, precip_mm=0.0)
    run()
    state = region.forecasts.get(day=april(12)).snow_state
    assert (state["snowfall_cm"], state["cover_start"] > 0.8) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("curtailed", [False, True])
def test_low_output_is_raised_once_and_closed_on_recovery(world, clock, curtailed):
    go_to(world, clock, april(2), 11)
    region = add_region(world, learns=False)
    go_to(world, clock, april(2), 12)
    upload(world, region, date(2025, 3, 10), april(1))
    mails = run()
    for first, last, share in ((2, 5, 0.6), (6, 25, 0.6), (26, 29, 1)):
        go_to(world, clock, april(last + 1), 12)
        upload(world, region, april(first), april(last), share, curtailed and share < 1)
        mails += run()
        region.refresh_from_db()
        assert region.index == pytest.approx(1 if curtailed else share, abs=0.06)
    told = [] if curtailed else ["Valley: output is low", "Valley: output has recovered"]
    assert subjects(mails, world.admin.user.email) == told


@pytest.mark.slow
def test_putting_a_wrong_unit_right_raises_no_alarm(world, clock):
    go_to(world, clock, april(2), 11)
    region = add_region(world, learns=False)
    mails = []
    for day, share in ((2, 1000), (3, 1), (4, 1)):
        go_to(world, clock, april(day), 12)
        upload(world, region, date(2025, 3, 10), april(1), share)
        mails += run()
    region.refresh_from_db()
    assert (mails, region.index) == ([], pytest.approx(1, abs=0.06))
