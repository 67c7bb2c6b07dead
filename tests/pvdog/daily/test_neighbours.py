"""Simulated roofs of one operator, as each other's neighbours."""

import json
from datetime import date
from uuid import uuid4

import pandas as pd
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from typer.testing import CliRunner

from pvdog import actions
from pvdog.base.calendar import iso_times
from pvdog.cli import _app
from pvdog.methods.daily import comparing
from pvdog.methods.daily.models import Diagnosis, Kind
from pvdog.ops.demo.output import loss, simulate_output
from pvdog.ops.demo.weather import simulate
from tests.pvdog.daily.nights import DAY, DROPPED, OWNER, START, YESTERDAY, night, send
from tests.work import sweep, take_turn
from tests.world import (
    TOKYO,
    TYPIST,
    add_operator,
    add_station,
    add_system,
    add_weather,
    subjects,
)

pytestmark = pytest.mark.slow

ONSET = date(2025, 3, 22)
DIP, LARGE = loss(0.11, ONSET), loss(0.3, ONSET)
SYSTEM = "latitude = {}\nlongitude = {}\n[[arrays]]\nkw = 4\ntilt_deg = 25\nazimuth_deg = 0\n"


def add_roofs(operator, count=2, longitude=139.7):
    return [
        add_system(operator, f"Roof{n}", f"{n}@home.example", (35.71 + n / 100, longitude))
        for n in range(count)
    ]


@pytest.fixture
def roofs(world, roof):
    return [roof, *add_roofs(world.operator)]


@pytest.fixture
def days_compared(monkeypatch):
    days, follow_loss = [], comparing.follow_loss

    def counting(day, *args, **options):
        days.append(day)
        return follow_loss(day, *args, **options)

    monkeypatch.setattr(comparing, "follow_loss", counting)
    return days


def alerts(system):
    found = system.episodes.order_by("found_on", "kind")
    return [(str(own.found_on), own.kind, own.loss) for own in found]


def has_loss(system):
    return system.episodes.filter(kind=Kind.LOSS, ended_on=None).exists()


def alarms(mails):
    return sorted(email.to[0] for email in mails if email.subject == f"[PV-DOG] {DROPPED}")


def new_day(world, clock, systems, *faults):
    """Post yesterday's output, with the faults on the first system."""
    clock.shift(DAY)
    day = timezone.localdate() - DAY
    add_weather(world.station, day, day)
    for system in systems:
        send(system, day, day, *faults if system == systems[0] else ())


def by_the_command(folder, faults, last):
    simulate(*TOKYO, START, last).frame.rename_axis("time_end").to_csv(folder / "weather.csv")
    for number, (system, own) in enumerate(faults.items()):
        (folder / str(number)).mkdir()
        (folder / f"{number}/system.toml").write_text(SYSTEM.format(*system.position))
        output = simulate_output(system, START, last, *own)
        rows = pd.DataFrame({"time_end": list(iso_times(output.end_s)), "power_kw": output.values})
        rows.to_csv(folder / f"{number}/power.csv", index=False)
    words = ["fleet", str(folder), "--weather", str(folder / "weather.csv"), "--json"]
    return [
        sorted((alert["date"], alert["kind"], alert["loss"]) for alert in system["alerts"])
        for system in json.loads(CliRunner().invoke(_app, words).stdout)["systems"]
    ]


def is_about(found, printed):
    """Stored samples are rounded, so a loss may differ a little."""
    return found == [(day, kind, pytest.approx(share, abs=0.002)) for day, kind, share in printed]


def test_night_by_night_one_roofs_loss_is_raised_as_by_the_command(
    world, roofs, clock, tmp_path, days_compared
):
    fault = loss(0.12, YESTERDAY)
    for system in roofs:
        send(system, START, YESTERDAY, *[fault] * (system == roofs[0]))
    assert night() == []
    mails = []
    for _ in range(6):
        days_compared.clear()
        new_day(world, clock, roofs, fault)
        mails += night()
        assert days_compared == [timezone.localdate() - DAY] * 3
    assert alarms(mails) == [OWNER]
    faults = {system: [fault] * (system == roofs[0]) for system in roofs}
    printed = by_the_command(tmp_path, faults, timezone.localdate() - DAY)
    assert [len(own) for own in printed] == [1, 0, 0]
    assert all(map(is_about, map(alerts, roofs), printed))


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_histories_in_any_order_give_the_commands_alerts(roofs, clock, tmp_path, order):
    faults = dict(zip(roofs, [[DIP, loss(0.1, ONSET)], [DIP], [DIP]], strict=True))
    for number in order:
        send(roofs[number], START, YESTERDAY, *faults[roofs[number]], upload_id=uuid4())
        night()
    clock.shift(DAY)
    night()
    printed = by_the_command(tmp_path, faults, YESTERDAY)
    assert [has_loss(system) for system in roofs] == [True, False, False]
    assert all(map(is_about, map(alerts, roofs), printed))
    clock.shift(DAY)
    assert night() == []


