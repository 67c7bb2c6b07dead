"""The service's state for Prometheus, read at each scrape. No query reads a row per system."""

import logging
from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta

from django.db import Error
from django.db.models import Case, Count, Min, Q, When
from django.utils import timezone
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from redis import RedisError

from pvdog.base.alerts.models import Message, MessageState
from pvdog.base.work import due_age_s
from pvdog.intake.fetching.models import Feed, Product, Source
from pvdog.ops.hosting import broker, pulse
from pvdog.ops.schedule import CHANNELS, WORK

_log = logging.getLogger(__name__)

_STALE_AFTER = timedelta(days=3)  # yesterday's weather comes today; this allows two bad days

_Gauges = Iterator[GaugeMetricFamily]


class ServiceCollector(Collector):
    def collect(self) -> _Gauges:
        """Yield the gauges. If the broker or database is down, only its own gauges are missing."""
        is_up = {}
        for server, readers in {
            "broker": [_queues],
            "database": [_due_work, _outbox, _weather],
        }.items():
            try:
                yield from [gauge for read in readers for gauge in read()]
                is_up[server] = True
            except (Error, RedisError) as error:
                _log.warning("No metrics from the %s: %s", server, error)
                is_up[server] = False
        yield _gauge("server_up", "Whether it answered", "server", is_up)


def _queues() -> _Gauges:
    backlogs = broker.backlogs()
    lengths = {name: backlog.length for name, backlog in backlogs.items()}
    lags_s = {name: backlog.lag_s for name, backlog in backlogs.items()}
    yield _gauge("queue_length", "Tasks waiting", "queue", lengths)
    yield _gauge("queue_lag_seconds", "Wait of the oldest task", "queue", lags_s)
    yield GaugeMetricFamily(
        "pvdog_last_sweep_timestamp_seconds", "When beat last queued a sweep", pulse.last_sweep_s()
    )


def _due_work() -> _Gauges:
    ages_s = {name: due_age_s(work) for name, work in WORK.items() if work.due_field}
    yield _gauge("due_age_seconds", "How long the oldest work has been due", "work", ages_s)


def _outbox() -> _Gauges:
    # A scheduled message is late from its due time; a failed one, from its creation.
    has_failed = ~Q(last_error="")
    owed_since = Case(When(has_failed, then="created_at"), default="due_at")
    is_owed = Q(due_at__lte=timezone.now()) | has_failed
    owed = Message.unscoped.filter(is_owed, state=MessageState.PENDING)
    names = [channel.name for channel in CHANNELS.values()]
    sizes, ages_s = dict.fromkeys(names, 0), dict.fromkeys(names, 0.0)
    for row in owed.values("channel").annotate(size=Count("*"), oldest=Min(owed_since)):
        sizes[row["channel"]], ages_s[row["channel"]] = row["size"], _age_s(row["oldest"])
    yield _gauge("outbox_size", "Messages due or being retried", "channel", sizes)
    yield _gauge("outbox_age_seconds", "Age of the oldest of them", "channel", ages_s)


def _weather() -> _Gauges:
    today = timezone.localdate()
    in_use = Feed.unscoped.filter(wanted_through=date.max, station__closed_on=None)
    is_stale = Q(last_day=None) | Q(last_day__lt=today - _STALE_AFTER)
    rows = list(
        in_use.exclude(product=Product.FORECAST)
        .values("product")
        .annotate(used=Count("*"), stale=Count("pk", filter=is_stale), oldest=Min("last_day"))
    )
    used = {row["product"]: row["used"] for row in rows}
    stale = {row["product"]: row["stale"] for row in rows}
    ages_s = {r["product"]: (today - r["oldest"]).total_seconds() for r in rows if r["oldest"]}
    failing_s = {source.name: _age_s(source.failing_since) for source in Source.objects.all()}
    yield _gauge("weather_stations", "Stations in use", "product", used)
    yield _gauge("weather_stale_stations", "Those over 3 days behind", "product", stale)
    yield _gauge("weather_age_seconds", "How far behind the last of them is", "product", ages_s)
    yield _gauge("source_failing_seconds", "How long it has been failing", "source", failing_s)


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"pvdog_{name}", meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


def _age_s(moment: datetime | None) -> float:
    return (timezone.now() - moment).total_seconds() if moment else 0
