from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from pvdog.base.stations import store
from pvdog.base.stations.changes import WeatherChanged
from pvdog.base.stations.models import Station, WeatherMonth
from pvdog.intake.imports.models import Part, Upload
from pvdog.methods.monthly.periods import Period
from pvdog.pipeline import follow
from pvdog.web.imports import weather as handler
from pvdog.web.weather.forms import UploadForm
from tests.work import finish_upload, sweep
from tests.world import (
    GOOD_KWH,
    MARCH,
    add_operator,
    add_station,
    add_system,
    enter,
    settle,
    visitor,
)

NAHA = (26.21, 127.69)
DECEMBER = Period(date(2024, 12, 1), date(2024, 12, 31))


def daily_file(station="東京", first=DECEMBER.start, days=31, mj=9.0):
    """A made-up file in the layout of JMA's daily download."""
    rows = [f"{first + timedelta(days=n):%Y/%m/%d},8.0,8,1,{mj},8,1" for n in range(days)]
    header = [
        "ダウンロードした時刻：2025/04/09 10:00:00",
        "",
        "," + ",".join([station] * 6),
        "年月日" + ",平均気温(℃)" * 3 + ",合計全天日射量(MJ/㎡)" * 3,
        ",,品質情報,均質番号,,品質情報,均質番号",
    ]
    return "\r\n".join(header + rows).encode("cp932")


def upload(world, content, language="en"):
    file = SimpleUploadedFile("data.csv", content)
    client = visitor(world.admin)
    client.cookies["django_language"] = language
    return finish_upload(client, client.post(world.url("upload_weather"), {"file": file}))


def answer(world, asking, fields):
    client = visitor(world.admin)
    return finish_upload(client, client.post(asking.wsgi_request.path, fields))


def uploaded():
    return WeatherMonth.unscoped.exclude(operator=None)


def test_an_upload_judges_the_readings_that_lacked_it(world):
    assert enter(world.system, DECEMBER, 330).reason == "no_weather"
    assert "Saved the weather at 東京 for December 2024" in upload(world, daily_file()).text
    settle()
    verdict = world.system.verdicts.get()
    assert (verdict.status, verdict.light_origins["daily_measured"]) == ("normal", 1)


def test_an_upload_is_its_operators_alone(world):
    rival, _admin = add_operator("Rival")
    rival_roof = add_system(rival)
    enter(rival_roof, DECEMBER, 330)
    enter(world.system, DECEMBER, 330)
    upload(world, daily_file())
    follow(WeatherChanged(world.station, None, *DECEMBER))
    settle()
    assert (world.system.verdicts.get().status, rival_roof.verdicts.get().status) == (
        "normal",
        "unknown",
    )


def test_the_same_file_again_makes_nothing_stale(world):
    upload(world, daily_file())
    enter(world.system, DECEMBER, 330)
    upload(world, daily_file())
    assert uploaded().count() == 1
    assert not world.system.verdicts.get().is_stale


def test_overlapping_files_merge_and_the_newer_wins(world):
    upload(world, daily_file(days=20, mj=9))
    upload(world, daily_file(first=date(2024, 12, 11), days=21, mj=10))
    [stored] = store.load_observations(world.station, world.operator.pk, *DECEMBER)
    assert stored.irradiation_mj_m2 == pytest.approx(10 * 9 + 21 * 10)


