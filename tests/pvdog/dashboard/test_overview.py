"""The ranking, the totals and the map."""

import pytest

from pvdog.base.alerts import models as alerts
from pvdog.methods.all import ALERT_KINDS
from pvdog.methods.method import AlertKind
from pvdog.methods.monthly.models import MonthlySummary
from tests.world import add_operator, add_system, visitor


def shown(world, **query):
    return visitor(world.admin).get(world.url("dashboard"), query).context


def test_safety_comes_first_and_then_yen(world, monkeypatch):
    kind = AlertKind("test.hot", "Hot spot", "system", describe=list, is_safety=True)
    monkeypatch.setitem(ALERT_KINDS, kind.name, kind)
    for name, yen in (("Cheap", 100), ("Hot", 0), ("Dear", 900)):
        system = add_system(world.operator, name)
        MonthlySummary.unscoped.filter(system=system).update(
            lost_yen_per_year=yen, lost_kwh_per_year=yen
        )
        if name == "Hot":
            alerts.Alert.unscoped.create(operator=world.operator, system=system, kind="test.hot")
    add_system(add_operator("Rival")[0])
    context = shown(world)
    assert [row.system.name for row in context["page"]] == ["Hot", "Dear", "Cheap", "Roof"]
    totals = context["totals"]
    assert (totals["kw"], totals["losing"], totals["lost_yen_per_year"]) == (16, 2, 1000)


def test_the_map_clusters_and_links_to_its_systems(world):
    add_system(world.operator, "Next door", place=(35.7001, 139.7001))
    add_system(world.operator, "Sapporo", place=(43.06, 141.35))
    add_system(add_operator("Rival")[0], place=(33.6, 130.4))
    north, south = sorted(shown(world)["map"].clusters, key=lambda cluster: cluster.y)
    assert (north.systems, south.systems) == (1, 2)
    assert north.x > south.x
    listed = shown(world, area=south.area_query)["page"]
    assert {row.system.name for row in listed} == {"Roof", "Next door"}


@pytest.mark.parametrize("area", ["1,2", "nan,1,2,3", "a,b,c,d"])
def test_a_bad_area_is_ignored(world, area):
    assert len(shown(world, area=area)["page"]) == 1
