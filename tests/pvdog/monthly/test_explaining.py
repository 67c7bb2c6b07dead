"""Causes, watch, prices and shared drops, with faults planted on simulated weather."""

from datetime import date, timedelta

import pytest
from django.db.models import Value
from django.db.models.functions import Replace

from diagnostics.history import MODEL_VERSION, History, explain_together
from pvdog import actions
from pvdog.actions import record_repair
from pvdog.base.alerts.models import Notice
from pvdog.care.status.models import StatusCode
from pvdog.methods.monthly import judging, wording
from pvdog.methods.monthly.due import judge_with_new_model
from pvdog.methods.monthly.explaining import plain
from pvdog.methods.monthly.models import SystemState, Verdict
from pvdog.methods.monthly.periods import Period, periods_ended_by
from tests.pvdog.cases.steps import stop
from tests.pvdog.threads.steps import status
from tests.work import review
from tests.world import (
    FEBRUARY,
    JANUARY,
    MARCH,
    TYPIST,
    add_operator,
    add_system,
    add_weather,
    api_client,
    owner_url,
    settle,
    subjects,
    summary,
    visitor,
)

OWNER = "owner@home.example"


def months(count, last=MARCH):
    return list(periods_ended_by(last.end, None, date(2020, 1, 1)))[:count][::-1]


def plant(system, indexes, last=MARCH):
    periods = months(len(indexes), last)
    expected = judging.expected_kwh(system, periods)
    amounts = {p: kwh * index for p, kwh, index in zip(periods, expected, indexes, strict=True)}
    actions.record_readings(system, amounts, TYPIST, confirmed=True)
    return system.verdicts.get(end=last.end)


def open_kinds(system):
    return sorted(system.alerts.filter(closed_at=None).values_list("kind", flat=True))


@pytest.fixture
def roof(world):
    add_weather(world.station, date(2023, 12, 1), date(2024, 12, 31))
    return world.system


@pytest.mark.slow
def test_a_loss_above_the_threshold_is_watched_explained_and_priced(world, roof):
    api = api_client(world.operator)
    api.patch(f"/api/v1/systems/{roof.pk}/", {"tariff_yen_kwh": 40}, "application/json")
    verdict = plant(roof, [1.0] * 12 + [0.85] * 3)
    [mail] = [email for email in settle() if email.to == [OWNER]]
    [sentence] = wording.findings(verdict)
    assert "A sudden loss" in sentence
    assert "January 2025" in sentence
    assert "Watch: Generation is lower than usual" in mail.subject
    assert "March 2025: the roof made 85% of what the weather allowed" in mail.body
    page = visitor().get(owner_url(roof)).text
    assert sentence in page
    assert "normal throughout" not in page
    assert sentence in visitor(world.admin).get(world.url("export_verdicts")).getvalue().decode()
    assert (open_kinds(roof), roof.cases.get().kinds) == (["monthly.watch"], ["monthly.watch"])
    assert roof.notices.get().details["causes"] == ["sudden_loss"]
    served = api.get(f"/api/v1/verdicts/{verdict.pk}/").json()
    assert (served["status"], served["evidence"]["onset"]) == ("watch", "2025-01-01")

    now = status(roof)
    planted_kwh = 0.15 * sum(judging.expected_kwh(roof, months(3)))
    year_kwh = 0.15 * sum(judging.expected_kwh(roof, months(12)))
    assert now.code == StatusCode.WATCH
    assert now.lost_yen == pytest.approx(40 * planted_kwh, rel=0.2)
    assert now.lost_yen_per_year == pytest.approx(40 * year_kwh, rel=0.2)

    before = list(Verdict.unscoped.order_by("end").values())
    review([roof.pk])
    assert (list(Verdict.unscoped.order_by("end").values()), settle()) == (before, [])

    record_repair(roof, date(2025, 4, 2), TYPIST)
    settle()
    assert (status(roof).lost_yen_per_year, status(roof).lost_yen) == (0, now.lost_yen)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("february", "march", "subject", "kinds"),
    [
        (0.85, 1.0, "The problem is over: Generation is normal", []),
        (0.85, 0.6, "Alarm: Generation is low", ["monthly.result", "monthly.watch"]),
        (0.6, 0.83, "Watch: Generation is lower than usual", ["monthly.watch"]),
    ],
)
def test_each_change_sends_one_mail(roof, clock, february, march, subject, kinds):
    plant(roof, [1.0] * 13 + [february], FEBRUARY)
    clock.shift(timedelta(days=7))
    settle()
    plant(roof, [march])
    assert subjects(settle(), OWNER) == [subject]
    assert open_kinds(roof) == kinds


def test_a_correction_withdraws_a_watch(roof):
    plant(roof, [1.0] * 14 + [0.85])
    settle()
    assert plant(roof, [1.0]).status == "normal"
    assert subjects(settle(), OWNER) == ["Our earlier warning is withdrawn: Generation is normal"]


@pytest.mark.parametrize(
    ("january", "state"), [(0.7, SystemState.SHADE), (0.35, SystemState.ALARM)]
)
def test_a_second_shaded_winter_is_no_alarm_but_hides_no_fault(world, roof, clock, january, state):
    year = [0.7, 0.85, *[1.0] * 8, 0.85, 0.7]
    verdict = plant(roof, [*year, january], JANUARY)
    clock.shift(timedelta(days=7))
    settle()
    assert (verdict.status, verdict.state) == ("low", state)
    assert ("monthly.result" in open_kinds(roof)) == (state == SystemState.ALARM)


