from dataclasses import replace
from datetime import date
from uuid import uuid4

import pytest
from django.utils import timezone

from pvdog import actions
from pvdog.actions import save_system, save_weather
from pvdog.base.fleet.models import Array
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.intake.fetching.local import LocalWeather
from pvdog.intake.output.store import add_samples, remove_upload
from pvdog.methods.daily import advance
from pvdog.methods.daily.models import Checkpoint, Diagnosis, Kind
from pvdog.ops.demo.output import loss, simulate_output
from pvdog.ops.demo.weather import simulate
from tests.pvdog.daily.nights import (
    DAY,
    DROPPED,
    LOW,
    OVER,
    OWNER,
    START,
    STOPPED,
    YESTERDAY,
    next_day,
    night,
    results,
    send,
)
from tests.world import TYPIST, add_system, add_weather, subjects

STOP = loss(1, date(2025, 4, 5))
WITHDRAWN = "Our earlier warning is withdrawn: Generation is normal"


@pytest.fixture
def days_run(monkeypatch):
    days, run_day = [], advance.run_day

    def counting(skies, *args, **options):
        days.append(date.fromordinal(skies[0].day[0]))
        return run_day(skies, *args, **options)

    monkeypatch.setattr(advance, "run_day", counting)
    return days


def register(system, kw, changed_on=None):
    arrays = [Array(kw=kw, tilt_deg=25, azimuth_deg=0)]
    save_system(system, OwnerDetails("Owner", OWNER), EquipmentDetails(arrays, None, changed_on))


@pytest.mark.slow
def test_a_sound_history_is_diagnosed_in_silence_and_each_night_runs_one_day(
    world, roof, clock, days_run
):
    send(roof)
    assert night() == []
    assert days_run == [START + DAY * n for n in range(68)]
    assert results(roof)[-1][1] == pytest.approx(1, abs=0.03)
    days_run.clear()
    assert night() + next_day(world, clock) + next_day(world, clock) == []
    assert days_run == [date(2025, 4, 10), date(2025, 4, 11)]


@pytest.mark.slow
def test_a_stop_is_mailed_once_to_both_and_closed_on_recovery(world, roof, clock):
    send(roof, START, YESTERDAY, STOP)
    mails = night()
    assert subjects(mails, OWNER) == [STOPPED]
    assert subjects(mails, world.admin.user.email) == [f"Roof: {STOPPED}"]
    assert next_day(world, clock, STOP) == []
    later = [email for _ in range(4) for email in next_day(world, clock)]
    assert subjects(later, OWNER) == [OVER]


@pytest.mark.slow
def test_a_history_announces_only_what_is_still_open(roof):
    send(roof, START, YESTERDAY, loss(1, date(2025, 3, 1), date(2025, 3, 5)), STOP)
    assert subjects(night(), OWNER) == [STOPPED]
    assert roof.episodes.filter(kind=Kind.STOPPED).count() == 2


@pytest.mark.slow
def test_silence_is_an_alert_after_a_grace_and_late_data_withdraws_it(world, roof, clock):
    send(roof)
    night()
    assert next_day(world, clock, silent=True) == []
    assert results(roof)[-1][0] == YESTERDAY
    mails = [email for _ in range(5) for email in next_day(world, clock, silent=True)]
    assert subjects(mails, OWNER) == ["No data is arriving"]
    send(roof, YESTERDAY + DAY, timezone.localdate() - DAY)
    assert subjects(night(), OWNER) == [WITHDRAWN]


def test_the_end_of_an_upload_is_no_silence(roof):
    send(roof, START, date(2025, 3, 10), upload_id=uuid4())
    assert night() == []
    assert results(roof)[-1][0] == date(2025, 3, 10)


@pytest.mark.slow
def test_data_in_any_order_gives_the_results_of_data_in_order(world, roof, days_run):
    send(roof, date(2025, 3, 1), date(2025, 4, 3))
    send(roof, date(2025, 4, 6), YESTERDAY)
    night()
    send(roof, START, date(2025, 2, 28), upload_id=uuid4())
    night()
    days_run.clear()
    send(roof, date(2025, 4, 4), date(2025, 4, 5))
    night()
    assert days_run == [date(2025, 4, day) for day in range(1, 10)]  # from the checkpoint
    twin = add_system(world.operator, "Twin")
    send(twin)
    night()
    assert results(roof) == results(twin)


@pytest.mark.slow
def test_an_undone_upload_takes_its_results_and_its_alarm_along(roof):
    send(roof, START, YESTERDAY, STOP, upload_id=(upload_id := uuid4()))
    night()
    remove_upload(roof, upload_id)
    assert sorted(subjects(night(), OWNER)) == [
        "Our earlier warning is withdrawn: Waiting for the first data",
        "Please enter your generation for March 2025",
    ]
    assert results(roof) == []
    assert not (roof.episodes.exists() or Checkpoint.unscoped.exists())


