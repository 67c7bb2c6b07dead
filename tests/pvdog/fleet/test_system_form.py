from datetime import date

import pytest

from pvdog.base.fleet.models import System
from tests.world import (
    FEBRUARY,
    GOOD_KWH,
    MARCH,
    add_station,
    add_system,
    add_weather,
    enter,
    face,
    owner_url,
    settle,
    system_form,
    visitor,
)


def submit(world, system=None, **changes):
    url = world.url("edit_system", system.pk) if system else world.url("new_system")
    data = system_form(**{"face-INITIAL_FORMS": int(bool(system))} | changes)
    return visitor(world.admin).post(url, data)


def house():
    return System.unscoped.get(name="House")


def test_a_roof_of_several_faces_is_registered_from_the_compass(world):
    submit(
        world, pcs_kw="４．４kW", **face(1, "1.5", "-90"), **face(2, "2", "45", azimuth_deg="30°")
    )
    equipment = house().current_equipment
    assert [(a.kw, a.azimuth_deg) for a in equipment.arrays.all()] == [(4, 0), (1.5, -90), (2, 30)]
    assert (equipment.pcs_kw, house().station, house().owner) == (
        4.4,
        world.station,
        world.system.owner,
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"face-0-azimuth_deg": "180"}, "south is 0, not 180"),
        ({"face-0-kw": "4400", "pcs_kw": "4"}, "kW, not W"),
        ({"face-0-kw": "4400"}, "kW, not W"),
        ({"position": "51.5, 0.1"}, "not in Japan"),
        ({"position": "Tokyo"}, "two numbers"),
        ({"started_on": "2052-01-01"}, "Check the year"),
        ({"reference": "C-1"}, "Another system has this"),
        (face(0, kw="", point="", tilt_deg=""), "at least one roof face"),
        ({"face-1-kw": "2"}, "This field is required"),
    ],
)
def test_a_slip_is_named_and_nothing_is_saved(world, changes, cause):
    add_system(world.operator, reference="C-1")
    assert cause in submit(world, **changes).text
    assert not System.unscoped.filter(name="House").exists()


def test_a_large_plant_is_registered_with_its_inverter(world):
    submit(world, pcs_kw="5,000", **face(0, kw="7,000"))
    assert house().current_equipment.kw == 7000


@pytest.mark.slow
def test_new_panels_do_not_rewrite_earlier_verdicts(world):
    february, march = (enter(world.system, period, GOOD_KWH) for period in (FEBRUARY, MARCH))
    submit(world, world.system, equipment_changed_on="2025-03-01", **face(0, kw="8"))
    settle()
    expected = list(world.system.verdicts.order_by("end").values_list("expected_kwh", flat=True))
    assert expected == pytest.approx([february.expected_kwh, 2 * march.expected_kwh], rel=1e-4)

    visitor(world.admin).post(world.url("undo_equipment_change", world.system.pk))
    settle()
    assert world.system.verdicts.get(end=MARCH.end).expected_kwh == pytest.approx(
        march.expected_kwh, rel=1e-4
    )


def test_correcting_a_mistake_judges_the_past_again(world):
    before = enter(world.system, FEBRUARY, GOOD_KWH)
    submit(world, world.system, **face(0, kw="8"))
    settle()
    assert world.system.verdicts.get().expected_kwh == pytest.approx(
        2 * before.expected_kwh, rel=1e-4
    )


def test_renaming_leaves_verdicts_alone(world):
    enter(world.system, FEBRUARY, GOOD_KWH)
    submit(world, world.system)
    assert house() == world.system
    assert not world.system.verdicts.get().is_stale


def test_a_face_can_be_removed(world):
    submit(world, world.system, **face(0, DELETE="on"), **face(1, "2", "90"))
    assert [array.azimuth_deg for array in house().current_equipment.arrays.all()] == [90]


def test_a_changed_address_ends_the_old_link_and_reminds_the_new_owner(world):
    old_link = owner_url(world.system)
    settle()
    submit(world, world.system, owner_email="buyer@home.example")
    assert visitor().get(old_link).status_code == 410  # revoked
    assert [email.to for email in settle()] == [["buyer@home.example"]]


def test_the_nearest_suitable_station_is_shown(world):
    add_station("Rain gauge", (35.7, 139.7), sunshine="none")
    add_station("Closed", (35.7, 139.7), closed_on=date(2010, 1, 1))
    page = visitor(world.admin).get(world.url("nearest_station"), {"position": "35.7 139.7"})
    assert "東京, 4.6 km away" in page.text


def test_the_operator_can_pin_another_station(world):
    other = add_station("横浜", (35.44, 139.65))
    submit(world, main_station=other.pk)
    add_weather(world.station, date(2024, 12, 1), date(2024, 12, 2))
    assert house().station == other


def test_deleting_a_system_removes_an_owner_who_has_no_other(world):
    enter(world.system, MARCH, 100)
    url = owner_url(world.system)
    visitor(world.admin).post(world.url("delete_system", world.system.pk))
    assert visitor().get(url).status_code == 410
    assert settle() == []


def test_a_corrected_address_hears_of_the_open_alarm(world):
    enter(world.system, MARCH, 150)
    settle()
    submit(world, world.system, owner_email="right@home.example")
    [email] = settle()
    assert (email.to, "Alarm" in email.subject) == (["right@home.example"], True)


def test_a_changed_meter_day_sends_no_second_reminder(world):
    settle()
    submit(world, world.system, meter_day=10)
    assert settle() == []
