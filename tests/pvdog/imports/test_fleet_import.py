import csv
import io
from datetime import timedelta

import openpyxl
import pytest

from pvdog.base.fleet.models import System
from pvdog.base.stations.catalogue import import_municipalities
from pvdog.intake.fetching import places
from pvdog.intake.imports.models import Part, Row, Upload
from pvdog.methods.monthly.readings import live_readings
from pvdog.sources.config import Config
from pvdog.sources.errors import Busy
from pvdog.web.imports.fleet import steps
from tests.work import sweep, take_turn
from tests.world import settle, subjects, visitor
from weather.addresses import Place

pytestmark = pytest.mark.both_databases

HEADER = "顧客番号,氏名,メール,住所,緯度経度,容量,方位,傾斜,2025年1月,2025年2月,2025年3月\n"
SHIBUYA = Place("東京都渋谷区", 35.66, 139.70)


def line(number, kw="4", direction="南", address="", readings="300,350,400", reference=None):
    position = "" if address else "35.7 139.7"
    reference = f"C{number}" if reference is None else reference
    email = f"c{number}@home.example"
    return f"{reference},客{number},{email},{address},{position},{kw},{direction},4寸,{readings}\n"


@pytest.fixture
def check(desk, world):
    return lambda *lines: desk.upload(world.url("fleet_imports"), HEADER + "".join(lines))


def imported(world):
    return System.objects.of(world.operator).exclude(pk=world.system.pk).order_by("name")


def report(desk):
    text = b"".join(desk.client.get(f"{desk.url}report.csv").streaming_content).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_an_old_carrier_address_is_no_problem(check):
    check(line(1).replace("c1@", "c..1.@"), line(2).replace("c2@", "c 2@"))
    assert [bool(row.problems) for row in Row._base_manager.order_by("number")] == [False, True]


@pytest.mark.slow
def test_the_dry_run_saves_nothing_and_names_each_problem(check, desk, world):
    settle()
    check(
        line(1),
        line(2, kw="4400", direction="海側"),
        line(3, readings="400,-5,400"),
        line(1),
        line(5, readings="300,350,400000", reference="=1+1"),
    )
    assert [(r["Row"], r["Outcome"], r["Column"]) for r in report(desk)] == [
        ("2", "New", ""),
        ("3", "Left out", "容量"),
        ("3", "Left out", "方位"),
        ("4", "Left out", "2025年2月"),
        ("5", "Left out", "顧客番号"),
        ("6", "New", "2025年3月"),
        ("6", "New", "2025年3月"),
    ]
    assert "If your monitor shows Wh" in report(desk)[-1]["Problem"]
    assert report(desk)[-1]["Customer number"] == "'=1+1"
    assert not imported(world) and not settle()
    desk.press("save")
    assert [system.name for system in imported(world)] == ["客1", "客5"]


@pytest.mark.slow
@pytest.mark.parametrize("reference", ["C1", ""])
def test_a_second_run_updates_and_history_sends_one_mail(check, desk, world, reference):
    check(line(1, reference=reference))
    desk.press("save")
    assert len(subjects(settle(), "c1@home.example")) == 1
    check(line(1, kw="4.2", direction="南西", readings=",360,"))
    assert "will replace it" in report(desk)[0]["Problem"]
    desk.press("save")
    [system] = imported(world)
    [array] = system.current_equipment.arrays.all()
    assert (system.reference, array.kw, array.azimuth_deg, array.tilt_deg) == ("C1", 4.2, 45, 21.8)
    assert [r.kwh for r in live_readings(system).order_by("start")] == [300, 360, 400]
    assert not subjects(settle(), "c1@home.example")


@pytest.mark.slow
def test_a_list_of_readings_alone_changes_nothing_else(check, desk, world):
    check(line(1, readings=""))
    desk.press("save")
    before = imported(world).get().for_engine()
    desk.upload(world.url("fleet_imports"), "Customer number,2025-03\nC1,390\nC2,380")
    desk.press("save")
    [system] = imported(world)
    assert (system.for_engine(), system.owner.name) == (before, "客1")
    assert (system.owner.email, live_readings(system).get().kwh) == ("c1@home.example", 390)


