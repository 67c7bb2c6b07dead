import csv
import io
import re
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pvdog.base.pages import filters
from pvdog.care.status.models import RoofStatus
from pvdog.methods.monthly.models import Reading
from pvdog.methods.monthly.periods import Period
from pvdog.web.dashboard import exports, views
from tests.world import FEBRUARY, GOOD_KWH, MARCH, add_system, enter, settle, visitor

pytestmark = pytest.mark.both_databases


@pytest.fixture
def fleet(world):
    for name, period, kwh in [
        ("Healthy", MARCH, GOOD_KWH),
        ("Low", MARCH, 250),
        ("Lowest", MARCH, 100),
        ("Late", FEBRUARY, GOOD_KWH),
        ("Typo", MARCH, 400_000),
        ("Early", Period(date(2025, 3, 6), date(2025, 4, 5)), GOOD_KWH),
    ]:
        enter(add_system(world.operator, name, ""), period, kwh)
    settle()
    return world


def listed(world, **query):
    page = visitor(world.admin).get(world.url("dashboard"), query).text
    return re.findall(r'scope="row"><a href="[^"]+">(.*?)</a>', page)


def download(world, name, **query):
    content = visitor(world.admin).get(world.url(name), query).getvalue()
    assert content.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


@pytest.mark.slow
def test_the_worst_come_first(fleet):
    assert listed(fleet) == ["Lowest", "Low", "Typo", "Roof", "Early", "Healthy", "Late"]


@pytest.mark.slow
def test_filters(fleet):
    assert listed(fleet, state="alarm") == ["Lowest", "Low"]
    assert listed(fleet, state="loss") == ["Lowest", "Low"]
    assert listed(fleet, state="check_data") == ["Typo"]
    assert listed(fleet, state="no_reading") == ["Roof", "Late"]
    assert listed(fleet, state="unknown") == ["Typo"]
    assert listed(fleet, state="alarm", q="lowest") == ["Lowest"]
    assert len(listed(fleet, state="nonsense", page="x")) == 7


def test_a_row_has_the_status_the_figure_and_the_loss(world):
    verdict = enter(world.system, MARCH, 200)
    status = RoofStatus.unscoped.get()
    row = (
        visitor(world.admin).get(world.url("dashboard")).text.split("<tbody>")[1].split("</tr>")[0]
    )
    figures = filters.percent(200 / verdict.expected_kwh), filters.yen(status.lost_yen_per_year)
    for words in ("Losing energy", "Generation is low", "March 2025", *figures):
        assert words in row


@pytest.mark.parametrize(
    "words", ["邸", "深志", "ヤマダ", "ﾔﾏﾀﾞ邸", "松本市深志", "松本 ｃ－１２", "YAMADA@"]
)
def test_search_ignores_width_case_and_spaces(world, words):
    add_system(
        world.operator, "ヤマダ 邸", "yamada@home.example", address="松本市 深志", reference="C-12"
    )
    assert listed(world, q=words) == ["ヤマダ 邸"]


@pytest.mark.parametrize("words", ["%", "_", "' OR 1=1 --", "a\0z"])
def test_search_words_are_only_text(world, words):
    assert listed(world, q=words) == []


def test_a_name_stays_text_on_pages_and_in_spreadsheets(world):
    system = add_system(world.operator, '=HYPERLINK("x")<script>', address="@SUM(1)")
    for url in (world.url("dashboard"), world.url("operator:system", system.pk)):
        assert "<script>" not in visitor(world.admin).get(url).text
    [row] = download(world, "export_fleet", q="hyperlink")
    assert (row["System name"], row["Address"]) == ('\'=HYPERLINK("x")<script>', "'@SUM(1)")


def test_the_exports_follow_the_filter(fleet):
    rows = download(fleet, "export_fleet", state="alarm")
    assert [row["State"] for row in rows] == ["Losing energy"] * 2
    (_, headline), (_, next_step) = list(rows[0].items())[-5:-3]
    assert headline == "Generation is low" and "ask for an inspection" in next_step
    [row] = download(fleet, "export_verdicts", q="lowest")
    assert (row["First day"], row["Last day"], row["Verdict"]) == (
        "2025-03-01",
        "2025-03-31",
        "Alarm",
    )
    assert float(row["Index"]) == pytest.approx(100 / float(row["Expected (kWh)"]), abs=1e-3)


def test_a_member_enters_a_reading_under_their_own_name(world):
    visitor(world.admin).post(
        world.system_url, {"kind": "month", "month": "2025-03-01", "kwh": "400"}
    )
    change = Reading.unscoped.get().history.get()
    assert (change.source, change.author) == ("operator", "Admin")


@pytest.mark.parametrize("name", ["dashboard", "export_fleet", "export_verdicts", "weather"])
@pytest.mark.slow
def test_queries_do_not_grow_with_the_fleet(world, name):
    client = visitor(world.admin)

    def queries():
        with CaptureQueriesContext(connection) as captured:
            client.get(world.url(name)).getvalue()
        return len(captured)

    enter(world.system, MARCH, GOOD_KWH)
    few = queries()
    for _ in range(4):
        enter(add_system(world.operator, email=""), MARCH, GOOD_KWH)
    assert queries() == few


@pytest.mark.slow
def test_pages_and_exports_come_in_parts_without_losing_a_row(fleet, monkeypatch):
    whole = listed(fleet), download(fleet, "export_fleet"), download(fleet, "export_verdicts")
    monkeypatch.setattr(views, "_PAGE_SIZE", 3)
    monkeypatch.setattr(exports, "_CHUNK", 1)
    pages = [name for page in (1, 2, 3) for name in listed(fleet, page=page)]
    assert (pages, download(fleet, "export_fleet"), download(fleet, "export_verdicts")) == whole
    alarmed = download(fleet, "export_verdicts", state="alarm")
    assert [row["System name"] for row in alarmed] == ["Low", "Lowest"]
