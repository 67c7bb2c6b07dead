"""Expected prices are from the published tariff lists, and sums are worked by hand."""

import csv
from datetime import date, timedelta

import pytest
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from pvdog.base.fleet.models import Array, Equipment, System
from pvdog.base.fleet.tariff_table import TariffPlant, look_up
from pvdog.base.fleet.tariffs import Entered, work_out
from pvdog.care.status.models import RoofStatus, StatusEvent, Thread
from pvdog.care.status.work import update_upgraded
from pvdog.ops.schedule import WORK
from pvdog.pipeline import follow
from tests.work import sweep
from tests.world import (
    LOW_KWH,
    MARCH,
    TOKYO,
    add_system,
    api_client,
    enter,
    owner_url,
    settle,
    visitor,
)

FUKUOKA = (33.59, 130.40)


def _steps(started, kw=4, place=TOKYO, is_on_roof=True, **entered):
    started_on = started and date.fromisoformat(started)
    tariff = work_out(Entered(**entered), TariffPlant(kw, is_on_roof, *place), started_on)
    return [(yen, day and str(day)) for yen, day in tariff.steps]


@pytest.mark.parametrize(
    ("started", "kw", "is_on_roof", "steps"),
    [
        ("2004-05-01", 4, True, [(48, "2019-10-31")]),
        ("2011-03-31", 4, True, [(48, "2021-03-30")]),
        ("2012-02-29", 4, True, [(42, "2022-02-28")]),
        ("2013-03-31", 4, True, [(42, "2023-03-30")]),
        ("2013-04-01", 9.9, True, [(38, "2023-03-31")]),
        ("2025-09-30", 4, True, [(15, "2035-09-29")]),
        ("2025-10-01", 4, False, [(24, "2029-09-30"), (8.3, "2035-09-30")]),
        ("2010-06-01", 20, True, [(24, "2020-05-31")]),
        ("2012-06-30", 20, True, [(40, "2022-06-29")]),
        ("2012-07-01", 10, True, [(44, "2032-06-30")]),
        ("2015-06-30", 20, True, [(31.9, "2035-06-29")]),
        ("2015-07-01", 900, False, [(29.7, "2035-06-30")]),
        ("2020-04-01", 49.5, False, [(14.3, "2040-03-31")]),
        ("2020-04-01", 50, True, [(13.2, "2040-03-31")]),
        ("2024-04-01", 20, False, [(11, "2044-03-31")]),
        ("2024-04-01", 80, False, [(10.12, "2044-03-31")]),
        ("2024-04-01", 80, True, [(13.2, "2044-03-31")]),
        ("2025-10-01", 20, True, [(20.9, "2030-09-30"), (9.13, "2045-09-30")]),
        ("2026-04-01", 20, False, [(10.89, "2046-03-31")]),
    ],
)
def test_the_table_goes_by_date_size_and_mounting(started, kw, is_on_roof, steps):
    assert _steps(started, kw, is_on_roof=is_on_roof) == [*steps, (8.5, None)]


def test_only_households_of_2015_to_2019_get_two_yen_more_in_the_outer_areas():
    prices = [_steps(f"{year}-06-01", place=FUKUOKA)[0][0] for year in range(2014, 2021)]
    assert prices == [37, 35, 33, 30, 28, 26, 21]
    assert _steps("2016-06-01", 20, FUKUOKA) == _steps("2016-06-01", 20, TOKYO)


def test_the_outline_of_the_central_areas_follows_their_prefectures(shared_data):
    central = "茨城 栃木 群馬 埼玉 千葉 東京 神奈 山梨 静岡"
    central += " 長野 岐阜 愛知 三重 滋賀 京都 大阪 兵庫 奈良 和歌"
    wakasa = ["小浜市", "美浜町", "高浜町", "おおい町", "若狭町"]  # Fukui's part of the Kansai area
    path = shared_data / "jma/stations/municipalities_localgovjp.csv"
    towns = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    wrong = []
    for town in towns:
        is_wakasa = town["pref"] == "福井県" and town["city"].endswith(tuple(wakasa))
        is_central = town["pref"][:2] in central.split() or is_wakasa
        plant = TariffPlant(4, True, float(town["lat"]), float(town["lng"]))
        if look_up(plant, date(2016, 6, 1)).has_curtailment_bonus == is_central:
            wrong.append(town["city"])
    assert (len(towns), wrong) == (1916, [])


def test_what_was_entered_wins():
    assert _steps(None) == [(16, None)]
    assert _steps(None, tariff_yen_kwh=0) == [(0, None)]
    assert _steps("2025-10-01", tariff_yen_kwh=15) == [(15, "2035-09-30"), (8.5, None)]
    early, late = date(2027, 1, 31), date(2036, 1, 31)
    assert _steps("2025-10-01", feed_in_ends_on=early) == [(24, str(early)), (8.5, None)]
    assert _steps("2025-10-01", feed_in_ends_on=late, after_feed_in_yen_kwh=0) == [
        (24, "2029-09-30"),
        (8.3, str(late)),
        (0, None),
    ]


