"""Work follows change: all that a change touches is redone, and nothing else.

The weather and the output are simulated.
"""

import random
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import pytest
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from pvdog import actions
from pvdog.base.calendar import DAY
from pvdog.base.fleet.models import Array, System
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.base.stations import store
from pvdog.intake.output.store import add_samples
from pvdog.methods.daily.models import Diagnosis
from pvdog.methods.monthly import judging
from pvdog.methods.monthly.due import request_review
from pvdog.methods.monthly.models import MonthlySummary, Verdict
from pvdog.methods.monthly.periods import Period, period_containing
from pvdog.methods.strings.models import Layout
from pvdog.ops.demo.output import loss, simulate_output
from pvdog.ops.demo.strings import add_layout
from pvdog.ops.demo.weather import simulate
from pvdog.ops.schedule import HOURLY_CHORES
from tests.pvdog.daily.nights import OWNER, night, send
from tests.work import sweep
from tests.world import (
    APRIL,
    FEBRUARY,
    GOOD_KWH,
    JANUARY,
    LOW_KWH,
    MARCH,
    TOKYO,
    TYPIST,
    add_operator,
    add_station,
    add_system,
    add_weather,
    enter,
    settle,
    summary,
)

pytestmark = pytest.mark.both_databases


def due_systems():
    due = MonthlySummary.unscoped.filter(review_at__lte=timezone.now())
    return sorted(due.values_list("system__name", flat=True))


def weather(first_day, last_day, **columns):
    found = simulate(*TOKYO, first_day, last_day)
    return replace(found, frame=found.frame.assign(**columns))


def test_stored_weather_reports_only_the_days_that_differ(world):
    day = date(2025, 3, 20)
    sent = weather(day - 3 * DAY, day + 3 * DAY)
    assert store.save_weather(world.station, sent, None) == []
    sent.frame.loc["2025-03-21 00:00", "wind_m_s"] = 9  # the last hour of the 20th
    [change] = store.save_weather(world.station, sent, None)
    assert (change.first_day, change.last_day) == (day, day)


def test_a_days_new_weather_reviews_only_the_systems_whose_period_it_completes(world, clock):
    enter(world.system, MARCH, GOOD_KWH)
    early = add_system(world.operator, "Read on the 2nd", meter_day=2)
    enter(early, period_containing(MARCH.end, 2), GOOD_KWH)
    late = add_system(world.operator, "Unread", meter_day=8)
    settle()
    reviewed = {}
    for day in (APRIL.start + n * DAY for n in range(9)):
        add_weather(world.station, day, day)
        reviewed[day.day] = due_systems()
        settle()
    assert {day: names for day, names in reviewed.items() if names} == {
        2: ["Read on the 2nd"],
        8: ["Unread"],
    }
    assert early.verdicts.get().status == "normal"
    assert summary(late).awaited == Period(date(2025, 3, 9), date(2025, 4, 8))


def test_snow_from_the_month_before_reaches_a_verdict_when_it_arrives(world):
    frost = weather(MARCH.start, date(2025, 3, 15), temp_air_c=-15.0)
    actions.save_weather(world.station, frost, None)
    assert not enter(world.system, MARCH, 250).is_snow
    snowfall = weather(date(2025, 2, 26), FEBRUARY.end, temp_air_c=-15.0, precip_mm=1.0)
    actions.save_weather(world.station, snowfall, None)
    settle()
    verdict = world.system.verdicts.get()
    assert verdict.is_snow
    assert verdict.snow_share == pytest.approx(15 / 31, abs=0.12)  # it lies until the frost ends


def test_weather_two_months_before_a_verdict_leaves_it_alone(world):
    enter(world.system, MARCH, GOOD_KWH)
    settle()
    assert actions.save_weather(world.station, weather(*JANUARY, wind_m_s=9.0), None)
    assert due_systems() == []


@pytest.fixture
def new_model(world, clock, monkeypatch):
    """A roof in alarm, whose two verdicts are of a model that expected 2% more than today's."""
    for period, kwh in ((JANUARY, GOOD_KWH - 50), (FEBRUARY, LOW_KWH)):
        enter(world.system, period, kwh)
    clock.shift(timedelta(hours=1))
    settle()
    expected_kwh = dict(world.system.verdicts.values_list("end", "expected_kwh"))
    Verdict.unscoped.update(expected_kwh=F("expected_kwh") * 1.02, index=F("index") / 1.02)
    monkeypatch.setattr(judging, "_MODEL_VERSION", "next")
    return pytest.approx(expected_kwh)


