"""On simulated data, with the two years that a replay needs scaled down to 40 days."""

import runpy
from datetime import date, timedelta
from uuid import uuid4

import numpy as np
import pytest
from django.core.exceptions import ImproperlyConfigured

from diagnostics.samples import Kind, Samples
from pvdog.base.calendar import DAY
from pvdog.base.fleet.changes import SystemsChanged
from pvdog.base.fleet.models import System
from pvdog.base.stations.changes import WeatherChanged
from pvdog.base.work import groups_to_queue
from pvdog.intake.output.models import final_before
from pvdog.intake.output.store import add_samples, remove_upload, stored_days
from pvdog.methods.daily import rewind
from pvdog.methods.strings import store as strings
from pvdog.methods.strings.models import Fault
from pvdog.ops.demo.output import loss, simulate_output
from pvdog.ops.demo.strings import add_layout, simulate_strings
from pvdog.ops.upkeep import retention
from pvdog.pipeline import follow
from pvdog.settings import upkeep
from tests.pvdog.daily.nights import START, YESTERDAY, night, send
from tests.work import sweep, take_turn
from tests.world import APRIL, MARCH, add_weather

_FINAL = date(2025, 2, 26)  # 43 days before today


@pytest.fixture
def system(world, settings, monkeypatch):
    settings.PVDOG_RETENTION_DAYS = 43
    monkeypatch.setattr(retention, "LONGEST_REPLAY", 40 * DAY)
    add_weather(world.station, APRIL.start, YESTERDAY)
    return world.system


def results(system):
    return [
        list(system.readings.order_by("start").values_list("pk", "kwh", "withdrawn_at")),
        list(system.verdicts.order_by("start").values_list("index", "status", "measured", "gaps")),
        list(
            system.days.filter(day__lt=_FINAL)
            .order_by("day")
            .values_list("pk", "opi", "actual_kwh")
        ),
        list(system.episodes.values_list("pk", "kind", "found_on", "ended_on")),
        list(system.alerts.values_list("pk", "kind", "closed_at")),
    ]


def change_everything(system):
    follow(WeatherChanged(system.station, None, START, YESTERDAY))
    night()
    follow(SystemsChanged((system.pk,), affects_output=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", [Kind.POWER, pytest.param(Kind.COUNTER, marks=pytest.mark.both_databases)]
)
def test_results_outlive_their_samples_and_every_replay(system, monkeypatch, kind):
    stopped = simulate_output(system, START, date(2025, 2, 24), loss(1, date(2025, 2, 20)))
    parts = [stopped, simulate_output(system, date(2025, 2, 25), YESTERDAY)]
    if kind is Kind.COUNTER:
        end_s, kw = (np.concatenate([getattr(p, n) for p in parts]) for n in ("end_s", "values"))
        totals = 1000 + np.cumsum(kw / 4)
        parts = [Samples(kind, end_s, end_s, totals, np.zeros(len(kw), bool))]
    add_samples({system.pk: parts})
    night()
    before = results(system)
    assert [len(part) for part in before[:3]] == [2, 2, 25] and before[3]

    sweep("retention")
    assert final_before(system.pk) == _FINAL
    assert stored_days(system)[0] == _FINAL - DAY * (5 if kind is Kind.COUNTER else 3)
    monkeypatch.setattr(rewind, "LONGEST_REPLAY", 40 * DAY)
    change_everything(system)
    assert night() == []
    assert results(system) == before
    assert system.days.latest("day").day == YESTERDAY


@pytest.mark.slow
def test_late_and_undone_files_and_a_new_meter_day_leave_final_readings(system, settings):
    send(system, upload_id=(upload_id := uuid4()))
    night()
    sweep("retention")
    [february, _march], [verdict, _march], days = results(system)[:3]
    settings.PVDOG_RETENTION_DAYS = 0  # switching it off brings no samples back
    send(system, START, START + 2 * DAY)
    System.unscoped.filter(pk=system.pk).update(meter_day=10)
    change_everything(system)
    remove_upload(system, upload_id)
    night()
    after = results(system)
    assert (after[0][0], after[1], after[2]) == (february, [verdict], days)


@pytest.mark.slow
def test_nothing_goes_by_default_or_before_it_has_been_worked_on(system, settings, clock):
    send(system)
    for step in (lambda: None, lambda: sweep("output")):
        step()
        sweep("retention")
        assert stored_days(system)[0] == START
        clock.shift(timedelta(days=8))
    night()
    settings.PVDOG_RETENTION_DAYS = 0
    sweep("retention")
    assert (stored_days(system)[0], final_before(system.pk)) == (START, date.min)
    settings.PVDOG_RETENTION_DAYS = 60
    sweep("retention")
    assert stored_days(system)[0] > START


@pytest.mark.slow
def test_a_silent_system_keeps_its_newest_days_and_loses_the_rest_in_batches(system, monkeypatch):
    monkeypatch.setattr(retention, "_ROWS_PER_TURN", 3)
    send(system, START, date(2025, 3, 20))
    night()
    firsts = []
    groups_to_queue(retention.WORK)
    for _turn in range(3):
        take_turn("retention", None)
        firsts.append(stored_days(system)[0].day)
    assert firsts == [4, 5, 5]  # 40 days before 20 March is 8 February, and the margin is 3


def test_string_days_stay_if_a_run_reads_them(system):
    layout = add_layout(system)
    strings.add_samples(layout, simulate_strings(system, date(2024, 12, 1), MARCH.end, {}))
    Fault.unscoped.create(
        string=layout.wired[0], onset=date(2025, 1, 10), found_on=MARCH.end, seen_on=MARCH.end
    )
    sweep("retention")
    gone = {date(2024, 12, 1) + DAY * n for n in range(121)} - {
        row.day for row in system.string_days.all()
    }
    # The 30 days before the fault begin on 11 December, and the 60 up to 30 March on 30 January.
    assert gone == {date(2024, 12, d) for d in range(1, 11)} | {
        date(2025, 1, d) for d in range(10, 30)
    }


@pytest.mark.parametrize("days", ["729", "-1", "2y", "99999999"])
def test_a_setting_that_the_engines_cannot_work_with_is_refused(monkeypatch, days):
    monkeypatch.setenv("PVDOG_RETENTION_DAYS", days)
    with pytest.raises(ImproperlyConfigured, match=f"from {rewind.LONGEST_REPLAY.days} to"):
        runpy.run_path(upkeep.__file__)
