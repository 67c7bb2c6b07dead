import pytest

from pvdog.base.accounts.tenancy import TenancyError
from pvdog.base.fleet.models import System
from pvdog.methods.monthly.models import Reading
from tests.world import MARCH, add_operator, add_system


def test_a_query_without_an_operator_fails(world):
    with pytest.raises(TenancyError):
        System.objects.all()
    with pytest.raises(TenancyError):
        System.objects.filter(name="Roof")
    with pytest.raises(TenancyError):
        System.objects.of(None)


def test_an_operator_sees_only_its_own_rows(world):
    rival, _admin = add_operator("Rival")
    add_system(rival)
    assert list(System.objects.of(world.operator)) == [world.system]


def test_a_row_cannot_point_at_another_operators_row(world):
    rival, _admin = add_operator("Rival")
    reading = Reading(operator=rival, system=world.system, start=MARCH.start, end=MARCH.end, kwh=1)
    with pytest.raises(TenancyError):
        reading.save()
