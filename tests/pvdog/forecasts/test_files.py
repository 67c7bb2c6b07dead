from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from pvdog.intake.fetching.demand import release_unused
from pvdog.intake.fetching.models import Feed, Product
from pvdog.methods.forecasts import actuals
from pvdog.methods.forecasts.models import Region
from tests.pvdog.forecasts.regions import add_region, april, go_to, output_kw, run
from tests.work import finish_upload
from tests.world import add_operator, add_station, add_system, visitor

HEADER = "発電所名,緯度,経度,容量,傾斜角,方位\n"


def post(world, url, text, **fields):
    file = SimpleUploadedFile("a.csv", text.encode("cp932"))
    client = visitor(world.admin)
    return finish_upload(client, client.post(url, {"file": file} | fields))


def post_list(world, rows, **fields):
    return post(world, world.url("new_region"), HEADER + rows, name="Town", scope="list", **fields)


def test_a_plant_list_gets_stations_that_stay_followed(world, clock):
    north = add_station("札幌", (43.06, 141.33))
    feed = Feed.unscoped.create(
        station=north, product=Product.OBSERVATIONS, wanted_from=april(1), wanted_through=date.max
    )
    page = post_list(world, "A,35.7,139.7,30,20,南\nB,43.0,141.3,10,30,南西\n")
    region = Region.unscoped.get()
    assert page.redirect_chain == [(world.url("region", region.pk), 302)]
    go_to(world, clock, april(10), 13)
    run()
    forecast = region.forecasts.get()
    assert forecast.fit.capacity_kw == 40
    assert region.plants.order_by("latitude")[0].station == world.station

    region.plants.filter(latitude=43).update(station=north)
    release_unused()
    feed.refresh_from_db()
    assert feed.wanted_through == date.max
    region.delete()
    release_unused()
    feed.refresh_from_db()
    assert feed.wanted_through < date.max


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("A,35.7,139.7,30,20,南\nB,35.7,139.7,たくさん,20,南\n", "a.csv, row 3: 容量"),
        ("A,,,30,20,南\n", "Give the address, or the latitude"),
        ("A,35.7,139.7,30,20,180\n", "Say where 0° is"),
        ("", "no rows under the header"),
    ],
)
def test_a_faulty_list_is_refused_whole(world, rows, problem):
    page = post_list(world, rows).text
    assert problem in page and 'value="Town"' in page
    assert not Region.unscoped.exists()


def test_a_region_changes_together_with_its_list_or_not_at_all(world):
    post_list(world, "A,35.7,139.7,30,20,南\n")
    url = world.url("edit_region", Region.unscoped.get().pk)
    for kw, expected in [("x", ("Town", 30)), ("8", ("City", 8))]:
        post(world, url, f"{HEADER}A,35.7,139.7,{kw},20,南\n", name="City", scope="list")
        region = Region.unscoped.get()
        assert (region.name, region.plants.get().arrays[0][0]) == expected


def test_a_list_does_not_bring_back_a_region_deleted_meanwhile(world):
    region, client = add_region(world), visitor(world.admin)
    file = SimpleUploadedFile("a.csv", f"{HEADER}A,35.7,139.7,30,20,南\n".encode())
    form = {"name": "Town", "scope": "list", "file": file}
    reply = client.post(world.url("edit_region", region.pk), form)
    region.delete()
    assert "The region has been deleted" in finish_upload(client, reply).text
    assert not Region.unscoped.exists()


def test_directions_can_count_from_north(world):
    post_list(world, "A,35.7,139.7,30,20,180\n", zero_is_north="true")
    assert Region.unscoped.get().plants.get().for_engine().equipment[0].arrays[0].azimuth_deg == 0


def test_only_the_operators_own_systems_can_be_chosen(world):
    rival = add_system(add_operator("Rival")[0], reference="R-1")
    own = add_system(world.operator, "Own", reference="A-1")
    for choice in ({"systems": rival.pk}, {"references": "R-1"}, {}, {"references": "A-1"}):
        form = {"name": "Roof", "scope": "chosen"} | choice
        visitor(world.admin).post(world.url("new_region"), form)
    assert list(Region.unscoped.get().systems()) == [own]


def test_a_grid_operators_file_is_read_in_megawatts_with_its_curtailment(world):
    post_list(world, "A,35.7,139.7,30,20,南\n")
    region = Region.unscoped.get()
    power_mw = (output_kw(world, april(1), april(2)) * 500).round()
    lines = ["単位[MW平均],,,供給力", "DATE,TIME,エリア需要,太陽光発電実績,太陽光出力制御量"] + [
        f"{start:%Y/%m/%d,%H:%M},9000,{mw:.0f},{100 * (start.hour == 12)}"
        for start, mw in power_mw.shift(-1, "30min").items()
    ]
    assert "is saved" in post(world, world.url("upload_actuals", region.pk), "\n".join(lines)).text
    stored = actuals.load(region, april(1), april(2))
    assert stored.at(power_mw.index) == pytest.approx(power_mw.to_numpy() * 1000)
    assert stored.curtailed.sum() == 4


@pytest.mark.parametrize("is_sent_again", [False, True])
def test_an_ambiguous_file_is_asked_about(world, is_sent_again):
    region = add_region(world)
    power_kw = output_kw(world, date(2025, 2, 3), date(2025, 2, 3))[:-1]
    text = "time,PV power (kW)\n" + "".join(
        f"{end:%d/%m/%Y %H:%M},{kw:.3f}\n" for end, kw in power_kw.items()
    )
    url = world.url("upload_actuals", region.pk)
    asking, client = post(world, url, text), visitor(world.admin)
    assert 'name="day_first"' in asking.text and actuals.span(region) is None
    if is_sent_again:
        post(world, url, text, day_first="True")
    else:
        answer = {"action": "read", "day_first": "True"}
        finish_upload(client, client.post(asking.wsgi_request.path, answer))
    assert actuals.span(region)[1] == date(2025, 2, 3)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("month,kwh\n2025-01,400\n", "at least every hour"),
        ("time_end,power_kw\n2026-01-01T12:00,2\n2026-01-01T12:30,2\n", "still to come"),
    ],
)
def test_unusable_actuals_are_refused(world, text, problem):
    region = add_region(world)
    assert problem in post(world, world.url("upload_actuals", region.pk), text).text
    assert actuals.span(region) is None
