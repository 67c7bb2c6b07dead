from datetime import date, timedelta

from diagnostics.daily import Alert, AlertKind, DayResult
from diagnostics.daily.fleet import Place, Roof, Surroundings, neighbours_on, replay_fleet
from diagnostics.daily.peers import MOST_NEIGHBOURS, REACH_KM

FIRST, DAY = date(2025, 1, 1), timedelta(days=1)


def place(name, north_km=0.0, east_km=0.0, first=FIRST, last=FIRST + 99 * DAY):
    """At 60° north, a degree of longitude is half a degree of latitude."""
    return Place(name, 60 + north_km / 111.2, 10 + east_km / 55.6, first, last)


def names(places):
    return [own.name for own in places]


def test_the_roofs_around_are_those_in_reach_nearest_first():
    places = [
        place("own"),
        place("too far", north_km=REACH_KM + 1),
        place("east", east_km=REACH_KM - 1),
        place("south", north_km=-3),
        place("west", east_km=-2),
    ]
    assert names(Surroundings(places).around("own", 60, 10)) == ["west", "south", "east"]
    assert Surroundings([]).around("own", 60, 10) == []


def test_a_roof_takes_a_place_only_from_its_first_day_until_a_month_after_its_last():
    brief = place("brief", first=FIRST + 10 * DAY, last=FIRST + 20 * DAY)
    around = [brief, *(place(str(n)) for n in range(MOST_NEIGHBOURS))]
    for days, is_among in ((9, False), (10, True), (50, True), (51, False)):
        chosen = neighbours_on(FIRST + days * DAY, around)
        assert (brief in chosen, len(chosen)) == (is_among, MOST_NEIGHBOURS)


def test_without_neighbours_a_roof_keeps_its_own_alerts():
    def day(n, raises=None, closes=()):
        raised = (Alert(raises, FIRST + n * DAY, 0.1 * n),) if raises else ()
        return DayResult(FIRST + n * DAY, None, {}, 0.8, 8.0, 10.0, raised, closes)

    loss = AlertKind.LOSS
    days = [
        *(day(0), day(1, loss), day(2, AlertKind.CLOCK)),
        *(day(3, loss, (loss,)), day(4), day(5, closes=(loss,))),
    ]
    roofs = {"one": Roof(35, 135, days), "far": Roof(40, 140, days), "new": Roof(35, 135, [])}
    assert replay_fleet(roofs) == {"one": days, "far": days, "new": []}
