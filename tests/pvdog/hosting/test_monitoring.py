import re
from datetime import date, timedelta
from pathlib import Path

import pytest
import yaml
from django.db import OperationalError, connection
from django.db.migrations.recorder import MigrationRecorder
from django.test import Client
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from pvdog.base.alerts.models import Message
from pvdog.celery import app
from pvdog.intake.fetching.models import Feed, Source
from pvdog.methods.monthly.models import MonthlySummary
from tests.world import add_station


@pytest.fixture(autouse=True)
def _own_broker(settings):
    settings.REDIS_URL, settings.PVDOG_METRICS_TOKEN = "", "sesame"


@pytest.fixture
def dead_redis(settings, tmp_path):
    settings.REDIS_URL = f"unix://{tmp_path}/none"


def families():
    reply = Client().get("/metrics", headers={"Authorization": "Bearer sesame"})
    return list(text_string_to_metric_families(reply.text))


def scrape():
    return {
        (sample.name.removeprefix("pvdog_"), *sample.labels.values()): sample.value
        for family in families()
        for sample in family.samples
    }


def ago(**time):
    return timezone.now() - timedelta(**time)


@pytest.mark.parametrize("given", ["", "Bearer ", "Bearer wrong", "Bearer é"])
def test_metrics_need_the_token_and_do_not_exist_without_one(settings, given):
    assert Client().get("/metrics", headers={"Authorization": given}).status_code == 401
    settings.PVDOG_METRICS_TOKEN = ""
    assert Client().get("/metrics", headers={"Authorization": given}).status_code == 404


@pytest.mark.both_databases
def test_metrics_show_what_is_late(world):
    MonthlySummary.unscoped.update(review_at=ago(minutes=20))
    Message.unscoped.all().delete()
    Message.unscoped.create(key="held back", due_at=ago(days=-1))
    Message.unscoped.create(key="held back until lately", due_at=ago(minutes=2))
    Message.unscoped.create(key="to retry", channel="webhook", due_at=ago(hours=-1), last_error="x")
    Message.unscoped.update(created_at=ago(hours=5))
    Feed.unscoped.all().delete()
    for station, last_day in ((world.station, 9), (add_station("府中"), 4)):
        wanted = {"wanted_from": date(2025, 1, 1), "wanted_through": date.max}
        Feed.unscoped.create(
            station=station, product="observations", last_day=date(2025, 4, last_day), **wanted
        )
    Source.objects.update_or_create(name="jma", defaults={"failing_since": ago(hours=1)})
    found = scrape()
    ages_s = {
        ("due_age_seconds", "verdicts"): 1200,
        ("due_age_seconds", "imports"): 0,
        ("outbox_age_seconds", "mail"): 120,
        ("outbox_age_seconds", "webhook"): 5 * 3600,
        ("weather_age_seconds", "observations"): 6 * 86400,
        ("source_failing_seconds", "jma"): 3600,
    }
    assert {key: found[key] for key in ages_s} == pytest.approx(ages_s, abs=50)
    assert found["outbox_size", "mail"] == found["weather_stale_stations", "observations"] == 1
    assert found["weather_stations", "observations"] == 2


def test_a_queues_lag_is_its_oldest_tasks_wait(db, clock):
    with app.connection_for_write("memory://") as broker:
        for _ in range(2):
            app.amqp.send_task_message(
                broker.Producer(), "x", app.amqp.as_task_v2("id", "x"), queue="daily"
            )
            clock.shift(600)
        found = scrape()
        broker.default_channel.queue_purge("daily")
    assert (found["queue_length", "daily"], found["queue_length", "mail"]) == (2, 0)
    assert found["queue_lag_seconds", "daily"] == pytest.approx(1200, abs=50)


def test_requests_are_counted_by_route_whatever_their_path_or_method(db):
    key = ("requests_total", "other", "unmatched", "404")
    before = scrape().get(key, 0)
    for word in ("ONE", "TWO"):
        Client().generic(word, f"/{word}")
    assert scrape()[key] == before + 2


def test_without_redis_the_service_is_healthy_but_not_ready_and_still_reports(db, dead_redis):
    assert Client().get("/healthz").status_code == 200
    reply = Client().get("/readyz")
    assert (reply.status_code, reply.json()["broker"]) == (503, False)
    found = scrape()
    assert (found["server_up", "broker"], found["server_up", "database"]) == (0, 1)


def test_without_the_database_it_is_not_ready_and_still_reports(db):
    def refuse(*_):
        raise OperationalError

    with connection.execute_wrapper(refuse):
        assert Client().get("/readyz").json()["database"] is False
        assert scrape()["server_up", "database"] == 0


def test_it_is_ready_only_once_migrated(db):
    assert Client().get("/readyz").status_code == 200
    MigrationRecorder(connection).record_unapplied("alerts", "0001_initial")
    reply = Client().get("/readyz")
    assert (reply.status_code, reply.json()["migrations"]) == (503, False)


def test_the_manuals_alert_rules_use_metrics_that_exist(db):
    manual = (Path(__file__).parents[3] / "docs/how-to/monitoring.md").read_text()
    [group] = yaml.safe_load(re.search(r"```yaml\n(groups:.*?)```", manual, re.S)[1])["groups"]
    used = re.findall(r"pvdog_\w+", " ".join(rule["expr"] for rule in group["rules"]))
    assert used
    assert {name.removesuffix("_total") for name in used} <= {f.name for f in families()}
