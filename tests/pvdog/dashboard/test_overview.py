"""The ranking, the totals and the map."""

import pytest

from pvdog.care.cases.models import Case
from pvdog.care.status.deciding import CODES
from pvdog.care.status.models import RoofStatus
from pvdog.methods.findings import Topic
from pvdog.web.dashboard import listing
from tests.world import add_operator, add_system, visitor

pytestmark = pytest.mark.both_databases


def shown(world, **query):
    return visitor(world.admin).get(world.url("dashboard"), query).context


def names(context):
    return [row.system.name for row in context["page"]]


def add_roof(world, name, topic, yen=0):
    system = add_system(world.operator, name, "")
    RoofStatus.unscoped.filter(system=system).update(
        status_code=CODES[topic], topic=topic, lost_yen_per_year=yen, lost_kwh_per_year=yen
    )
    return system


def test_the_worst_status_comes_first_and_then_yen(world):
    add_roof(world, "Watched", Topic.BELOW_USUAL, 5000)
    add_roof(world, "Cheap", Topic.LOW, 100)
    add_roof(world, "Hot", Topic.OPEN_BYPASS)
    add_roof(world, "Dear", Topic.DROPPED, 900)
    add_system(add_operator("Rival")[0])
    context = shown(world)
    assert names(context) == ["Hot", "Dear", "Cheap", "Watched", "Roof"]
    totals = context["totals"]
    assert (totals["kw"], totals["losing"], totals["lost_yen_per_year"]) == (20, 3, 6000)
    [cluster] = context["map"].clusters
    assert (cluster.systems, cluster.alarms, cluster.worst.slug) == (5, 3, "safety")


def test_the_case_of_a_fire_risk_comes_before_older_ones(world):
    for name, topic in (("Low", Topic.LOW), ("Hot", Topic.OPEN_BYPASS)):
        Case.unscoped.create(operator=world.operator, system=add_roof(world, name, topic))
    page = visitor(world.admin).get(world.url("cases"))
    assert names(page.context) == ["Hot", "Low"]
    assert page.text.index("Safety risk") < page.text.index("Losing energy")


def test_links_to_former_states_still_list_their_roofs(world):
    topics = {
        "alarm": Topic.STOPPED,
        "unknown": Topic.UNJUDGED,
        "suspect": Topic.WEATHER_SUSPECT,
        "snow": Topic.SNOW,
        "shade": Topic.SHADE,
        "paused": Topic.PAUSED,
    }
    for state, topic in topics.items():
        add_roof(world, state, topic)
    for state in topics:
        context = shown(world, state=state)
        assert (names(context), context["page"].paginator.count) == ([state], 1)


@pytest.mark.parametrize("query", [{}, {"q": "roof"}, {"area": "35,139,36,140"}])
def test_a_long_list_is_counted_exactly_and_is_mapped_on_request(world, monkeypatch, query):
    monkeypatch.setattr(listing, "_FEW", 1)
    add_roof(world, "Low roof", Topic.LOW)
    add_roof(world, "Sound roof", Topic.SOUND)
    page = visitor(world.admin).get(world.url("dashboard"), query)
    assert (names(page.context), page.context["total"]) == (["Low roof", "Roof", "Sound roof"], 3)
    assert "fleet-map" not in page.text and "overview=1#overview" in page.text
    assert shown(world, overview=1, **query)["totals"]["kw"] == 12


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