def test_a_new_model_version_judges_all_again_without_mail(world, new_model):
    HOURLY_CHORES["judge_with_new_model"]()
    assert settle() == []
    renewed = world.system.verdicts.filter(model_version="next")
    assert dict(renewed.values_list("end", "expected_kwh")) == new_model
    HOURLY_CHORES["judge_with_new_model"]()
    assert due_systems() == []


def test_a_reading_never_joins_a_history_of_another_model_version(world, new_model):
    enter(world.system, MARCH, GOOD_KWH)
    earlier = world.system.verdicts.filter(end__lt=MARCH.start)
    assert dict(earlier.values_list("end", "expected_kwh")) == new_model


def edit(system, **fields):
    system = System.unscoped.get(pk=system.pk)
    vars(system).update(fields)
    arrays = [Array(kw=4, tilt_deg=25, azimuth_deg=0)]
    actions.save_system(system, OwnerDetails("Owner", OWNER), EquipmentDetails(arrays))


def test_a_rename_redoes_nothing_and_only_a_new_meter_day_sums_the_output_again(world):
    send(world.system, date(2025, 3, 27), MARCH.end)
    add_layout(world.system)
    sweep("strings")
    night()
    edit(world.system, name="House", reference="A-1", address="東京都")
    add_layout(world.system)  # as the system's form does
    assert (due_systems(), Layout.unscoped.get().due_at) == ([], None)
    edit(world.system, tariff_yen_kwh=30)
    assert (due_systems(), summary(world.system).rollup_start) == (["House"], APRIL.start)
    edit(world.system, meter_day=5)
    assert summary(world.system).rollup_start == date.min
    assert Diagnosis.unscoped.get().due_at > timezone.now()


MONTHS = [period_containing(MARCH.end - 30 * n * DAY - 15 * DAY, None) for n in range(6)][::-1]
COMPARED = [
    "start", "end", "actual_kwh", "expected_kwh", "status", "reason", "causes", "coverage",
    "snow_share", "is_snow", "usual_index", "lost_kwh", "measured",
]  # fmt: skip


def arrivals(station, system):
    """Half a year of inputs. No piece overwrites another, so their order must not matter."""
    frost = {"temp_air_c": -15.0}
    pieces = [
        weather(MONTHS[0].start, MONTHS[1].end),
        weather(MONTHS[2].start, date(2025, 1, 10)),
        weather(date(2025, 1, 11), date(2025, 1, 28)),
        weather(date(2025, 1, 29), JANUARY.end, precip_mm=1.0, **frost),
        weather(FEBRUARY.start, date(2025, 2, 12), **frost),
        weather(date(2025, 2, 13), date(2025, 3, 20)),
        weather(date(2025, 3, 23), MARCH.end),  # two days never come
    ]
    typed = zip(MONTHS[:5], (370, 310, 290, 240, 200), strict=True)
    outputs = (
        simulate_output(system, *days, loss(0.1, MARCH.start))
        for days in ((date(2025, 2, 25), date(2025, 3, 15)), (date(2025, 3, 16), MARCH.end))
    )
    return [
        *(partial(actions.save_weather, station, piece, None) for piece in pieces),
        *(partial(enter, system, period, kwh) for period, kwh in typed),
        *(partial(add_samples, {system.pk: [output]}) for output in outputs),
        partial(actions.record_repair, system, date(2025, 2, 20), TYPIST),
    ]


def outcome(system, steps):
    """The verdicts and the state that these steps lead to. Nothing is kept."""
    with transaction.atomic():
        for step in steps:
            step()
        rows = list(system.verdicts.order_by("end").values(*COMPARED))
        state = summary(system).state, summary(system).awaited
        transaction.set_rollback(True)
    return rows, state


def near(value):
    """Sums of float32 round differently in batches of different sizes."""
    return pytest.approx(value, rel=1e-4) if isinstance(value, float) else value


@pytest.mark.slow
def test_the_verdicts_end_the_same_in_any_order_of_arrival(db, clock):
    station = add_station()
    system = add_system(add_operator("Sunny Roofs")[0])
    inputs, work = arrivals(station, system), partial(sweep, "output", "verdicts")
    judge_afresh = partial(request_review, System.unscoped.all(), judge_again=True)
    afresh, state = outcome(system, [*inputs, judge_afresh, work])
    assert len(afresh) == len(MONTHS) and afresh[4]["is_snow"]  # from January
    assert afresh[-1]["measured"] == 1 and afresh[-1]["coverage"] < 1

    for seed in range(4):
        draw = random.Random(seed)
        steps = []
        for arrival in draw.sample(inputs, len(inputs)):
            steps += [arrival, work] if draw.random() < 0.7 else [arrival]
        rows = [{name: near(value) for name, value in row.items()} for row in afresh]
        assert outcome(system, [*steps, work]) == (rows, state), seed