@pytest.mark.slow
def test_revised_weather_is_run_again_without_a_second_mail(world, roof):
    send(roof, START, YESTERDAY, STOP)
    night()
    day = date(2025, 3, 20)
    before_kwh = roof.days.get(day=day).expected_kwh
    weather = simulate(world.station.latitude, world.station.longitude, day, day)
    dimmed = weather.frame.assign(ghi_w_m2=weather.frame["ghi_w_m2"] / 2)
    save_weather(world.station, replace(weather, frame=dimmed), None)
    assert night() == []
    assert roof.days.get(day=day).expected_kwh < 0.6 * before_kwh


@pytest.mark.slow
def test_a_corrected_registration_withdraws_the_alarm_that_it_caused(roof):
    send(roof, START, YESTERDAY, loss(0.5, START))
    assert subjects(night(), OWNER) == [LOW]
    register(roof, kw=2)
    assert subjects(night(), OWNER) == [WITHDRAWN]
    assert results(roof)[-1][1] == pytest.approx(1, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("work", ["repair", "equipment"])
def test_work_on_the_system_resets_the_baseline(roof, work):
    send(roof, START, YESTERDAY, loss(0.12, date(2025, 3, 18)))
    assert subjects(night(), OWNER) == [DROPPED]
    episode = roof.episodes.get()
    assert episode.loss == pytest.approx(0.12, abs=0.03)
    assert abs(episode.began_on - date(2025, 3, 18)) <= 3 * DAY
    if work == "repair":
        actions.record_repair(roof, date(2025, 4, 6), TYPIST)
    else:
        register(roof, kw=4, changed_on=date(2025, 4, 6))
    assert subjects(night(), OWNER) == ["Repaired. We are checking the result"]
    assert roof.episodes.get().is_reset


@pytest.mark.slow
def test_days_wait_for_their_weather_which_is_asked_for(world, monkeypatch):
    send(world.system)
    asked = []
    monkeypatch.setattr(LocalWeather, "follow", lambda self, since: asked.append(since) or [])
    night()
    assert START in asked
    assert results(world.system)[-1][0] == date(2025, 3, 31)
    add_weather(world.station, date(2025, 4, 1), YESTERDAY)
    night()
    assert results(world.system)[-1][0] == YESTERDAY


def test_one_bad_system_does_not_stop_the_rest(world, roof, clock, caplog):
    bad = add_system(world.operator, "Bad")
    for system in (roof, bad):
        send(system, date(2025, 4, 1))
    night()
    Diagnosis.unscoped.filter(system=bad).update(state=b"not a state")
    send(bad, YESTERDAY + DAY, YESTERDAY + DAY)
    next_day(world, clock)
    assert (results(roof)[-1][0], results(bad)[-1][0]) == (YESTERDAY + DAY, YESTERDAY)
    assert str(bad.pk) in caplog.text


def test_a_paused_system_is_left_alone(roof):
    roof.is_active = False
    register(roof, kw=4)
    send(roof, START, YESTERDAY, STOP)
    assert night() == results(roof) == []


def test_a_logger_that_keeps_utc_is_told_of_its_clock_and_nothing_else(roof):
    true = simulate_output(roof, date(2025, 3, 20), YESTERDAY)
    behind_s = 9 * 3600
    add_samples(
        {roof.pk: [replace(true, start_s=true.start_s - behind_s, end_s=true.end_s - behind_s)]}
    )
    asked = "Please enter your generation for March 2025"  # too little of it is measured
    assert sorted(subjects(night(), OWNER)) == [asked, "The monitor's clock is wrong"]
    assert roof.episodes.get().clock_offset_h == -9


@pytest.mark.slow
def test_a_larger_loss_that_replaces_an_open_one_joins_its_problem_unless_clearly_worse(
    world, roof, clock
):
    first_day, dropped = date(2024, 12, 1), [DROPPED]
    add_weather(world.station, first_day, date(2024, 12, 31))
    faults = loss(0.1, date(2025, 2, 1)), loss(0.1, date(2025, 3, 24))
    send(roof, first_day, date(2025, 3, 20), *faults, upload_id=uuid4())
    assert night() == []  # it ends 20 days before the weather, so more may come
    clock.shift(6 * DAY)
    assert subjects(night(), OWNER) == dropped
    send(roof, date(2025, 3, 21), YESTERDAY, *faults)
    assert night() == []
    assert roof.notices.filter(kind="daily.loss").count() == 2  # vendors hear of both
    second, first = roof.episodes.filter(kind=Kind.LOSS)
    assert (first.loss, second.loss) == pytest.approx((0.1, 0.19), abs=0.03)
    assert first.ended_on == second.found_on
    register(roof, kw=4.01)  # which runs every day again
    assert night() == []
    clock.shift(DAY)
    assert night() == []


def test_output_ten_times_too_large_puts_the_data_in_doubt(world, roof):
    output = simulate_output(roof, date(2025, 3, 15), YESTERDAY)
    add_samples({roof.pk: [replace(output, values=output.values * 10)]})
    assert subjects(night(), OWNER) == ["The data does not fit the registered panels"]
    assert roof.alerts.get(closed_at=None).kind == "daily.no_data"