def test_a_first_low_month_has_no_cause(world):
    assert wording.findings(plant(world.system, [0.6])) == ["The data cannot tell why."]


@pytest.mark.slow
def test_another_operators_roofs_neither_hide_nor_raise_an_alarm(world, roof):
    rival, _admin = add_operator("Rival Roofs")
    theirs = [add_system(rival, email="") for _ in range(5)]
    for others, own, kinds in ((0.72, 0.72, ["monthly.result"]), (1.2, 1.0, [])):
        for system in theirs:
            plant(system, [1.0] * 7 + [others])
        plant(roof, [1.0] * 7 + [own])
        settle()
        assert open_kinds(roof) == kinds
        assert roof.verdicts.get(end=MARCH.end).usual_index == pytest.approx(1, abs=0.03)


@pytest.mark.slow
def test_a_drop_of_all_roofs_is_an_alarm_in_its_second_month(world, roof):
    fallen = [roof, *(add_system(world.operator, email="") for _ in range(4))]
    for system in fallen:
        plant(system, [1.0] * 7 + [0.72] * 2)
    settle()
    assert [open_kinds(system) for system in fallen] == [["monthly.result"]] * 5


@pytest.mark.slow
def test_two_neighbours_give_the_statuses_that_the_engine_gives(world, roof):
    roofs = [roof, *(add_system(world.operator, email="") for _ in range(2))]
    for system, march in zip(roofs, (0.88, 1.0, 1.0), strict=True):
        plant(system, [1.0] * 12 + [0.88, 1.0, march])
    settle()
    stored = [list(system.verdicts.order_by("end")) for system in roofs]
    found = explain_together([History(list(map(plain, own))) for own in stored])
    assert [[v.status for v in own] for own in stored] == [[f.status for f in own] for own in found]
    assert [[v.end for v in own if v.status == "watch"] for own in stored] == [[MARCH.end], [], []]


@pytest.mark.slow
def test_a_new_history_model_explains_all_again_without_mail(world, roof):
    sound = add_system(world.operator)
    plant(roof, [1.0] * 12 + [0.85] * 3)
    plant(sound, [1.0] * 15)
    settle()
    earlier = Replace("model_version", Value(MODEL_VERSION), Value("history-1"))
    Verdict.unscoped.update(model_version=earlier, usual_index=2.2)
    judge_with_new_model()
    assert settle() == []
    assert not Verdict.unscoped.filter(usual_index__gt=1.1).exists()
    assert (open_kinds(roof), open_kinds(sound)) == (["monthly.watch"], [])


@pytest.mark.slow
def test_a_shared_drop_is_one_notice_and_spares_no_real_fault(world, roof):
    fallen = [roof, *(add_system(world.operator, email="") for _ in range(4))]
    broken = add_system(world.operator, "Broken", email="")
    for system in fallen:
        plant(system, [1.0] * 7 + [0.72])
    plant(broken, [1.0] * 7 + [0.4])
    mails = settle() + settle()
    assert [summary(system).state for system in fallen] == [SystemState.SUSPECT] * 5
    assert [open_kinds(system) for system in (*fallen, broken)] == [[]] * 5 + [["monthly.result"]]
    told = subjects(mails, world.admin.user.email)
    assert sum(subject.startswith("The weather data") for subject in told) == 1
    assert "The weather data is suspect" in visitor().get(owner_url(roof)).text
    count = Notice.unscoped.count()
    review([system.pk for system in fallen])
    assert (settle(), Notice.unscoped.count()) == ([], count)


@pytest.mark.slow
def test_an_open_daily_stop_is_priced(world):
    stop(world)
    now = status(world.system)
    [stopped_kwh] = judging.expected_kwh(world.system, [Period(date(2025, 4, 2), date(2025, 4, 9))])
    assert now.lost_kwh == pytest.approx(stopped_kwh, rel=0.05)
    assert (now.lost_yen, now.lost_yen_per_year) == pytest.approx((now.lost_kwh * 16, 4000 * 16))


def test_a_meter_day_is_suggested(world, roof):
    periods = months(14)
    shift = timedelta(days=16)
    read = [Period(p.start - shift, p.end - shift) for p in periods]
    amounts = dict(zip(periods, judging.expected_kwh(roof, read), strict=True))
    actions.record_readings(roof, amounts, TYPIST, confirmed=True)
    assert summary(roof).suggested_meter_day in range(12, 18)
    assert "if the meter is read on about day" in visitor().get(owner_url(roof)).text


@pytest.mark.parametrize("count", [1, 14])
def test_a_roof_that_was_always_low_is_priced_against_the_expectation(roof, count):
    plant(roof, [0.6] * count)
    shortfall_kwh = 0.4 * sum(judging.expected_kwh(roof, months(count)))
    assert sum(v.lost_kwh for v in roof.verdicts.all()) == pytest.approx(shortfall_kwh, rel=0.01)
    assert status(roof).lost_yen_per_year > 0
