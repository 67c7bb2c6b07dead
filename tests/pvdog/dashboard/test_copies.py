"""What a status copies from its system follows each way to change it."""

import pytest

from pvdog import actions
from pvdog.base.fleet.models import Array
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.care.privacy import erasure, transfer
from pvdog.care.status.models import RoofStatus
from tests.world import MARCH, add_operator, add_system, visitor

pytestmark = pytest.mark.both_databases

OWNER = OwnerDetails("Owner", "owner@home.example")


def panels(*kws, changed_on=None):
    arrays = [Array(kw=kw, tilt_deg=25, azimuth_deg=0) for kw in kws]
    return EquipmentDetails(arrays, None, changed_on)


def shown(world, **query):
    context = visitor(world.admin).get(world.url("dashboard"), query).context
    return [row.system.name for row in context["page"]], context["totals"]["kw"]


def test_a_new_name_alone(world):
    world.system.name = "物置"
    actions.save_system(world.system, OWNER, panels(4))
    assert (shown(world, q="物"), shown(world, q="roof")) == ((["物置"], 4), ([], 0))


def test_a_move_and_new_panels(world):
    world.system.latitude = 35.71
    system = actions.save_system(world.system, OWNER, panels(4, 2, changed_on=MARCH.end))
    assert shown(world, area="35.705,139,36,140") == (["Roof"], 6)
    actions.undo_equipment_change(system)
    assert shown(world) == (["Roof"], 4)


def test_an_owner_renamed_through_another_of_their_roofs(world):
    shed = add_system(world.operator, "Shed")
    actions.save_system(shed, OwnerDetails("Yamada", OWNER.email), panels(4))
    assert shown(world, q="yamada") == (["Roof", "Shed"], 8)


def test_a_former_owner_leaves_no_text(world):
    sold = add_system(world.operator, "Suzuki house", "suzuki@home.example", reference="suzuki-1")
    actions.pass_to_owner(sold, OwnerDetails("Yamada", OWNER.email), "Sold", "")
    assert "suzuki" not in str(list(RoofStatus.unscoped.values()))
    assert shown(world, q="yamada") == (["Roof", "Sold"], 8)


def test_a_roof_that_is_taken_over_or_erased_leaves_the_list(world):
    shed, (rival, _admin) = add_system(world.operator, "Shed", reference="x-1"), add_operator("B")
    actions.take_over(rival, transfer.offer(shed))
    assert shown(world) == (["Roof"], 4)
    assert "x-1" not in RoofStatus.objects.of(rival).get().search_text
    erasure.delete_system(world.system)
    assert shown(world) == ([], 0)