def test_a_span_is_priced_by_its_days_in_each_step():
    tariff = work_out(Entered(40, date(2025, 1, 10), 10), TariffPlant(4, True, *TOKYO), None)
    assert tariff.mean_yen_kwh(date(2025, 1, 1), 40) == 17.5


@given(
    st.dates(date(1990, 1, 1), date(2030, 1, 1)),
    st.floats(1, 200),
    st.none() | st.dates(),
    st.dates(date(2010, 1, 1), date(2050, 1, 1)),
)
def test_a_years_price_holds_until_the_day_that_is_given_for_its_change(start, kw, ends_on, today):
    tariff = work_out(Entered(feed_in_ends_on=ends_on), TariffPlant(kw, True, *TOKYO), start)
    changes_on = tariff.mean_changes_on(today, 365) or date.max
    assert changes_on > today
    on_its_eve = tariff.mean_yen_kwh(changes_on - timedelta(days=1), 365)
    assert on_its_eve == pytest.approx(tariff.mean_yen_kwh(today, 365))


def test_the_size_is_the_smaller_of_panels_and_inverter(world):
    Array.unscoped.update(kw=12)
    System.unscoped.update(started_on=date(2014, 6, 1))
    assert System.unscoped.get().tariff.steps[0] == (35.2, date(2034, 5, 31))
    Equipment.unscoped.update(pcs_kw=9.9)
    assert System.unscoped.get().tariff.steps[0] == (37, date(2024, 5, 31))


@pytest.fixture
def losing(world):
    """A low March on a roof of fiscal 2016, whose 31 yen last until 30 June 2026."""
    system = add_system(world.operator, "Losing", started_on=date(2016, 7, 1))
    enter(system, MARCH, LOW_KWH)
    settle()
    return system


def _status(system):
    return RoofStatus.unscoped.get(system=system)


def _prices(system):
    now = _status(system)
    return pytest.approx(
        (now.lost_yen / now.lost_kwh, now.lost_yen_per_year / now.lost_kwh_per_year)
    )


@pytest.mark.slow
def test_pages_and_the_api_say_what_was_assumed(world, losing):
    office, api = visitor(world.admin), api_client(world.operator)
    url = f"/api/v1/systems/{losing.pk}/"
    tariff = api.get(url).json()["tariff"]
    assert tariff["steps"] == [
        {"yen_kwh": 31, "last_day": "2026-06-30"},
        {"yen_kwh": 8.5, "last_day": None},
    ]
    assert tariff["assumed"] == ["tariff_yen_kwh", "feed_in_ends_on", "after_feed_in_yen_kwh"]
    assert "fiscal 2016 (under 10 kW) is assumed" in tariff["explanation"]
    pages = [world.url(name, losing.pk) for name in ("operator:system", "edit_system")]
    for page in (*pages, owner_url(losing), world.url("export_fleet")):
        assert tariff["explanation"] in office.get(page).getvalue().decode()
    assert "Tariff assumed" in office.get(world.url("dashboard")).text

    entered = {"tariff_yen_kwh": 33, "feed_in_ends_on": "2027-01-31", "after_feed_in_yen_kwh": 9}
    tariff = api.patch(url, entered, "application/json").json()["tariff"]
    assert (tariff["assumed"], "assumed" in tariff["explanation"]) == ([], False)
    settle()
    assert _prices(losing) == (33, 33)
    assert "Tariff assumed" not in office.get(world.url("dashboard")).text


def test_stored_yen_follow_a_step_as_it_passes_and_nobody_is_told(losing, clock):
    assert _prices(losing) == (31, 31)
    assert timezone.localdate(_status(losing).due_at) == date(2025, 7, 2)
    events = StatusEvent.unscoped.count()
    for day, yearly in [("2026-04-19", (73 * 31 + 292 * 8.5) / 365), ("2026-07-01", 8.5)]:
        clock.move_to(f"{day}T03:00Z")
        sweep("statuses")
        assert _prices(losing) == (31, yearly)
    assert (_status(losing).due_at, StatusEvent.unscoped.count()) == (None, events)


@pytest.mark.both_databases
def test_an_upgrade_prices_stored_losses_again_and_sends_nothing(losing):
    old = _status(losing)
    flat = {"lost_yen": 16 * old.lost_kwh, "lost_yen_per_year": 16 * old.lost_kwh_per_year}
    RoofStatus.unscoped.filter(system=losing).update(**flat)
    Thread.unscoped.filter(system=losing).delete()  # as a system from before statuses
    update_upgraded(follow)
    assert settle() == []
    assert _prices(losing) == (31, 31)
    assert not WORK["statuses"].due()