@pytest.mark.parametrize(
    ("language", "message"),
    [
        ("en", "data.csv, row 35: “x” cannot be read as a number"),
        ("ja", "data.csv の 35 行目：「x」を数値として読めません"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(world, language, message):
    content = daily_file(first=date(2024, 11, 15)).replace(b"2024/12/14,8.0", b"2024/12/14,x")
    assert message in upload(world, content, language).text
    assert not uploaded().exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", "not text"),
        (daily_file(first=date(2025, 4, 1)), "in the future"),
        (b"time,temp_air_c\n2025-01-01T01:00,3\n2025-01-01T02:00,3\n", "must end on the clock"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(world, content, cause):
    assert cause in upload(world, content).text
    assert not uploaded().exists()


def test_an_oversized_file_is_refused_unread(world, monkeypatch):
    monkeypatch.setattr(UploadForm.base_fields["file"], "limit_mb", 1)
    assert "larger than 1 MB" in upload(world, b"x" * (2**20 + 1)).text


def test_an_unknown_station_is_asked_for_and_then_serves_the_systems_near_it(world):
    system = add_system(world.operator, place=NAHA)
    asking = upload(world, daily_file("那覇"))
    assert not uploaded().exists()

    answer(world, asking, {"part0-name": "那覇", "part0-position": "26.2, 127.68"})
    system.refresh_from_db()
    assert (system.station.name, system.station.operator) == ("那覇", world.operator)
    assert not Part.unscoped.exists()
    assert add_system(add_operator("Rival")[0], place=NAHA).station is None


def test_a_file_waits_unread_and_its_question_can_be_found_again(world):
    client, file = visitor(world.admin), SimpleUploadedFile("data.csv", daily_file("那覇"))
    url = client.post(world.url("upload_weather"), {"file": file}).url
    assert client.get(url)["Refresh"]
    sweep("imports")
    assert url in client.get(world.url("weather")).text
    assert "Refresh" not in client.get(url)
    assert "Choose a station" in client.post(url).text
    client.post(url, {"action": "discard", "part0-station": world.station.pk})
    assert not Upload.unscoped.exists()


@pytest.mark.both_databases
def test_a_file_discarded_while_it_is_read_is_not_saved(world, monkeypatch):
    def discarding(*args):
        Upload.unscoped.all().delete()
        return read_upload(*args)

    read_upload = handler.read_upload
    monkeypatch.setattr(handler, "read_upload", discarding)
    assert upload(world, daily_file()).status_code == 404
    assert not uploaded().exists()


def test_a_station_deleted_before_the_file_is_saved_is_named_as_the_cause(world):
    asking, client = upload(world, daily_file("那覇")), visitor(world.admin)
    station = add_station("名護", NAHA)
    reply = client.post(asking.wsgi_request.path, {"part0-station": station.pk})
    station.delete()
    assert "The station has been deleted" in finish_upload(client, reply).text


def test_stations_of_one_name_are_not_guessed_between(world):
    add_station("大島", (34.75, 139.36), area="東京")
    other = add_station("大島", (33.48, 129.55), area="長崎")
    asking = upload(world, daily_file("大島"))
    answer(world, asking, {"part0-station": other.pk})
    assert uploaded().get().station == other


def test_deleting_uploads_leaves_the_hosts_weather(world):
    upload(world, daily_file())
    enter(world.system, DECEMBER, 330)
    enter(world.system, MARCH, GOOD_KWH)
    visitor(world.admin).post(world.url("delete_weather", world.station.pk))
    settle()
    assert [v.status for v in world.system.verdicts.order_by("end")] == ["unknown", "normal"]


def test_jmas_tokyo_file_is_stored_whole(world, shared_data):
    WeatherMonth.unscoped.all().delete()
    upload(world, (shared_data / "jma/downloads/hourly_tokyo_2025q1.csv").read_bytes())
    [stored] = store.load_observations(
        Station.unscoped.get(), world.operator.pk, date(2025, 1, 1), MARCH.end
    )
    totals = (stored.rows, stored.irradiation_mj_m2, stored.sunshine_h)
    assert totals == pytest.approx((2160, 1150.86, 591.1), abs=0.005)


def test_a_misplaced_station_goes_with_its_uploads(world):
    asking = upload(world, daily_file("那覇"))
    answer(world, asking, {"part0-name": "那覇", "part0-position": "36.2, 127.68"})
    visitor(world.admin).post(world.url("delete_weather", Station.unscoped.get(name="那覇").pk))
    assert "Which station is this?" in upload(world, daily_file("那覇")).text
