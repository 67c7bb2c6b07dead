"""Things that are easy to forget: translations, migrations, and the demo's variety."""

from io import StringIO
from pathlib import Path

import pytest
from babel.messages.extract import DEFAULT_KEYWORDS, extract_from_dir
from babel.messages.frontend import parse_keywords, parse_mapping_cfg
from babel.messages.pofile import read_po
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from pvdog.base.accounts.models import User
from pvdog.base.stations.models import Station, WeatherMonth
from pvdog.care.status.models import RoofStatus, StatusCode
from pvdog.methods.daily.models import Diagnosis
from pvdog.methods.findings import Topic
from pvdog.methods.forecasts.models import Forecast, score_of
from pvdog.methods.monthly.models import MonthlySummary, SystemState, Verdict
from pvdog.ops.demo.fleet import ensure_demo
from tests.work import sweep
from tests.world import settle

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_every_message_is_in_japanese_too():
    with (ROOT / "pvdog/locale/extract.cfg").open() as config:
        methods, options = parse_mapping_cfg(config)
    keywords = DEFAULT_KEYWORDS | parse_keywords(["gettext_lazy", "InputError:2", "fault", "Note"])
    used = {
        found[2]
        for folder in ("pvdog", "weather", "templates")
        for found in extract_from_dir(ROOT / folder, methods, options, keywords)
    }
    with (ROOT / "pvdog/locale/ja/LC_MESSAGES/django.po").open("rb") as file:
        catalogue = read_po(file)
    assert used == {message.id for message in catalogue if message.id and message.string}
    assert list(catalogue.check()) == []


@pytest.mark.parametrize(
    ("asked", "word"), [("", "ログイン"), ("fr", "ログイン"), ("en-GB,en", "Sign in")]
)
def test_pages_are_japanese_unless_the_visitor_asks(asked, word):
    assert word in Client(headers={"Accept-Language": asked}).get("/").text


@pytest.mark.both_databases
def test_the_migrations_match_the_models(db):
    output = StringIO()
    call_command("makemigrations", "--dry-run", stdout=output)
    assert "No changes detected" in output.getvalue()


def test_a_fresh_database_has_no_account(db):
    assert not User.objects.exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "today", [pytest.param("2025-03-01", marks=pytest.mark.both_databases), "2025-08-31"]
)
def test_the_demo_shows_every_status_on_simulated_weather(db, clock, today):
    clock.move_to(today)
    ensure_demo()
    loss_before_any_mail = RoofStatus.unscoped.get(system__reference="DEMO-A").loss
    settle()
    sweep("inspections")
    settle()
    statuses = {own.system.reference[-1]: own for own in RoofStatus.unscoped.all()}
    assert {own.code for own in statuses.values()} == set(StatusCode)
    planted = {
        "A": Topic.LOW,
        "J": Topic.DROPPED,
        "K": Topic.STOPPED,
        "N": Topic.BELOW_USUAL,
        "P": Topic.STRING_FAULT,
        "Q": Topic.OPEN_BYPASS,
        "R": Topic.REPAIRED,
        "S": Topic.SLIP,
    }
    assert {letter: statuses[letter].topic for letter in planted} == planted
    assert statuses["L"].code == StatusCode.NORMAL
    assert statuses["A"].loss == loss_before_any_mail
    assert Diagnosis.unscoped.get(system__reference="DEMO-L").shade["is_shaded"]
    states = {summary.state for summary in MonthlySummary.unscoped.all()}
    unseen = {SystemState.PAUSED, SystemState.SUSPECT} | (
        {SystemState.SNOW} if "-08-" in today else set()
    )
    assert states - {SystemState.SHADE} == set(SystemState) - unseen - {SystemState.SHADE}
    for reference, state in (("DEMO-A", SystemState.ALARM), ("DEMO-N", SystemState.WATCH)):
        fallen = MonthlySummary.unscoped.get(system__reference=reference)
        assert (fallen.state, fallen.verdict.causes[0]) == (state, "sudden_loss")
    shaded = Verdict.unscoped.filter(system__reference="DEMO-O", status="low").latest("end")
    assert shaded.state == SystemState.SHADE
    assert RoofStatus.unscoped.order_by("-lost_yen_per_year")[0].system.reference == "DEMO-K"
    snowy = Verdict.unscoped.filter(system__reference="DEMO-M", status="low")
    assert {(v.end.month, v.state) for v in snowy} >= {(1, SystemState.SNOW), (2, SystemState.SNOW)}
    assert all(verdict.is_snow for verdict in snowy)
    sweep("forecasts")
    forecasts = Forecast.unscoped.order_by("day")
    assert {(f.basis, f.is_simulated, f.is_late) for f in forecasts} == {("forecast", True, False)}
    assert score_of(forecasts).band_share > 0.5
    assert forecasts.last().day >= timezone.localdate()
    assert forecasts.first().score.daylight_rmse_kw < 0.15 * forecasts.first().fit.capacity_kw
    with_weather = Station.unscoped.filter(pk__in=WeatherMonth.unscoped.values("station"))
    assert all(station.is_simulated and "模擬" in station.name for station in with_weather)
