"""Readings, meter totals and string layouts that a vendor enters."""

from datetime import date

import pytest

from pvdog.care.vendors.services import grant_access, revoke_access
from pvdog.methods.monthly.totals import live_totals, record_total
from tests.world import GOOD_KWH, LOW_KWH, MARCH, TYPIST, add_system, enter

LAYOUT = {"vmp_v": 19.2, "imp_a": 6.5, "bypass_diodes": 2, "strings": [{"name": "a", "modules": 9}]}


@pytest.fixture(autouse=True)
def grant(world, firm):
    return grant_access(world.system, firm.vendor, TYPIST)


def enter_each(firm, system):
    return [
        firm.api("post", "readings/", system=system.pk, month="2025-03", kwh=GOOD_KWH),
        firm.api("post", "meter-totals/", system=system.pk, day="2025-01-31", total_kwh=900),
        firm.api("put", f"systems/{system.pk}/strings/", **LAYOUT),
    ]


def test_only_while_the_system_is_granted(world, firm, grant):
    reading, total, layout = enter_each(firm, world.system)
    assert (reading.json()["verdict"]["status"], total.status_code) == ("normal", 201)
    assert layout.json()["strings"][0]["modules"] == 9
    revoke_access(grant, TYPIST)
    for system in (world.system, add_system(world.operator, "Not shared")):
        assert [reply.status_code for reply in enter_each(firm, system)] == [400, 400, 404]
    assert firm.api("delete", f"readings/{reading.json()['id']}/").status_code == 404


@pytest.mark.slow
def test_a_vendor_sees_no_other_name_and_withdraws_only_its_own(world, firm):
    enter(world.system, MARCH, LOW_KWH)
    shared, _total, _layout = (reply.json() for reply in enter_each(firm, world.system))
    assert [change["author"] for change in shared["history"]] == ["", "Hems Works"]
    assert firm.api("delete", f"readings/{shared['id']}/").status_code == 403

    later = {"system": world.system.pk, "day": "2025-02-28", "total_kwh": 900 + GOOD_KWH}
    total = firm.api("post", "meter-totals/", **later).json()
    assert [reading["kwh"] for reading in total["readings"]] == [GOOD_KWH]
    own = firm.api("post", "readings/", system=world.system.pk, month="2025-01", kwh=350).json()
    assert firm.api("delete", f"meter-totals/{total['id']}/").status_code == 204
    assert firm.api("delete", f"readings/{own['id']}/").status_code == 204
    assert [verdict.start for verdict in world.system.verdicts.all()] == [MARCH.start]


def test_a_total_that_corrected_another_persons_cannot_be_withdrawn(world, firm):
    day = date(2025, 1, 31)
    record_total(world.system, day, 800, TYPIST)
    total = firm.api("post", "meter-totals/", system=world.system.pk, day=day, total_kwh=900)
    assert firm.api("delete", f"meter-totals/{total.json()['id']}/").status_code == 403
    assert live_totals(world.system).get().total_kwh == 900
