"""A kept roster follows every committed change, and reads no more than what changed."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from unittest import mock

import pytest
from django.core.cache import cache
from django.db import connection, transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pvdog import actions
from pvdog.base.alerts.models import Alert
from pvdog.base.fleet import services
from pvdog.base.fleet.models import Array, System
from pvdog.care.alarms import safety_kinds
from pvdog.care.dashboard import changes, rosters
from pvdog.care.dashboard.roster import Roster
from pvdog.care.privacy import erasure, transfer
from pvdog.methods.monthly.models import Loss, MonthlySummary, SystemState
from pvdog.ops.schedule import HOURLY_CHORES
from tests.world import MARCH, add_operator, add_system, enter, visitor

on_postgresql = pytest.mark.skipif(not changes.are_logged(), reason="SQLite keeps no roster")
commits = pytest.mark.django_db(transaction=True)


def columns(roster):
    return {name: values.tolist() for name, values in roster.columns.items()}


def set_summary(system, **values):
    MonthlySummary.unscoped.filter(system=system).update(**values)


def states(operator):
    return rosters.current(operator)["state"].tolist()


def elsewhere(work):
    """On another connection, as another process would."""

    def run():
        try:
            return work()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(run).result(timeout=30)


def logged():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM dashboard_change")
        return cursor.fetchone()[0]


@pytest.fixture
def reads():
    """The systems that each read asked for; None for all."""
    asked, read = [], Roster.read

    def spy(operator, only=None):
        asked.append(only)
        return read(operator, only)

    with mock.patch.object(Roster, "read", spy):
        yield asked


@pytest.mark.slow
@commits
@pytest.mark.both_databases
def test_the_dashboard_follows_each_kind_of_change(world):
    operator, client = world.operator, visitor(world.admin)

    def shown(**query):
        context = client.get(world.url("dashboard"), query).context
        assert columns(rosters.current(operator)) == columns(Roster.read(operator))
        counts = {state.slug: count for state, count in context["counts"] if count}
        return [row.system.name for row in context["page"]], counts, context["totals"]["kw"]

    assert shown() == (["Roof"], {"no_reading": 1}, 4)
    shed = add_system(operator, "Shed", "shed@home.example")
    assert shown() == (["Roof", "Shed"], {"no_reading": 2}, 8)
    enter(shed, MARCH, 100)
    cache.clear()
    assert shown() == (["Shed", "Roof"], {"alarm": 1, "no_reading": 1}, 8)
    danger = Alert.unscoped.create(operator=operator, system=world.system, kind=safety_kinds()[0])
    assert shown() == (["Roof", "Shed"], {"alarm": 2}, 8)
    Alert.unscoped.filter(pk=danger.pk).update(closed_at=danger.created_at)
    assert shown(state="alarm") == (["Shed"], {"alarm": 1, "no_reading": 1}, 4)

    larger = services.EquipmentDetails([Array(kw=6, tilt_deg=25, azimuth_deg=0)], None, MARCH.end)
    shed.name, shed.latitude = "物置", 35.71
    shed = actions.save_system(shed, services.OwnerDetails("Owner", "shed@home.example"), larger)
    assert shown(q="物") == (["物置"], {"alarm": 1}, 6)
    actions.undo_equipment_change(shed)
    assert shown(area="35.705,139,36,140") == (["物置"], {"alarm": 1}, 4)
    Array.unscoped.filter(equipment__system=shed).update(kw=5)
    for field in ("index", *Loss._fields):
        set_summary(shed, **{field: 7})
        assert shown()[2] == 9

    rival, _admin = add_operator("Rival")
    assert states(rival) == []
    actions.take_over(rival, transfer.offer(shed))
    assert shown() == (["Roof"], {"no_reading": 1}, 4)
    assert len(states(rival)) == 1
    erasure.delete_system(world.system)
    assert shown() == ([], {}, 0)


@commits
@on_postgresql
def test_only_committed_changes_are_read_in_whatever_order_they_commit(world, reads):
    operator, slow = world.operator, world.system
    quick = add_system(operator, "Quick")
    states(operator)
    reads.clear()
    with transaction.atomic():
        set_summary(slow, state_code=SystemState.ALARM)
        elsewhere(lambda: set_summary(quick, state_code=SystemState.WATCH))  # it does not wait
        assert elsewhere(lambda: states(operator)) == [SystemState.WATCH, SystemState.NO_READING]
    assert states(operator) == states(operator) == [SystemState.ALARM, SystemState.WATCH]
    assert reads == [{quick.pk}, {slow.pk}]

    with transaction.atomic():
        set_summary(slow, state_code=SystemState.NORMAL)
        assert states(operator) == [SystemState.WATCH, SystemState.NORMAL]
        transaction.set_rollback(True)
    assert states(operator) == [SystemState.ALARM, SystemState.WATCH]


@commits
@on_postgresql
def test_all_is_read_again_when_the_log_cannot_tell_or_the_roster_made_room(
    world, reads, monkeypatch
):
    states(world.operator)
    kept = rosters._kept[world.operator.pk]
    roster, moment = kept.latest
    for other in moment._replace(log="old"), moment._replace(at=moment.at - timedelta(days=4)):
        kept.latest = roster, other
        states(world.operator)
    assert reads == [None] * 3

    monkeypatch.setattr(rosters, "_MOST_SYSTEMS", 1)
    rival = add_system(add_operator("Rival")[0]).operator
    states(rival)
    assert list(rosters._kept) == [rival.pk]


@on_postgresql
def test_scheduling_is_not_logged_and_old_changes_are_forgotten(world):
    before = logged()
    set_summary(world.system, review_at=world.system.created_at)
    assert logged() == before
    with connection.cursor() as cursor:
        cursor.execute("UPDATE dashboard_change SET logged_at = now() - interval '5 days'")
    set_summary(world.system, state_code=SystemState.ALARM)
    HOURLY_CHORES["forget_dashboard_changes"]()
    assert logged() == 1


_SUMMARY = st.fixed_dictionaries(
    {
        "state_code": st.sampled_from([SystemState.ALARM, SystemState.NORMAL, SystemState.PAUSED]),
        "index": st.sampled_from([None, 0.5, 1]),
        "lost_yen_per_year": st.sampled_from([0, 900]),
    }
)


@pytest.mark.slow
@pytest.mark.both_databases
def test_merging_changes_gives_what_reading_afresh_does(world):
    operator = world.operator
    for _ in range(5):
        add_system(operator)
    MonthlySummary.unscoped.update(created_at=world.system.created_at)  # so that ids break ties
    ids = list(System.objects.of(operator).values_list("pk", flat=True))

    @settings(max_examples=15, deadline=None, derandomize=True, suppress_health_check=HealthCheck)
    @given(st.dictionaries(st.sampled_from(ids), _SUMMARY, min_size=1))
    def merge(changed):
        before = Roster.read(operator)
        for pk, values in changed.items():
            set_summary(pk, **values)
        assert columns(before.with_reread(operator, set(changed))) == columns(Roster.read(operator))

    merge()
