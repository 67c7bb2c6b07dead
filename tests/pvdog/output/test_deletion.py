"""The output is simulated."""

from datetime import date, timedelta
from uuid import uuid4

import pytest
from django.test import Client

from pvdog.base.accounts.keys import create_key
from pvdog.base.alerts.models import AlertChange
from pvdog.care.privacy.models import AuditEntry
from pvdog.care.vendors.services import create_vendor, grant_access, revoke_access
from pvdog.intake.output import store
from pvdog.ops.demo.output import loss
from tests.pvdog.daily.nights import START, YESTERDAY, night, results, send
from tests.world import MARCH, TYPIST, add_system, add_weather, api_client, visitor

DAY = timedelta(days=1)
FIRST, LAST = date(2025, 3, 1), date(2025, 3, 5)


def delete(client, system, first, last):
    return client.delete(f"/api/v1/systems/{system.pk}/output/?first_day={first}&last_day={last}")


def days_stored(system):
    return [day.day for day in system.output_days.order_by("day").values_list("day", flat=True)]


def derived(system):
    return {
        "verdicts": list(
            system.verdicts.order_by("start").values_list("start", "actual_kwh", "status")
        ),
        "days": results(system),
        "episodes": list(system.episodes.values_list("kind", "found_on", "ended_on")),
        "alerts": sorted(system.alerts.filter(closed_at=None).values_list("kind", flat=True)),
    }


def about(found):
    """A replay's level differs from a first run's in the ninth decimal."""
    return found | {"days": [pytest.approx(row, abs=1e-6) for row in found["days"]]}


@pytest.mark.slow
@pytest.mark.parametrize("sound_days", [None, (START, MARCH.start - DAY)], ids=["none", "February"])
def test_results_become_those_of_a_roof_that_never_got_the_data(world, clock, sound_days):
    add_weather(world.station, date(2025, 4, 1), YESTERDAY)
    wrong, twin = world.system, add_system(world.operator, "Twin")
    for system in (wrong, twin) if sound_days else ():
        send(system, *sound_days)
    send(wrong, MARCH.start, YESTERDAY, loss(0.6, MARCH.start))
    for _ in range(2):
        night()
        clock.shift(timedelta(hours=1))
    raised = list(wrong.alerts.filter(closed_at=None))
    assert {alert.kind.partition(".")[0] for alert in raised} == {"monthly", "daily"}

    assert delete(api_client(world.operator), wrong, MARCH.start, YESTERDAY).status_code == 204
    for _ in range(2):
        night()
        clock.shift(timedelta(hours=1))
    assert derived(wrong) == about(derived(twin))
    assert {alert.notices.latest("created_at").change for alert in raised} == {
        AlertChange.RETRACTED
    }


@pytest.mark.slow
@pytest.mark.parametrize("first", [START, date(2025, 2, 20)], ids=["the start", "the middle"])
def test_days_inside_a_history_become_a_gap(world, first):
    wrong, twin, last = world.system, add_system(world.operator, "Twin"), date(2025, 3, 8)
    for system in (wrong, twin):
        send(system, last + DAY, MARCH.end)
        if first > START:
            send(system, START, first - DAY)
    send(wrong, first, last, loss(1, first))
    night()
    assert derived(wrong) != about(derived(twin))
    delete(api_client(world.operator), wrong, first, last)
    night()
    assert derived(wrong) == about(derived(twin))


@pytest.mark.both_databases
def test_a_vendor_deletes_only_posted_days_of_a_granted_system_and_is_logged(world):
    system, other = world.system, add_system(world.operator, "Not shared")
    vendor, secret = create_vendor("Hems Works")
    client = Client(headers={"Authorization": f"Bearer {secret}"})
    grant = grant_access(system, vendor, TYPIST)
    for own in (system, other):
        send(own, FIRST, LAST)
    send(system, FIRST + 2 * DAY, FIRST + 2 * DAY, upload_id=uuid4())
    for _ in range(2):
        assert delete(client, system, FIRST + DAY, LAST - DAY).status_code == 204
    assert delete(client, other, FIRST, LAST).status_code == 404
    revoke_access(grant, TYPIST)
    assert delete(client, system, FIRST, LAST).status_code == 404
    assert (days_stored(system), days_stored(other)) == ([1, 3, 5], [1, 2, 3, 4, 5])
    entry = AuditEntry.unscoped.get(model="output.OutputDay")
    assert (entry.author, entry.subject) == ("Hems Works", "2025-03-02 – 2025-03-04")


def test_both_days_are_needed_in_order_and_a_device_may_not_delete(world):
    send(world.system, FIRST, LAST)
    office = api_client(world.operator)
    for first, last in [("", LAST), (FIRST, ""), (LAST, FIRST), (FIRST, f"{LAST}&dry_run=1")]:
        assert delete(office, world.system, first, last).status_code == 400
    secret = create_key(world.system, "Logger", can_write=True)[1]
    device = Client(headers={"Authorization": f"Bearer {secret}"})
    assert delete(device, world.system, FIRST, LAST).status_code == 403
    assert store.posted_days(world.system) == (FIRST, LAST)
    assert delete(office, world.system, date.min, date.max).status_code == 204
    assert store.posted_days(world.system) is None


def test_the_page_asks_before_it_deletes(world):
    send(world.system, FIRST, LAST)
    staff, url = visitor(world.admin), world.url("operator:delete_output", world.system.pk)
    assert url in staff.get(world.url("operator:output", world.system.pk)).text
    assert "No data was sent" in staff.get(f"{url}?first_day=2025-01-01&last_day=2025-01-31").text
    assert "before the first" in staff.post(f"{url}?first_day=2025-03-04&last_day=2025-03-02").text
    chosen = f"{url}?first_day=2025-03-04&last_day=2025-03-31"
    assert "days with data: 2" in staff.get(chosen).text
    assert days_stored(world.system) == [1, 2, 3, 4, 5]
    staff.post(chosen)
    assert days_stored(world.system) == [1, 2, 3]
    entry = AuditEntry.unscoped.get(model="output.OutputDay")
    assert (entry.author, entry.subject) == ("Admin", "2025-03-04 – 2025-03-05")
    assert "Sent data" in staff.get(world.url("audit_log")).text