@pytest.mark.slow
@pytest.mark.parametrize(("zero", "azimuths"), [("north", [0, -90]), ("south", [180, 90])])
def test_azimuth_180_asks_whether_north_is_meant(check, desk, world, zero, azimuths):
    assert "Does 180 mean north" in check(line(1, direction="180"), line(2, direction="90"))
    assert "Does 180 mean north" in desk.press("save")
    desk.press(zero)
    desk.press("save")
    assert [s.current_equipment.arrays.get().azimuth_deg for s in imported(world)] == azimuths


@pytest.mark.parametrize("language", ["ja", "en"])
def test_the_template_imports_as_it_is_also_from_excel(desk, world, language):
    reply = visitor(world.admin).get(world.url("fleet_template"), HTTP_ACCEPT_LANGUAGE=language)
    text = b"".join(reply.streaming_content).decode("utf-8-sig")
    assert text.startswith({"ja": "顧客番号", "en": "Customer number"}[language])
    book, file = openpyxl.Workbook(), io.BytesIO()
    for cells in csv.reader(io.StringIO(text)):
        book.active.append([int(cell) if cell.isdigit() else cell for cell in cells])
    book.save(file)
    assert "not read" not in desk.upload(world.url("fleet_imports"), file.getvalue(), "a.xlsx")
    desk.press("save")
    [system] = imported(world)
    assert (system.current_equipment.kw, live_readings(system).count()) == (4.8, 3)


def test_each_district_is_looked_up_once_and_a_second_apart(check, settings, monkeypatch):
    asked = []

    def geocode(config, address):
        asked.append((address, places.timezone.now()))
        return [SHIBUYA]

    settings.PVDOG_SOURCES = Config.from_env({})
    monkeypatch.setattr(places, "geocode", geocode)
    addresses = ["渋谷区神南1-1", "渋谷区神南2-2", "渋谷区初台1-1"]
    page = check(*(line(n, address=a, readings="") for n, a in enumerate(addresses)))
    assert [address for address, _time in asked] == ["渋谷区神南", "渋谷区初台"]
    assert asked[1][1] - asked[0][1] >= timedelta(seconds=1)
    assert page.count(SHIBUYA.title) == 3


def test_without_gsi_municipalities_serve_and_namesakes_are_asked(
    check, desk, settings, monkeypatch
):
    asked = []

    def geocode(config, address):
        asked.append(address)
        raise Busy

    settings.PVDOG_SOURCES = Config.from_env({})
    monkeypatch.setattr(places, "geocode", geocode)
    fuchu = [Place("東京都府中市", 35.67, 139.48), Place("広島県府中市", 34.57, 133.24)]
    import_municipalities([SHIBUYA, *fuchu])
    addresses = ["渋谷区神南1", "府中市宮町1", "東京都府中市宮町1", "どこか"]
    check(*(line(n, address=a, readings="") for n, a in enumerate(addresses)))
    assert [r["Place found"] for r in report(desk)] == ["東京都渋谷区", "", "東京都府中市", ""]
    assert "広島県府中市" in report(desk)[1]["Problem"]
    assert len(asked) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("failure", "names"), [(SystemExit, "123"), (RuntimeError, "13")])
def test_a_crash_resumes_and_a_failing_row_stops_no_other(
    check, desk, world, clock, monkeypatch, failure, names
):
    check(line(1), line(2), line(3))
    record, calls = steps.record_readings, []

    def failing(*args, **kwargs):
        calls.append(args)
        if len(calls) == 2:
            raise failure
        return record(*args, **kwargs)

    monkeypatch.setattr(steps, "record_readings", failing)
    desk.client.post(desk.url, {"action": "save"})
    if failure is SystemExit:
        with pytest.raises(SystemExit):
            while True:
                take_turn("imports", Upload.unscoped.get().pk)
                clock.shift(timedelta(seconds=1))
        assert 'value="1" max="3"' in desk.client.get(desk.url).text
        clock.shift(timedelta(hours=1))
    desk.wait()
    assert [system.name for system in imported(world)] == [f"客{n}" for n in names]


def test_what_is_not_saved_expires(check, clock):
    check(line(1))
    clock.shift(timedelta(days=3))
    sweep("imports")
    assert not (Upload.unscoped.exists() or Row.unscoped.exists() or Part.unscoped.exists())