@pytest.mark.parametrize(("fault", "mails"), [(DIP, 0), (LARGE, 3)])
def test_a_fall_that_all_share_is_raised_only_if_large(roofs, fault, mails):
    for system in roofs:
        send(system, START, YESTERDAY, fault)
    assert len(alarms(night())) == sum(map(has_loss, roofs)) == mails


def test_another_operators_roofs_neither_hide_nor_raise_an_alarm(world, roof):
    others = add_roofs(add_operator("Other")[0], 3)
    send(roof, START, YESTERDAY, DIP)
    for system in others[:2]:
        send(system, START, YESTERDAY, DIP)  # as neighbours, they would make it a shared dip
    assert alarms(night()) == [OWNER]
    before = alerts(roof), bytes(Diagnosis.unscoped.get(pk=roof.pk).peer_state)
    send(others[2], START, YESTERDAY, loss(-0.3, ONSET))
    Diagnosis.unscoped.update(due_at=timezone.now())
    assert subjects(night(), OWNER) == []
    assert (alerts(roof), bytes(Diagnosis.unscoped.get(pk=roof.pk).peer_state)) == before


def test_a_roof_waits_for_due_neighbours_at_another_station(world, roof, clock):
    station = add_station("千葉", (35.6, 140.1))
    add_weather(station, date(2025, 1, 1), YESTERDAY)
    others = add_roofs(world.operator, longitude=140.1)
    assert {system.station for system in others} == {station}
    for system in (roof, *others):
        send(system, START, YESTERDAY, DIP)
    sweep("output")
    while take_turn("daily", world.station.pk):
        pass
    assert roof.days.latest("day").loss_alone
    assert not (roof.episodes.exists() or roof.alerts.exists())
    mails = night()
    clock.shift(comparing.WAIT)
    assert mails + night() == []
    assert Diagnosis.unscoped.get(pk=roof.pk).peer_day == YESTERDAY
    assert not roof.episodes.exists()


def test_a_silent_or_failing_neighbour_is_not_waited_for_and_its_late_days_count(
    world, roofs, clock, days_compared
):
    for system in roofs:
        send(system, START, YESTERDAY, DIP)
    night()
    roof, silent, failing = roofs
    Diagnosis.unscoped.filter(pk=failing.pk).update(state=b"not a state")
    new_day(world, clock, [roof, failing], DIP)
    mails = night()
    clock.shift(comparing.WAIT)
    assert mails + night() == []
    today = YESTERDAY + DAY
    assert Diagnosis.unscoped.get(pk=roof.pk).peer_day == today

    days_compared.clear()
    send(silent, today, today, DIP)
    Diagnosis.unscoped.filter(pk=roof.pk).update(due_at=timezone.now())
    assert night() == []
    assert sorted(set(days_compared)) == [date(2025, 4, n) for n in range(1, 11)]  # the checkpoint


def test_a_repair_ends_a_loss_among_neighbours_and_a_replay_sends_nothing(roofs):
    roof = roofs[0]
    for system in roofs:
        send(system, START, YESTERDAY, *[DIP] * (system == roof))
    assert alarms(night()) == [OWNER]
    before = alerts(roof)
    Diagnosis.unscoped.update(model_version="earlier", peer_crc=None, due_at=timezone.now())
    assert night() == []
    assert alerts(roof) == before
    actions.record_repair(roof, date(2025, 4, 6), TYPIST)
    assert subjects(night(), OWNER) == ["Repaired. We are checking the result"]
    assert (roof.episodes.get().ended_on, roof.episodes.get().is_reset) == (date(2025, 4, 6), True)


def test_a_roof_keeps_nothing_of_a_neighbour_that_is_gone(roofs, clock):
    roof, *others = roofs
    send(roof, date(2025, 3, 20), YESTERDAY, upload_id=uuid4())
    night()
    states = [bytes(Diagnosis.unscoped.get(pk=roof.pk).peer_state)]
    for change in (lambda own: send(own, date(2025, 3, 20), YESTERDAY), lambda own: own.delete()):
        for system in others:
            change(system)
        clock.shift(DAY)
        night()
        states.append(bytes(Diagnosis.unscoped.get(pk=roof.pk).peer_state))
    assert states[0] == states[2] != states[1]


def test_a_batch_takes_as_many_queries_for_few_roofs_as_for_more(world, roof, monkeypatch):
    counts, compare = [], comparing.compare

    def counting(*args):
        with CaptureQueriesContext(connection) as queries:
            left = compare(*args)
        counts.append(len(queries))
        return left

    monkeypatch.setattr("pvdog.methods.daily.nightly.compare", counting)
    for count in (2, 5):
        for system in add_roofs(add_operator(str(count))[0], count):
            send(system, date(2025, 4, 5), YESTERDAY)
        sweep("output", "daily")
    assert counts == [counts[0]] * 2
    assert 0 < counts[0] < 10


def test_long_replays_take_several_turns(world, roofs, monkeypatch):
    monkeypatch.setattr(comparing, "_DAYS_PER_TURN", 3)
    for system in roofs:
        send(system, date(2025, 4, 5), YESTERDAY)
    sweep("output")
    for done in (1, 2, 3):
        assert take_turn("daily", world.station.pk) == (done < 3)
        assert Diagnosis.unscoped.filter(peer_day=YESTERDAY).count() == done
